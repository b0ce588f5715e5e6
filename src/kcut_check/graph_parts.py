"""The rules on a graph's parts: a tolerance on their weights, and that each is connected."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .findings import require
from .graph import Graph
from .numbers import Array
from .rules import cap


def check_graph_parts(graph: Graph, labels: Array, k: int, rules: dict[str, Any]) -> None:
    if "tolerance" in rules:
        for column in rules.get("node_weights", [[1] * graph.n]):
            require(
                len(column) == graph.n,
                "the certificate is inconsistent: its node weights are not one for each node.",
            )
            limit = _limit(column, k, rules["tolerance"])
            require(
                cap("tolerance", np.array(column, float), [limit] * k).holds(labels),
                f"a part weighs more than the {limit:.10g} that the tolerance allows.",
            )
    if rules.get("connected"):
        require(
            len(np.unique(_lowest_in_piece(graph, labels))) == len(np.unique(labels)),
            "a part is not connected.",
        )


def _limit(weights: list[float], k: int, share: float) -> float:
    total = math.fsum(weights)
    factor = 1 + Fraction(repr(min(share, k)))
    if any(weight % 1 for weight in weights):
        return float(factor * Fraction(total) / k)
    return float(math.floor(factor * -(-int(total) // k)))


def _lowest_in_piece(graph: Graph, labels: Array) -> Array:
    """Hook the higher of each edge's two roots onto the lower, and flatten, until all agree."""
    inside = labels[graph.heads] == labels[graph.tails]
    heads = graph.heads[inside]
    tails = graph.tails[inside]
    roots = np.arange(graph.n)
    while (roots[heads] != roots[tails]).any():
        ends = roots[heads], roots[tails]
        np.minimum.at(roots, np.maximum(*ends), np.minimum(*ends))
        while (roots[roots] != roots).any():
            roots = roots[roots]
    return roots
