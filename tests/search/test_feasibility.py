"""Feasible problems get an answer, and "Impossible" is said only of the others."""

import numpy as np
import pytest

import kcut


def loads(values, labels, k):
    return [sum(np.asarray(values)[labels == part].tolist()) for part in range(k)]


@pytest.mark.parametrize("method", ["auto", "exact", "greedy"])
@pytest.mark.parametrize(
    ("values", "limits"),
    [
        (
            [3000002, 2000005, 2000002, 3000004, 3000000, 3000003, 3000007, 1000008, 2000000],
            [6000015, 8000011, 8000005],
        ),
        ([2000001, 2000006, 1000003, 1000008, 1000005, 1000003], [4000007, 2000011, 2000008]),
        ([2**53 - extra for extra in (1, 2, 3, 5, 8, 13)], [2**54 - 3, 2**54 - 11, 2**54 - 18]),
    ],
)
def test_caps_with_nothing_to_spare(values, limits, method):
    result = kcut.solve(values, 3, caps={0: limits}, method=method)
    assert all(np.array(loads(values, result.labels, 3)) <= limits)


def test_one_less_is_impossible_at_any_size():
    values = 1_700_000_000_000_000 + np.arange(1000)
    half = sum(values.tolist()) // 2
    assert loads(values, kcut.solve(values, 2, caps={0: half}).labels, 2) == [half, half]
    with pytest.raises(kcut.InfeasibleError, match=f"totals {2 * half}, but 2 parts hold"):
        kcut.solve(values, 2, caps={0: [half, half - 1]})


@pytest.mark.parametrize(("value", "limit"), [(0.15, 750), (0.1, 500), (1 / 3, 5000 / 3)])
def test_totals_do_not_drift(value, limit):
    assert kcut.solve(np.full(10_000, value), 2, caps={0: limit}).sizes.tolist() == [5000, 5000]


def test_a_cap_gives_by_rounding_and_never_by_a_step():
    assert kcut.solve([0.1, 0.2, 0.3], 2, caps={0: 0.3}).sizes.max() == 2
    with pytest.raises(kcut.InfeasibleError, match="Impossible"):
        kcut.solve([5e11, 5e11 + 0.01], 1, caps={0: 1e12})


def test_dropping_sizes_is_no_relaxation_of_strata():
    values = np.random.default_rng([48, 0]).integers(10**8, 10**9, 48)
    limits = np.bincount(np.arange(48) % 4 == 0, values)
    asked = {"sizes": [36, 12], "stratify": np.arange(48) // 24, "caps": {0: limits}}
    assert kcut.solve(values, 2, **asked).sums.ravel().tolist() == limits.tolist()
    with pytest.raises(kcut.InfeasibleError) as caught:
        kcut.solve(values, 2, time_limit=0, **asked)
    assert not caught.value.proven


def test_a_cap_that_first_fit_decreasing_meets():
    lengths = np.clip(np.random.default_rng(4).lognormal(7, 0.8, 1024).astype(int), 1, 4096)
    bins = [0]
    for length in sorted(lengths, reverse=True):
        if min(bins) + length > 4096:
            bins.append(0)
        bins[next(i for i, load in enumerate(bins) if load + length <= 4096)] += length
    for limit in None, 0:
        assert kcut.solve(lengths, len(bins), caps={0: 4096}, time_limit=limit).sums.max() <= 4096


@pytest.mark.parametrize(("n", "k", "columns"), [(2000, 50, 1), (300, 20, 1), (400, 8, 2)])
def test_a_cap_that_the_search_meets_untold(rng, n, k, columns):
    jobs = rng.integers(1, 100_000, (n, columns))
    limits = kcut.solve(jobs, k).sums.max(axis=0)
    assert (kcut.solve(jobs, k, caps=dict(enumerate(limits))).sums <= limits).all()


@pytest.mark.parametrize("seed", range(12))
def test_twenty_rows_are_always_decided(seed):
    """Each part's limit is its planted load, so the total has no room: one less is impossible."""
    rng = np.random.default_rng(seed)
    k = int(rng.choice([2, 3, 5, 8, 14]))
    planted = rng.permutation(20) % k
    values = rng.integers(10**6, 10**9, 20) * 2
    limits = np.array(loads(values, planted, k))
    asked = {"method": "greedy", "time_limit": 0, "sizes": "equal" if seed % 2 else None}
    result = kcut.solve(values, k, caps={0: limits}, **asked)
    assert loads(values, result.labels, k) == limits.tolist()
    limits[:2] += 1, -1  # odd limits waste room that is not there, which no total shows
    with pytest.raises(kcut.InfeasibleError, match="Impossible"):
        kcut.solve(values, k, caps={0: limits}, **asked)


def test_few_rows_in_very_many_parts():
    limits = np.r_[np.linspace(1, 2, 5000), 10, 10]
    assert kcut.solve([6, 4, 9, 1.5], 5002, caps={0: limits}).sums.max() == 10
    with pytest.raises(kcut.InfeasibleError, match="Impossible"):
        kcut.solve([6, 5, 9, 1.5], 5002, caps={0: limits})


@pytest.mark.parametrize(
    ("k", "asked", "names"),
    [
        (2, {"sizes": [1001, 999], "together": np.arange(2000) // 2}, ("sizes", "together")),
        (2, {"sizes": "equal", "apart": [[5, 6], [6, 7], [7, 5], [8, 9]]}, ("apart",)),
        (1200, {"caps": [(np.r_[np.full(1201, 6), np.ones(799)], 10)]}, ("caps",)),
        (2, {"sizes": [1500, 500], "caps": [(np.ones(2000), 1200)]}, ("sizes", "caps")),
    ],
)
def test_large_conflicts_of_simple_kinds_are_proven(k, asked, names):
    with pytest.raises(kcut.InfeasibleError, match="Impossible") as caught:
        kcut.solve(np.arange(2000), k, **asked)
    assert caught.value.constraints == names


def test_many_rows_apart_in_two_parts_of_given_sizes(rng):
    planted = rng.random(2000) < 0.4
    pairs = rng.integers(2000, size=(2000, 2))
    pairs = pairs[planted[pairs[:, 0]] != planted[pairs[:, 1]]]
    sizes = np.bincount(planted).tolist()
    result = kcut.solve(rng.random(2000), 2, sizes=sizes, apart=pairs, method="greedy")
    assert result.sizes.tolist() == sizes
    assert (result.labels[pairs[:, 0]] != result.labels[pairs[:, 1]]).all()


def test_conflicts_name_only_the_constraints_at_fault():
    with pytest.raises(kcut.InfeasibleError, match="Impossible") as caught:
        kcut.solve(range(9), 2, apart=[[0, 1], [1, 2], [0, 2]], sizes="equal", fixed={8: 1})
    assert caught.value.constraints == ("apart",)


def test_running_out_of_time_is_not_called_impossible(rng):
    pairs = rng.integers(0, 400, (1400, 2))
    with pytest.raises(kcut.InfeasibleError, match="None found in time") as caught:
        kcut.solve(rng.random(400), 3, apart=pairs, time_limit=0)
    assert not caught.value.proven
