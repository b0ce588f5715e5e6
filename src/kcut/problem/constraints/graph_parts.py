"""`tolerance` and `connected`: the rules that METIS's users ask of a graph's parts."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np

from kcut.problem.constraints.base import Constraint
from kcut.problem.constraints.caps import Caps
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.problem.whole_caps import Cap
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError
from kcut.support.messages import keyword


@dataclass(frozen=True)
class Tolerance(Caps):
    """No part weighs more than `share` over the mean. With no `weights`, each node weighs 1."""

    share: float
    weights: Array | None  # [node, column]

    name = "tolerance"

    @staticmethod
    def of(graph: Graph, k: int, share: float, weights: Array | None) -> "Tolerance":
        columns = np.ones((1, graph.n)) if weights is None else weights.T
        caps = []
        for place, own in enumerate(columns):
            title = "size" if weights is None else "weight" + f" {place}" * (len(columns) > 1)
            caps.append(Cap(own, np.full(k, _limit(own, k, share)), title))
        return Tolerance(tuple(caps), share, weights)

    def title(self, resource: int) -> str:
        return f"the tolerance on {self.caps[resource].name}"


def _limit(weights: Array, k: int, share: float) -> float:
    """The mean of whole weights is rounded up, as in METIS. The share counts as it is written."""
    total = math.fsum(weights.tolist())
    factor = 1 + Fraction(repr(min(share, k)))
    if (weights % 1).any():
        return float(factor * Fraction(total) / k)
    return float(math.floor(factor * -(-int(total) // k)))


class Connected(Constraint):
    """No linear range says it, so only the search over regions keeps it."""

    name = "connected"

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        return cls() if given else None


def as_node_weights(given: Any, graph: Graph) -> Array:
    """[node, column], of numbers that are not negative and whose totals are exact."""
    try:
        weights = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        weights = np.empty(0)
    if weights.ndim not in (1, 2) or len(weights) != graph.n or weights.size == 0:
        raise InputError(
            keyword("node_weights")
            + f" must have a number, or a row of them, for each of the {graph.n:,} nodes."
        )
    weights = weights.reshape(graph.n, -1)
    for node, column in np.argwhere(~((weights >= 0) & (weights < np.inf)))[:1]:
        raise InputError(
            keyword("node_weights")
            + f" has {weights[node, column]:g} for the node {graph.nodes[node]}. A weight must be "
            "finite and not negative."
        )
    if weights.sum(axis=0).max() >= EXACT_INTEGERS:
        raise InputError(keyword("node_weights") + " add up to over 2**53. Rescale them.")
    return weights
