"""Features under every combination of constraints."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

import kcut
from differential.brute_force import Partitions
from differential.forgery import forged, kind_of_proof
from differential.values import EPS, is_whole, random_values
from kcut.checking.blocks import verify_blocks

# docs/certificates.md: for other than whole numbers, "optimal" holds within this much of Σ|x|.
ROUNDING = 8 * EPS


class Instance(NamedTuple):
    rows: np.ndarray
    k: int
    method: str
    asked: dict

    def __repr__(self):
        rows = f"np.array({self.rows.tolist()}, np.{self.rows.dtype})"
        return f"kcut.solve({rows}, {self.k}, method={self.method!r}, **{self.asked})"


def random_instance(rng):
    k = int(rng.choice([1, 2, 3, 4], p=[0.02, 0.45, 0.38, 0.15]))
    n = int(rng.integers(2, {1: 6, 2: 11, 3: 8, 4: 7}[k]))
    rows = np.column_stack([random_values(rng, n) for _ in range(rng.choice([1, 1, 1, 2, 3]))])
    asked = random_constraints(rng, rows, k)
    methods = ["auto", "exact", "greedy", "search"] + ([] if asked else ["sdp"])
    chances = np.array([10, 5, 4, 1, 1][: len(methods)])
    return Instance(rows, k, str(rng.choice(methods, p=chances / chances.sum())), asked)


def random_constraints(rng, rows, k):
    """Mostly constraints that some planted labels meet, and meet with nothing to spare."""
    n = len(rows)
    planted = rng.integers(k, size=n) if rng.random() < 0.5 else rng.permutation(n) % k

    def some_sets(same):
        sets = [rng.choice(n, min(n, rng.choice([2, 2, 3])), replace=False) for _ in range(4)]
        wanted = [len(set(planted[own])) == (1 if same else len(own)) for own in sets]
        return [own.tolist() for own, ok in zip(sets, wanted, strict=True) if ok or rare()]

    def rare():
        return rng.random() < 0.12

    def cap():
        values = np.abs(rows[:, 0] if rng.random() < 0.5 else random_values(rng, n)).tolist()
        loads = [sum(Fraction(values[row]) for row in own) for own in members]
        if rng.random() < 0.4:
            loads = [max(loads)] * k
        if is_whole(values):
            return values, [max(int(load) - rare(), 0) for load in loads]
        return values, [float(load) * (1 - rare() * rng.choice([1e-14, 1e-3])) for load in loads]

    members = [np.flatnonzero(planted == part) for part in range(k)]
    options = {
        "sizes": lambda: "equal" if rng.random() < 0.6 else [len(own) for own in members],
        "shares": lambda: rng.integers(1, 6, k).tolist(),
        "slack": lambda: int(rng.integers(1, 3)),
        "stratify": lambda: rng.integers(0, 3, n).tolist(),
        "together": lambda: some_sets(same=True),
        "apart": lambda: some_sets(same=False),
        "fixed": lambda: {
            int(row): int(rng.integers(k) if rare() else planted[row])
            for row in rng.integers(n, size=2)
        },
        "caps": lambda: [cap() for _ in range(rng.choice([1, 1, 2]))],
        "allowed": lambda: {
            int(row): rng.integers(k, size=2).tolist() + ([] if rare() else [int(planted[row])])
            for row in rng.integers(n, size=4)
        },
    }
    density = rng.choice([0.0, 0.15, 0.35, 0.6])
    chances = {"sizes": 0.3 + density / 2, "slack": density / 2, "caps": 1.4 * density}
    return {
        name: make() for name, make in options.items() if rng.random() < chances.get(name, density)
    }


class Truth:
    """What brute force knows of an instance."""

    def __init__(self, instance):
        self.rows, self.k, _, self.asked = instance
        self.every = Partitions(len(self.rows), self.k)
        shares = self.asked.get("shares")
        self._imbalances, self._imbalance_scale = self.every.imbalances(self.rows, shares)
        self._cuts, self._cut_scale = self.every.feature_cuts(self.rows)
        self.has_shares = shares is not None and len(set(shares)) > 1
        self.sized = self.every.allowed(self.asked.get("sizes"), slack=self.asked.get("slack", 0))
        masses = [np.abs(own).sum() for own in self.rows.T.astype(float) if not is_whole(own)]
        weight = sum(shares) / min(shares) / self.k if shares else 1
        self.noise = Fraction(ROUNDING * math.hypot(*masses) * math.sqrt(weight))

    def imbalance(self, labels):
        return Fraction(self._imbalances[self.every.index(labels)], self._imbalance_scale)

    def cut(self, labels):
        return Fraction(self._cuts[self.every.index(labels)], self._cut_scale)

    def best(self, allowed):
        """The least imbalance and the largest cut."""
        return (
            Fraction(self._imbalances[allowed].min(), self._imbalance_scale),
            Fraction(self._cuts[allowed].max(), self._cut_scale),
        )

    def runner_up(self, allowed):
        """The best labels that are not optimal, if there are any."""
        worse = np.flatnonzero(allowed & (self._imbalances > self._imbalances[allowed].min()))
        return self.every.labels[worse[self._imbalances[worse].argmin()]] if len(worse) else None

    def at_most(self, imbalance, limit):
        """``√imbalance ≤ √limit + noise``, without taking a root."""
        excess = Fraction(imbalance) - Fraction(limit) - self.noise**2
        return excess <= 0 or excess**2 <= 4 * self.noise**2 * Fraction(limit)

    def cut_noise(self):
        return 4 * self.noise * Fraction(np.abs(self.rows.astype(float)).sum())


def asks_for_proof(instance):
    return instance.method == "exact"


def check(instance, rng):
    truth = Truth(instance)
    rows, k, method, asked = instance
    allowed = truth.every.allowed(**asked)
    given = sparse.csr_array(rows.astype(float)) if rng.random() < 0.15 else rows
    try:
        result = kcut.solve(given, k, method=method, threads=1, **asked)
    except kcut.InfeasibleError as error:
        assert error.proven and str(error).startswith("Impossible"), "undecided"
        assert not allowed.any(), "impossible, but it is feasible"
        named = {
            name: asked[name] for name in (*error.constraints, "shares", "slack") if name in asked
        }
        assert not truth.every.allowed(**named).any(), f"{error.constraints} do not conflict"
        return "impossible"

    kept = dict(asked)
    if gave_way(result):
        assert not allowed.any(), "strata gave way without need"
        del kept["stratify"]
    loosely = truth.every.allowed(**kept, cap_allowance=(len(rows) + 4) * EPS / 2)
    assert loosely[truth.every.index(result.labels)], "the answer breaks a constraint"
    allowed[truth.every.index(result.labels)] = True
    check_result(truth, result, allowed)
    assert result.optimal or gave_way(result) or method not in ("auto", "exact"), "not closed"

    [check_copies_agree, check_other_labels, check_forgery][rng.integers(3)](truth, result, rng)
    if not result.optimal:
        return "not proven"
    return kind_of_proof(result.certificate)


def gave_way(result):
    noted = any("stratum" in note for note in result.notes)
    least = any("up to 1 " in note for note in result.notes)
    assert least or not (noted and result.optimal), "optimal, but the strata may be more even"
    return noted


def check_result(truth, result, allowed):
    least, most = truth.best(allowed)
    imbalance = truth.imbalance(result.labels)
    assert result.certificate.imbalance_bound <= least, "the certificate's imbalance is false"
    assert result.certificate.upper_bound >= most, "the certificate's cut is false"
    assert truth.at_most(result.imbalance_bound, least), "false lower bound"
    assert result.upper_bound >= most - truth.cut_noise(), "false upper bound"
    assert truth.at_most(imbalance, least + 2 * Fraction(result.gap)), "false gap or optimal"
    if result.largest is not None:
        values, scale = truth.every.largest_loads(truth.rows, truth.asked.get("shares"))
        assert result.largest_bound <= Fraction(values[allowed].min(), scale), "false largest bound"
        own = values[truth.every.index(result.labels)] / scale
        assert math.isclose(result.largest, own, rel_tol=1e-12), "false largest load"
    assert result.optimal == (result.stop_reason == "optimal")
    if any(item.name in ("perfect-balance", "dominance") for item in result.guarantees):
        assert truth.at_most(imbalance, least), "false guarantee"


def covered_by(truth, certificate):
    """The partitions that a certificate speaks of: its sizes, and any constraints that it holds."""
    rules = truth.asked if certificate.enumeration else {}
    rules = rules | {"sizes": certificate.sizes, "slack": certificate.slack}
    strictly = truth.every.allowed(**rules)
    if strictly.any():
        return strictly
    return truth.every.allowed(**rules, cap_allowance=(len(truth.rows) + 4) * EPS / 2)


def check_verdict(truth, labels, verdict, sized):
    if verdict.valid:
        limit = truth.best(sized)[0] + 2 * Fraction(verdict.gap)
        assert truth.at_most(truth.imbalance(labels), limit), f"false verdict on {labels}"
        assert verdict.gap == 0 or not verdict.optimal


class InBlocks:
    """Rows cut into blocks, as a stream or a cluster holds them."""

    def __init__(self, rows, rng):
        self.blocks = np.split(rows, np.sort(rng.integers(len(rows), size=2)))
        self.origins = [("block", 0)] * len(self.blocks)

    def over_blocks(self, function, jobs):
        return [function(self.blocks[index], *job) for index, job in jobs.items()]

    def fetch(self, handles):
        return handles


def check_other_labels(truth, result, rng):
    """The nearest miss is the likeliest to pass for optimal. Any allowed labels must be valid."""
    allowed = truth.every.allowed(**truth.asked)
    for labels in truth.runner_up(truth.sized), rng.choice(truth.every.labels[truth.sized]):
        if labels is not None:
            verdict = kcut.verify(truth.rows, labels, result.certificate)
            assert verdict.valid or not allowed[truth.every.index(labels)], verdict.reason
            check_verdict(truth, labels, verdict, covered_by(truth, result.certificate))


def check_copies_agree(truth, result, rng):
    rows, labels, certificate = truth.rows, result.labels, result.certificate
    dense = kcut.verify(rows, labels, certificate)
    check_verdict(truth, labels, dense, covered_by(truth, certificate))
    assert dense.valid, dense.reason
    assert dense.optimal or not result.optimal, dense.reason  # exact arithmetic may prove more
    from_data = certificate.witness is certificate.tree is certificate.enumeration is None
    if from_data and rng.random() < 0.5:
        other = verify_blocks(InBlocks(rows, rng), labels, certificate)
    else:
        other = kcut.verify(sparse.csr_array(rows.astype(float)), labels, certificate)
    assert (other.valid, other.optimal) == (True, dense.optimal), other.reason


def check_forgery(truth, result, rng):
    least, most = truth.best(truth.sized)
    claim = forged(rng, result.certificate, most, least)
    verdict = kcut.verify(truth.rows, result.labels, claim)
    if not verdict.valid:
        return
    sized = covered_by(truth, claim)
    check_verdict(truth, result.labels, verdict, sized)
    if claim.exhausted:  # all that can be asked is that these labels do not contradict it
        least, most = truth.imbalance(result.labels), truth.cut(result.labels)
        # A figure may have been rounded to the nearest float, and computed from rounded shares.
        least *= 1 + Fraction(1e-9 if truth.has_shares else 16 * EPS)
        if abs(most) >= 2**50 or not is_whole(truth.rows):
            most -= Fraction(16 * EPS * np.square(np.abs(truth.rows).sum(0, dtype=float)).sum())
    else:
        least, most = truth.best(sized)
        if not is_whole(truth.rows):  # the figures' last few bits are allowed for
            least *= 1 + Fraction(16 * EPS)
            most -= abs(most) * Fraction(16 * EPS)
    assert truth.at_most(claim.imbalance_bound, least), f"accepted {claim}"
    assert claim.upper_bound >= most - truth.cut_noise(), f"accepted {claim}"
