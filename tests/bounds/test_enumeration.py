"""The solver's enumeration against brute force, and how `verify` repeats it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import reference

import kcut
from kcut.bounds.certificate import sealed
from kcut.bounds.forms import FeatureForm
from kcut.exact.listing import objectives, search
from kcut.exact.listing.costs import members
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec

SAVED = Path(__file__).parent.parent / "saved" / "enumeration-2.json"
ROWS = [[9, 1], [7, 4], [6, 6], [5, 2], [4, 9], [3, 3], [1, 8]]
RULES = {"apart": [[0, 4]], "together": [[1, 2]], "fixed": {5: 0}, "caps": {0: 20}}


def parsed(rows, k, asked):
    asked = dict(asked)
    spec = PartSpec.parse(len(rows), k, asked.pop("sizes", None), asked.pop("shares", None))
    return FeatureForm(Features(rows), k), Constraints.parse(Features(rows), spec, asked)


@pytest.mark.parametrize(("n", "k"), [(12, 2), (9, 3), (7, 4), (6, 5), (4, 7)])
def test_it_improves_any_labels_to_the_best_under_any_prices(rng, n, k):
    every = reference.labelings(n, k)
    for _ in range(25):
        rows = np.round(rng.standard_normal((n, rng.choice([1, 2, 9]))), rng.choice([0, 2, 17]))
        asked = reference.random_constraints(rng, n, k)
        allowed = every[reference.allowed(every, k, **asked)]
        if len(allowed) == 0 or not rows.any():
            continue
        form, constraints = parsed(rows, k, asked)
        linear = LinearConstraints.of(constraints)
        prices = rng.normal(0, 0.3, linear.units) if rng.random() < 0.5 else None
        enumeration, costs = objectives.for_form(form, constraints, 1e11, prices)
        labels = linear.unit_labels(rng.choice(allowed))
        labels = linear.row_labels([labels, *enumeration.improvements(costs.loss(labels))][-1])
        imbalances = reference.imbalances(rows, allowed, k, asked.get("shares"))
        found = imbalances[(allowed == labels).all(axis=1)]
        assert found.tolist() == pytest.approx([imbalances.min()], abs=1e-12)


@pytest.mark.parametrize("columns", [1, 6])
def test_it_lists_exactly_the_subsets_under_a_cost(rng, columns):
    rows = rng.standard_normal((16, columns))
    form, constraints = parsed(rows, 3, {"sizes": "equal"})
    enumeration, costs = objectives.for_form(form, constraints, 1e11)
    masks = np.arange(2**16)
    masks = masks[np.isin(members(masks, 16).sum(axis=1), [5, 6])]
    squares = np.square(members(masks, 16) @ rows - rows.sum(axis=0) / 3).sum(axis=1)
    ceiling = np.sort(costs.of(masks, 0))[299:301].mean()
    listed = enumeration.cheapest(ceiling, 1_000).masks
    assert sorted(listed) == sorted(masks[np.argsort(squares)[:300]])


def test_a_list_that_had_to_be_cut_short_never_proves_too_much(rng, monkeypatch):
    monkeypatch.setattr(search, "_MOST_CANDIDATES", 6)
    every = reference.labelings(7, 5)
    outcomes = set()
    for _ in range(40):
        rows = rng.standard_normal((7, 3))
        order = np.argsort(imbalances := reference.imbalances(rows, every, 5))
        start = every[order[np.sort(imbalances).searchsorted(imbalances.min() + 1e-9)]]
        enumeration, costs = objectives.for_form(*parsed(rows, 5, {}), 1e11)
        try:
            outcomes.add(len(list(enumeration.improvements(costs.loss(start)))) > 0)
        except search.TooLarge:
            outcomes.add(None)
    assert None in outcomes
    assert False not in outcomes


def test_a_saved_search_is_repeated_and_holds_the_labels_to_its_constraints():
    labels = kcut.solve(ROWS, 2, **RULES).labels
    verdict = kcut.verify(ROWS, labels, SAVED)
    assert (verdict.optimal, verdict.rechecked) == (True, True)
    assert "not checked" not in verdict.reason
    breaking = {
        "together": [1, 1, 0, 0, 0, 0, 1],
        "apart": [1, 0, 0, 0, 1, 0, 1],
        "fixed": [1, 0, 0, 1, 0, 1, 1],
        "caps": [1, 0, 0, 0, 0, 0, 1],
    }
    for name, labels in breaking.items():
        assert kcut.verify(ROWS, labels, SAVED).reason.endswith(f"is for: {name}.")


@pytest.mark.parametrize("objective", ["imbalance", "largest"])
def test_a_search_that_missed_a_better_partition_is_refuted(objective):
    result = kcut.solve(ROWS, 2, objective=objective, **RULES)
    assert result.certificate.exhausted
    forged = sealed(
        replace(result.certificate, enumeration=result.certificate.enumeration | {"rules": {}})
    )
    assert "an allowed partition is better" in kcut.verify(ROWS, result.labels, forged).reason


def test_a_number_of_parts_that_rests_on_constraints_is_rechecked():
    weights = [5, 4, 3, 3, 2, 1]
    result = kcut.solve(weights, caps={0: 9}, apart=[[0, 1, 2]])
    assert result.certificate.parts_exhausted
    assert kcut.verify(weights, result.labels, result.certificate).optimal
    enumeration = result.certificate.enumeration
    fewer = enumeration | {"rules": {"caps": enumeration["rules"]["caps"]}}
    forged = sealed(replace(result.certificate, enumeration=fewer))
    assert not kcut.verify(weights, result.labels, forged).valid


@pytest.mark.parametrize(
    "change",
    [
        {"rules": {"colour": []}},
        {"rules": {"apart": [[0, 99]]}},
        {"rules": {"fixed": [[1], 2]}},
        {"rules": {"caps": [[None, None]]}},
        {"rules": {"allowed": [[[0]]] * 7}},
        {"labels": [0, 1]},
        {"labels": [0] * 7},
        {"prices": [1e299] * 6},
        {"prices": [1.0]},
    ],
)
def test_a_damaged_search_proves_nothing(change):
    certificate = kcut.Certificate.load(SAVED)
    damaged = sealed(replace(certificate, enumeration=certificate.enumeration | change))
    labels = json.loads(SAVED.read_text())["enumeration"]["labels"]
    assert not kcut.verify(ROWS, labels, damaged).optimal


def test_a_search_past_the_limit_gets_no_credit(rng, monkeypatch):
    rows = rng.standard_normal((14, 3))
    result = kcut.solve(rows, 3, method="exact")
    monkeypatch.setattr("kcut.support.limits.RECHECKING_SECONDS", -1)
    verdict = kcut.verify(rows, result.labels, result.certificate)
    assert (verdict.valid, verdict.optimal, verdict.rechecked) == (True, False, False)


def test_prices_close_a_table_with_an_odd_count(rng):
    table = {"a": rng.normal(size=32), "b": rng.lognormal(size=32), "rare": np.arange(32) < 9}
    groups = kcut.split(table, 4, time_limit=120)
    assert groups.result.optimal
    assert "prices" in groups.result.certificate.enumeration
    assert kcut.verify(groups.features, groups.labels, groups.result.certificate).optimal
