"""Inputs on which careless arithmetic says "optimal" of an answer that is not."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import kcut

TIMESTAMP = 1_700_000_000_000_000  # microseconds since 1970


def exact_sums(values, labels, k):
    return [sum(values[labels == part].tolist()) for part in range(k)]


def test_timestamps_are_balanced_to_the_microsecond(rng):
    stamps = TIMESTAMP + rng.integers(0, 10**6, 200)
    result = kcut.solve(stamps, 2, sizes="equal")
    first, second = exact_sums(stamps, result.labels, 2)
    assert abs(first - second) <= 1
    assert result.optimal
    assert kcut.verify(stamps, result.labels, result.certificate).optimal
    left, right = np.flatnonzero(result.labels == 0), np.flatnonzero(result.labels == 1)
    gaps = np.abs(stamps[left, None] - stamps[right])
    i, j = np.unravel_index(np.where(gaps > 1, gaps, 10**9).argmin(), gaps.shape)
    worse = result.labels.copy()
    worse[[left[i], right[j]]] = 1, 0
    assert not kcut.verify(stamps, worse, result.certificate).optimal


def test_shares_of_timestamps_are_exact_ratios():
    stamps = 4 * TIMESTAMP + np.array([0, 1, 2, 3, 4, 5, 6, 7, 8])
    result = kcut.solve(stamps, 2, shares=[1, 2])
    first, second = exact_sums(stamps, result.labels, 2)
    assert (2 * first, result.imbalance, result.optimal) == (second, 0, True)
    one_off = [0, 1, 1, 1, 1, 0, 1, 1, 0]
    assert not kcut.verify(stamps, one_off, result.certificate).optimal


@pytest.mark.parametrize("large", [10**12, 10**14, 2**53 - 9])
@pytest.mark.parametrize("kind", ["must-link edge", "common offset"])
def test_graphs_with_large_whole_weights(rng, kind, large):
    pairs = list(itertools.combinations(range(12), 2))
    weights = rng.integers(1, 10, len(pairs)).tolist()
    weights = [-large, *weights[1:]] if kind == "must-link edge" else [large + w for w in weights]
    edges = [(u, v, weight) for (u, v), weight in zip(pairs, weights, strict=True)]

    def cut(side):
        return sum(weight for u, v, weight in edges if side[u] != side[v])

    best = max(map(cut, itertools.product((0, 1), repeat=12)))
    result = kcut.solve(kcut.Graph.from_edges(edges), 2)
    assert (cut(result.labels), result.optimal) == (best, True)
    assert result.upper_bound >= best
    assert result.certificate.upper_bound >= best


def test_a_reduction_that_rounds_is_not_trusted():
    """Eliminating node 0 in floats loses the light edges that decide the cut."""
    edges = [(0, 1, 1e17), (0, 2, -1e17), (0, 3, 1 / 3), (1, 3, 0.25), (2, 3, 0.5), (1, 2, 1.0)]

    def cut(side):
        return sum(Fraction(weight) for u, v, weight in edges if side[u] != side[v])

    result = kcut.solve(kcut.Graph.from_edges(edges), 2, initial=[0, 1, 0, 0])
    assert result.optimal
    assert cut(result.labels) == max(map(cut, itertools.product((0, 1), repeat=4)))


@pytest.mark.parametrize("speck", [2e-18, 1e-30])
def test_small_values_beside_a_large_one_still_count(speck):
    values = np.r_[1 / 3, np.arange(1, 1000) * speck]
    assert not kcut.verify(values, np.zeros(1000, int), kcut.bound(values, 2)).optimal
    assert kcut.solve(values, 2).sizes.min() == 1
    result = kcut.solve(values, 2, sizes="equal")
    best = values[:500].sum() * values[500:].sum()
    assert result.upper_bound >= best * (1 - 1e-12)
    assert not result.optimal or result.cut == pytest.approx(best, rel=1e-12, abs=0)


def test_values_that_cancel_do_not_hide_the_rest():
    values = [1e40, 1e20, 1.5, 1.5, -1e40, -1e20]
    certificate = kcut.bound(values, 2)
    assert certificate.upper_bound >= 1.5 * 1.5
    assert not kcut.verify(values, [0, 0, 0, 0, 0, 0], certificate).optimal


def test_specks_that_the_sums_lose_are_not_taken_for_balanced():
    values = np.array([1.5e-40, 1e-40, 1e40, 2e40, 2e40, 1e40])
    result = kcut.solve(values, 2, method="greedy")
    assert not result.optimal or result.labels[0] != result.labels[1]
    assert not kcut.verify(values, [0, 0, 0, 0, 1, 1], result.certificate).optimal


def test_the_tolerance_is_no_wider_than_the_rounding_of_the_sums():
    values = 1e15 + np.array([0.125, 0.125, 1.125, 1.125])
    assert not kcut.verify(values, [0, 0, 1, 1], kcut.bound(values, 2)).optimal
    thirds = np.array([1, 1, 1, 1]) / 3 * (1 + np.array([0, 0, 20, 20]) * 2.0**-52)
    assert not kcut.verify(thirds, [0, 0, 1, 1], kcut.bound(thirds, 2)).optimal
    assert kcut.verify([0.1, 0.2, 0.3], [0, 0, 1], kcut.bound([0.1, 0.2, 0.3], 2)).optimal


def test_slack_counts_without_sizes():
    result = kcut.solve([1, 1, 2], 2, stratify=[0, 0, 1], slack=1)
    assert (result.imbalance, result.optimal) == (0, True)
    pinned = kcut.solve([1, 1, 1, 1], 2, stratify=[0, 0, 1, 1], fixed={0: 0, 1: 0}, slack=1)
    assert pinned.labels.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("values", [[101, 101, 101, 111], [0, 7, 7, 7, 7, 7], [-1, 0, 0, 9.5]])
def test_dense_sparse_and_streamed_copies_agree(values, tmp_path, cli):
    rows = np.array(values, float)[:, None]
    results = [kcut.solve(copy, 2, sizes="equal") for copy in (rows, sparse.csr_array(rows))]
    np.save(tmp_path / "rows.npy", rows)
    results.append(kcut.solve_file(tmp_path / "rows.npy", 2, sizes="equal"))
    for result in results:
        assert result.certificate == results[0].certificate
        assert kcut.verify(sparse.csr_array(rows), result.labels, result.certificate).optimal
    np.save(tmp_path / "labels.npy", results[0].labels)
    results[0].certificate.save(tmp_path / "proof.json")
    assert "optimal" in cli("verify rows.npy labels.npy proof.json --stream")[1]


@pytest.mark.parametrize(
    "build",
    [
        lambda weight: kcut.Graph.from_edges([(0, 1, weight)]),
        lambda weight: kcut.Graph.from_edges(np.array([[0, 1, weight]])),
        lambda weight: kcut.Graph.from_matrix(np.array([[0, weight], [0, 0]])),
        lambda weight: kcut.solve([weight, 0.5], 2),
        lambda weight: kcut.solve([1, 2], 2, caps=[([weight, 1], 2 * weight)]),
    ],
)
def test_an_integer_is_never_silently_rounded(build):
    build(2**60)
    with pytest.raises(kcut.InputError, match=r"2\*\*53"):
        build(2**60 + 1)
