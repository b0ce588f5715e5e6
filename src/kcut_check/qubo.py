"""A QUBO as the graph whose cut gives its value."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .case import Finding
from .findings import require
from .graph import Graph
from .numbers import Array, as_written, totals_by


class Qubo(NamedTuple):
    """The offset, and terms of a value times two variables, or times one that is named twice."""

    n: int
    firsts: Array
    seconds: Array
    values: Array
    offset: float = 0.0
    spins: bool = False  # whether the variables are 1 or −1, and not 0 or 1


def check_parts(qubo: Qubo, claims: dict[str, Any]) -> None:
    """There are two parts. A count of ones sets their sizes, and keeps the last node in part 0."""
    sizes = None
    rules = {}
    if "ones" in claims["qubo"]:
        cut = _nodes_cut(qubo, claims)
        sizes = [qubo.n + 1 - cut, cut]
        rules = {"fixed": [-1] * qubo.n + [0]}
    require(
        claims["k"] == 2
        and (claims["sizes"], claims["slack"], claims["constraints"]) == (sizes, 0, list(rules))
        and (claims["enumeration"] or {}).get("rules", rules) == rules,
        "the certificate is inconsistent: a QUBO has two parts, and no constraint but its ones.",
    )


def _nodes_cut(qubo: Qubo, claims: dict[str, Any]) -> int:
    ones: int = claims["qubo"]["ones"]
    return qubo.n - ones if qubo.spins else ones


class AsCut:
    """The graph has one more node, the last. A variable is 1, or −1, where it is cut from that."""

    def __init__(self, qubo: Qubo, maximise: bool) -> None:
        self._qubo = qubo
        self._sign = -1 if maximise else 1
        n = qubo.n
        firsts, seconds, values = (own[qubo.values != 0] for own in qubo[1:4])
        amounts, unit = as_written(values)
        amounts = amounts.astype(object)
        pair = firsts != seconds
        fields = totals_by(firsts[~pair], amounts[~pair], n)
        self._constant = Fraction(qubo.offset)
        if qubo.spins:  # a product of two spins is 1 − 2·[they are cut]
            self._constant += int(amounts.sum()) * unit
            self._slope = -2 * unit
        else:  # x_i·x_j is (x_i + x_j − [they are cut]) / 2
            ends = np.r_[firsts[pair], seconds[pair]]
            fields = -2 * fields - totals_by(ends, np.tile(amounts[pair], 2), n)
            self._slope = -unit / 2
        heads = np.r_[np.minimum(firsts, seconds)[pair], np.arange(n)].astype(np.int64)
        tails = np.r_[np.maximum(firsts, seconds)[pair], np.full(n, n)]
        edges, edge_of = np.unique(heads * (n + 1) + tails, return_inverse=True)
        amounts = self._sign * totals_by(edge_of, np.r_[amounts[pair], fields], len(edges))
        heads, tails = np.divmod(edges[amounts != 0], n + 1)
        amounts = amounts[amounts != 0]
        self._edges = heads, tails, amounts
        if np.abs(amounts).sum() < 2**53:
            self._unit = Fraction(1)
            self.graph = Graph(n + 1, heads, tails, amounts.astype(float))
        else:
            self._unit = unit
            self.graph = Graph.of_amounts(n + 1, heads, tails, amounts, unit)

    def labels(self, vector: Array) -> Array:
        kept, cut = (1, -1) if self._qubo.spins else (0, 1)
        require(
            np.shape(vector) == (self._qubo.n,) and np.isin(vector, (kept, cut)).all(),
            f"the vector does not fit the certificate: it must be {self._qubo.n:,} values of "
            f"{kept} or {cut}.",
        )
        return np.r_[np.equal(vector, cut), False].astype(np.int64)

    def _value(self, cut: Fraction) -> Fraction:
        """The best that the value can be, if no cut as written is over this."""
        step = 1 if self._qubo.spins else 2  # every cut is a multiple of it, in amounts
        return self._constant + self._sign * self._slope * (
            math.floor(cut / self._unit / step) * step
        )

    def _most_cut(self, m: int) -> Fraction:
        """By m variables' nodes. Each adds at most its degree less its m − 1 lightest edges."""
        n = self._qubo.n
        degrees = [0] * (n + 1)
        near: list[list[int]] = [[] for _ in range(n)]
        for head, tail, amount in zip(*(own.tolist() for own in self._edges), strict=True):
            degrees[head] += amount
            degrees[tail] += amount
            if tail < n:
                near[head].append(amount)
                near[tail].append(amount)
        credits = []
        for degree, own in zip(degrees, near, strict=False):
            own.sort()
            missing = n - 1 - len(own)  # edges, which weigh 0
            lightest = (w for rank, w in enumerate(own) if rank + missing * (w > 0) < m - 1)
            credits.append(degree - sum(lightest))
        return sum(sorted(credits, reverse=True)[:m]) * self._unit

    def check(self, claims: dict[str, Any], labels: Array, of_cut: Finding) -> Finding:
        """Once the claims on the graph are checked."""
        claimed = claims["qubo"]["bound"]
        counted = (
            [self._most_cut(_nodes_cut(self._qubo, claims))] if "ones" in claims["qubo"] else []
        )
        proven = self._value(min([Fraction(claims["upper_bound"]) + self.graph.rounding, *counted]))
        require(
            self._sign * claimed <= self._sign * proven,
            f"it claims a bound of {claimed!r}, but only {float(proven)!r} is proven.",
        )
        cut = self.graph.cut(labels)
        value = self._value(cut)
        most = min([cut + of_cut.gap + 2 * self.graph.rounding, *counted])
        gap = of_cut.gap and abs(self._value(most) - value)
        near = f"within {float(gap):.6g} of " if gap else ""
        best = "least" if self._sign > 0 else "greatest"
        return Finding(gap, f"the value {float(value):.12g} is {near}the {best}.", of_cut.unchecked)
