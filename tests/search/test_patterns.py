"""Packing by patterns, and the bound that its prices give."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy

import kcut
from kcut.bounds import knapsack
from kcut.bounds.certificate import sealed
from kcut.search.patterns.programme import Programme
from kcut.support.run import Run
from kcut_check import prices as checker
from kcut_check.findings import Clock
from kcut_check.rules import cap

SAVED = Path(__file__).parent.parent / "saved" / "prices-4.json"
# Only neighbours on a ring of five fit together, so a part holds two rows at the most.
RING = np.array([np.roll([6, 0, 5, 0, 0], turn) for turn in range(5)]).repeat(3, axis=0)


def some_kinds(rng):
    limits = rng.choice([10, 37, 10**10], rng.choice([1, 1, 2, 3]))
    amounts = rng.integers(limits // 8, limits * 3 // 4, (rng.integers(1, 6), len(limits)))
    amounts[:, 1:] *= rng.random(amounts[:, 1:].shape) < 0.8
    amounts = np.unique(amounts, axis=0)
    return amounts, rng.integers(1, 5, len(amounts)), limits


def all_patterns(amounts, counts, limits):
    patterns = np.array(list(itertools.product(*map(range, counts + 1))))
    return patterns[(patterns @ amounts <= limits).all(axis=1)]


def fewest_parts(amounts, counts, limits, whole):
    patterns = all_patterns(amounts, counts, limits)
    covered = scipy.optimize.LinearConstraint(patterns.T, counts)
    return scipy.optimize.milp(np.ones(len(patterns)), constraints=covered, integrality=whole).fun


def test_the_solver_and_the_checker_find_the_dearest_pattern(rng):
    for _ in range(300):
        amounts, counts, limits = some_kinds(rng)
        priced = knapsack.Knapsack(amounts, counts, limits).price(rng.random(len(counts)), 0)
        most = (all_patterns(amounts, counts, limits) @ priced.prices).max()
        assert priced.most == most
        assert (priced.patterns @ amounts <= limits).all()
        assert (priced.patterns <= counts).all()
        rows = amounts.repeat(counts, axis=0) * 1.0
        caps = [cap("caps", own, [int(limit)]) for own, limit in zip(rows.T, limits, strict=True)]
        stored = np.column_stack([counts.cumsum() - 1, priced.prices]).tolist()
        needed = checker.parts_by_prices(caps, stored, Clock(60))
        assert needed == priced.parts_needed(counts) == -(-(priced.prices @ counts) // most)


def test_the_programme_reaches_the_value_that_highs_does(rng):
    for _ in range(150):
        amounts, counts, limits = some_kinds(rng)
        relaxed = Programme(amounts, limits, Run()).solve(counts, np.inf, np.inf)
        value = fewest_parts(amounts, counts, limits, whole=0)
        assert relaxed.uses.sum() == pytest.approx(value, abs=2e-4)
        assert (relaxed.uses @ relaxed.patterns >= counts - 1e-6).all()
        assert relaxed.needed <= np.ceil(value - 1e-9)


@pytest.mark.parametrize("scale", [1, 0.1, np.pi])
def test_the_bound_is_true_and_is_rechecked(scale, rng):
    by_prices = 0
    for _ in range(40):
        amounts, counts, limits = some_kinds(rng)
        counts *= 3
        rows = amounts.repeat(counts, axis=0) * scale
        caps = dict(enumerate((limits + 0.5) * scale))
        result = kcut.solve(rows, caps=caps, gap=0, method="search")
        fewest = round(fewest_parts(amounts, counts, limits, whole=1))
        assert result.parts_bound <= fewest == len(result.sizes)
        verdict = kcut.verify(rows, result.labels, result.certificate)
        assert verdict.valid and verdict.rechecked
        raised = sealed(replace(result.certificate, parts_bound=fewest + 1))
        assert not kcut.verify(rows, result.labels, raised).valid
        by_prices += result.certificate.prices is not None
    assert by_prices


def test_triplets_fill_every_part(rng):
    first = rng.integers(380, 491, 40)
    second = rng.integers(250, (1_000 - first) // 2 + 1)
    result = kcut.solve(np.r_[first, second, 1_000 - first - second], caps={0: 1_000})
    assert len(result.sizes) == 40


def test_a_histogram_is_packed_in_fewer_parts_than_first_fit_takes(rng):
    lengths = np.clip(rng.normal(45, 12, 20_000), 10, 100).astype(int)
    result = kcut.solve(lengths, caps={0: 100}, gap=0)
    assert result.parts_bound == len(result.sizes) < kcut.pack(lengths, 100).max()
    assert result.sums.max() <= 100


def test_a_saved_certificate_of_format_4_proves_what_counting_cannot():
    certificate = kcut.Certificate.load(SAVED)
    labels = kcut.solve(RING, caps=dict.fromkeys(range(5), 10)).labels
    assert certificate.to_dict()["format_version"] == 4
    assert "8 parts, the fewest possible" in kcut.verify(RING, labels, certificate).reason
    assert not kcut.verify(RING, labels, sealed(replace(certificate, prices=None))).valid


def test_a_check_that_runs_out_of_time_proves_nothing(monkeypatch):
    result = kcut.solve(RING, caps=dict.fromkeys(range(5), 10))
    monkeypatch.setattr(checker, "_DEEPEST", 0)
    verdict = kcut.verify(RING, result.labels, result.certificate)
    assert (verdict.valid, verdict.rechecked, verdict.optimal) == (True, False, False)


@pytest.mark.parametrize("asked", [{}, {"k": 4}, {"objective": "largest"}])
def test_a_row_over_a_cap_shares_its_part_with_nothing(asked):
    rows = np.array([[0, 0], [12, 1], [4, 3], [1, 30], [5, 5], [0, 0], [3, 0]])
    result = kcut.solve(rows, caps={0: 10, 1: 10}, oversize="alone", **asked)
    assert len(result.sizes) == 4
    assert [1] in result.parts() and [3] in result.parts()
    assert result.notes[0].endswith("a part of its own: row 1, row 3.")
    assert kcut.verify(rows, result.labels, result.certificate).valid
    with pytest.raises(kcut.InfeasibleError):
        kcut.solve(rows, caps={0: 10, 1: 10}, **asked)
