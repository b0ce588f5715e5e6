"""The largest load and the fewest parts, under every combination of constraints."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import kcut
from differential import features
from differential.brute_force import Partitions
from differential.values import EPS
from kcut.bounds.certificate import sealed

# Short decimals count as they are written, and brute force sees their floats.
ROUNDING = 1 + Fraction(4 * EPS)
MOST_PARTS = 5  # that brute force tries
BY_PART = ("shares", "fixed", "allowed")


class Instance(NamedTuple):
    rows: np.ndarray
    k: int | None
    asked: dict

    def __repr__(self):
        rows = f"np.array({self.rows.tolist()}, np.{self.rows.dtype})"
        return f"kcut.solve({rows}, {self.k}, **{self.asked})"


def random_instance(rng):
    rows, k, method, asked = features.random_instance(rng)
    rows = np.abs(rows)
    asked |= {"method": method.replace("sdp", "auto"), "objective": "largest"}
    if rng.random() < 0.7:
        return Instance(rows, k, asked)
    rows = rows[:6]
    planted = features.random_constraints(rng, rows, 3)
    while "caps" not in planted:
        planted = features.random_constraints(rng, rows, 3)
    planted["caps"] = [(values, max(limits)) for values, limits in planted["caps"]]
    if "sizes" in planted:
        planted["sizes"] = "equal"
    kept = {name: value for name, value in planted.items() if name not in BY_PART}
    objective = str(rng.choice(["largest", "imbalance"]))
    return Instance(rows, None, {**kept, "method": asked["method"], "objective": objective})


def allowed_in(every, asked, loosely=False, without=()):
    skipped = ("method", "objective", *without)
    rules = {name: value for name, value in asked.items() if name not in skipped}
    limits = [
        (values, np.broadcast_to(own, every.k).tolist()) for values, own in asked.get("caps", ())
    ]
    allowance = (every.n + 4) * EPS / 2 if loosely else 0
    return every.allowed(**{**rules, "caps": limits}, cap_allowance=allowance)


def asks_for_proof(instance):
    return instance.asked["method"] == "exact"


def spans_over_two_floats(rows):
    """The solver's sums may then lose a row, so it withholds an optimum that the checker sees."""
    sizes = np.abs(np.asarray(rows, float))
    return (sizes.max(axis=0) * EPS**2 > np.where(sizes > 0, sizes, np.inf).min(axis=0)).any()


def check(instance, rng):
    rows, k, asked = instance
    try:
        result = kcut.solve(rows, k, threads=1, **asked)
    except kcut.InfeasibleError as error:
        assert error.proven, "undecided"
        for parts in [k] if k else range(1, MOST_PARTS + 1):
            assert not allowed_in(Partitions(len(rows), parts), asked).any(), "it is feasible"
        return "impossible"
    verdict = kcut.verify(rows, result.labels, result.certificate)
    assert verdict.valid, verdict.reason
    settled = result.optimal or features.gave_way(result) or spans_over_two_floats(rows)
    assert settled or not verdict.optimal, "verify proves more than solve"
    assert verdict.optimal or not result.optimal, "verify proves less"
    assert result.optimal == (result.stop_reason == "optimal")
    closes = asked["method"] in ("auto", "exact") and not features.gave_way(result)
    assert result.optimal or not closes, "not closed"
    if k is None:
        check_fewest(instance, result)
    if len(result.sizes) > MOST_PARTS:
        return "too many parts to check"

    every = Partitions(len(rows), len(result.sizes))
    dropped = ["stratify"] if features.gave_way(result) else []
    own = every.index(result.labels)
    assert allowed_in(every, asked, True, dropped)[own], "the answer breaks a constraint"
    allowed = allowed_in(every, asked)
    allowed[own] = True
    if asked["objective"] == "largest":
        check_largest(instance, result, every, allowed, rng)
    else:
        truth = features.Truth(features.Instance(rows, every.k, "auto", {}))
        features.check_result(truth, result, allowed)
    name = "largest" if k else "fewest"
    if not result.optimal:
        return f"{name} not proven"
    searched = result.certificate.exhausted or result.certificate.parts_exhausted
    return f"{name} by search" if searched else f"{name} by bound"


def check_largest(instance, result, every, allowed, rng):
    rows, _, asked = instance
    values, scale = every.largest_loads(rows, asked.get("shares"))
    least = Fraction(values[allowed].min(), scale)
    largest = Fraction(values[every.index(result.labels)], scale)
    claim = result.certificate
    assert claim.largest_bound <= least, "the certificate's bound is false"
    assert result.largest_bound <= least * ROUNDING, "false lower bound"
    assert largest <= (least + Fraction(result.gap)) * ROUNDING, "false gap or optimal"
    assert largest / ROUNDING <= result.largest <= largest * ROUNDING, "false largest load"
    imbalances, imbalance_scale = every.imbalances(rows, asked.get("shares"))
    assert claim.imbalance_bound <= Fraction(imbalances[allowed].min(), imbalance_scale)

    other = rng.choice(np.flatnonzero(allowed))
    verdict = kcut.verify(rows, every.labels[other], claim)
    assert verdict.valid, verdict.reason
    assert Fraction(values[other], scale) <= (least + Fraction(verdict.gap)) * ROUNDING
    raised = sealed(replace(claim, largest_bound=float(least) * (1 + 1e-14), exhausted=False))
    assert not kcut.verify(rows, every.labels[other], raised).valid, "a false bound passes"


def check_fewest(instance, result):
    rows, _, asked = instance
    assert result.parts_bound <= len(result.sizes)
    dropped = ["stratify"] if asked.get("together") else []  # which may then give way
    for parts in range(1, min(result.parts_bound, MOST_PARTS + 1)):
        assert not allowed_in(Partitions(len(rows), parts), asked, False, dropped).any(), "too many"
    claim = replace(result.certificate, parts_bound=len(result.sizes) + 1, parts_exhausted=False)
    assert not kcut.verify(rows, result.labels, sealed(claim)).valid, "a false bound passes"
