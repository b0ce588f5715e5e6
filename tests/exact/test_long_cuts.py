"""The bound by long cuts against brute force, and its parts against plain versions."""

import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import reference

import kcut
from kcut.bounds.forms import FeatureForm
from kcut.exact.long_cuts import sieve
from kcut.exact.long_cuts.interior import Program, iterates
from kcut.exact.long_cuts.rounds import long_cut_bound
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.steps import effort
from kcut.support.run import Run
from kcut_check import findings, parts, rows, trees

SAVED = Path(__file__).parent.parent / "saved" / "long-cuts-3.json"
FEATURES = np.load(SAVED.with_name("long-cuts-3-features.npy"))  # of a split of 70 random rows


def test_the_bound_holds_and_the_checker_confirms_it(rng):
    shares = []
    for _ in range(60):
        n = int(rng.integers(4, 9))
        k = int(rng.integers(2, 4))
        values = np.c_[rng.integers(2, size=(n, 4)), rng.normal(size=n)] * rng.uniform(0.1, 3, 5)
        values -= values.mean(axis=0) * rng.integers(2)
        sizes = ["equal", rng.multinomial(n, [1 / k] * k).tolist()][rng.integers(2)]
        slack = int(rng.random() < 0.2)
        form = FeatureForm(Features(values), k)
        found = long_cut_bound(form, PartSpec.parse(n, k, sizes, None, slack), 1e9, Run())
        if found is None:
            continue
        asked = parts.Parts(n, k, sizes, None, slack)
        every = reference.labelings(n, k)
        every = every[[asked.admit(np.bincount(own, minlength=k)) for own in every]]
        imbalances = reference.imbalances(values, every, k)
        plain = rows.Points(rows.Rows(values, *values.shape))
        checked = trees.trees_bound(plain, asked, found.stored, findings.Clock(60))
        assert plain.cut(every[imbalances.argmin()]) <= checked <= found.cut
        shares.append(form.imbalance_at(found.cut) / imbalances.min())
    assert len(shares) > 50
    assert np.median(shares) > 0.8


@pytest.mark.parametrize("k", [2, 3, 5])
def test_no_partition_breaks_a_sieved_cut(k, rng):
    labels = rng.integers(k, size=12)
    matrix = k * (labels[:, None] == labels) - 1.0
    found = sieve.sieved(np.eye(12), rng.integers(2, size=(8, 12)) * 1.0, k)
    assert len(found) > 12
    assert sieve.shortfalls(found, matrix, k).max() <= 0


def test_counted_sets_are_the_rarer_values_of_columns_with_two():
    values = np.array([[5, 0.1, -1, 7], [2, 0.2, -1, 7], [2, 0.3, -1, 7], [2, 0.4, -3, 7]])
    assert sorted(sieve.counted_sets(values).tolist()) == [[0, 0, 0, 1], [1, 0, 0, 0]]


def test_the_interior_point_method_reaches_a_known_optimum():
    """Three unit vectors add up to 0 at best, and to a square of 1 under the triangle's cut."""
    weights = np.ones((3, 3)) + np.eye(3)
    program = Program(weights, np.vstack([np.eye(3), np.ones(3)]), np.ones(4), np.ones(4))
    values = [point.value for point in iterates(program)]
    assert max(values) <= 4
    assert values[-1] == pytest.approx(4, rel=0.01)


def test_solve_gives_a_tighter_bound_than_the_columns_do():
    result = kcut.solve(FEATURES, 3, sizes="equal")
    by_columns = kcut.bound(FEATURES, 3, sizes="equal", method="features")
    assert result.certificate.to_dict()["format_version"] == 3
    assert result.imbalance_bound > 1.02 * by_columns.imbalance_bound
    assert kcut.verify(FEATURES, result.labels, result.certificate).valid


def test_bound_uses_them_too():
    with mock.patch.object(effort, "_BOUNDING_WORK", 1e9):
        certificate = kcut.bound(FEATURES, 3, sizes="equal")
    assert certificate.to_dict()["format_version"] == 3
    assert kcut.verify(FEATURES, np.arange(70) % 3, certificate).valid


def test_a_saved_certificate_of_format_3_holds():
    assert kcut.Certificate.load(SAVED).to_dict() == json.loads(SAVED.read_text())
    verdict = kcut.verify(FEATURES, np.arange(70) % 3, SAVED)
    assert (verdict.valid, verdict.rechecked) == (True, True)
