"""Signed graphs, with and without constraints."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

import kcut
from differential import features
from differential.brute_force import Partitions
from differential.forgery import forged, kind_of_proof
from differential.values import EPS, is_whole, random_values


class Instance(NamedTuple):
    weights: np.ndarray
    k: int
    method: str
    asked: dict

    def __repr__(self):
        graph = f"kcut.Graph.from_matrix({self.weights.tolist()})"
        return f"kcut.solve({graph}, {self.k}, method={self.method!r}, **{self.asked})"


def random_instance(rng):
    k = int(rng.choice([1, 2, 3, 4], p=[0.02, 0.55, 0.3, 0.13]))
    n = int(rng.integers(2, {1: 6, 2: 12, 3: 9, 4: 7}[k]))
    weights = random_values(rng, n * n).reshape(n, n)
    weights = weights * rng.choice([1, -1], (n, n), p=[0.7, 0.3] if rng.random() < 0.5 else [1, 0])
    weights = np.triu(weights * (rng.random((n, n)) < rng.choice([0.35, 0.6, 1])), 1)
    if np.abs(weights).max() < 1e-100:  # a graph with nothing larger is refused
        weights[0, 1] = 1
    asked = {}
    if rng.random() < 0.4:
        asked = features.random_constraints(rng, random_values(rng, n)[:, None], k)
        asked.pop("shares", None)
    elif rng.random() < 0.35:
        asked["sizes"] = "equal" if rng.random() < 0.5 else rng.multinomial(n, [1 / k] * k).tolist()
        asked["slack"] = int(rng.random() < 0.25)
    methods = ["auto", "exact", "greedy", "search" if asked else "sdp"]
    method = str(rng.choice(methods, p=[0.4, 0.4, 0.1, 0.1]))
    return Instance(weights + weights.T, k, method, asked)


def asks_for_proof(instance):
    return instance.method == "exact"


def check(instance, rng):
    weights, k, method, asked = instance
    every = Partitions(len(weights), k)
    cuts, scale = every.graph_cuts(weights)
    allowed = every.allowed(**asked)
    # Short decimals are read as written, which differs from their floats by this much.
    noise = 0 if is_whole(weights) else Fraction(EPS * np.abs(weights).sum(dtype=float))

    def cut(labels):
        return Fraction(cuts[every.index(labels)], scale)

    graph = kcut.Graph.from_matrix(weights)
    try:
        result = kcut.solve(graph, k, method=method, threads=1, **asked)
    except kcut.InfeasibleError as error:
        assert error.proven, "undecided"
        assert not allowed.any(), "impossible, but it is feasible"
        return "impossible"
    certificate = result.certificate
    gave_way = features.gave_way(result)
    assert not (gave_way and allowed.any()), "strata gave way without need"
    kept = {name: rule for name, rule in asked.items() if name != "stratify" or not gave_way}
    loosely = every.allowed(**kept, cap_allowance=(len(weights) + 4) * EPS / 2)
    assert loosely[every.index(result.labels)], "the answer breaks a constraint"
    allowed[every.index(result.labels)] = True
    best = Fraction(cuts[allowed].max(), scale)
    assert certificate.upper_bound >= best, "the certificate's cut is false"
    assert result.upper_bound >= best - noise, "false upper bound"
    assert cut(result.labels) + Fraction(result.gap) >= best - noise, "false gap or optimal"
    assert result.optimal or gave_way or method not in ("auto", "exact"), "not closed"
    if result.optimal and not is_short_decimal(weights):
        assert cut(result.labels) == best, "false optimal"

    for labels in result.labels, rng.choice(every.labels[allowed]):
        verdict = kcut.verify(graph, labels, certificate)
        assert verdict.valid, verdict.reason
        ties = noise if is_short_decimal(weights) else 0
        assert cut(labels) + Fraction(verdict.gap) >= best - ties, f"false verdict on {labels}"
    rechecked = kcut.verify(graph, result.labels, certificate).optimal
    assert rechecked == result.optimal or gave_way, "not rechecked"

    claim = forged(rng, certificate, best)
    if kcut.verify(graph, result.labels, claim).valid:
        if claim.exhausted:  # all that can be asked is that these labels do not contradict it
            most = min(cut(result.labels) - 64 * noise, graph.cut(result.labels))
            if (mass := np.abs(graph.edges().weights).sum()) >= 2**53:  # floats then round sums
                most -= 32 * EPS * mass
        else:
            most = Fraction(cuts[every.allowed(claim.sizes, slack=claim.slack)].max(), scale)
        assert claim.upper_bound >= most, f"accepted {claim}"
    if not result.optimal:
        return "not proven"
    return kind_of_proof(certificate)


def is_short_decimal(weights):
    return not is_whole(weights) and all(
        float(f"{weight:.14g}") == weight for weight in weights.ravel().tolist()
    )
