"""What is said of a graph's parts: their weights, their pieces, and the rules that they keep."""

from dataclasses import replace
from typing import Any

import numpy as np

from kcut.bounds.certificate import RulesClaim
from kcut.objectives.base import Outcome
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.graph_parts import Connected, Tolerance
from kcut.problem.graph import Graph
from kcut.problem.pieces import count_pieces
from kcut.support.arrays import Array


def with_parts(outcome: Outcome, graph: Graph, constraints: Constraints, labels: Array) -> Outcome:
    """The outcome of a cut. Pieces are counted where parts are meant to hang together."""
    k = constraints.spec.k
    tolerance = next((own for own in constraints.placements if isinstance(own, Tolerance)), None)
    figures = dict(outcome.figures)
    lines = list(outcome.lines)
    rules: dict[str, Any] = {}
    if tolerance:
        rules["tolerance"] = tolerance.share
        weights = np.column_stack([np.bincount(labels, cap.values, k) for cap in tolerance.caps])
        most = ", ".join(f"{own:.10g}" for own in weights.max(axis=0))
        allowed = ", ".join(f"{cap.limits[0]:.10g}" for cap in tolerance.caps)
        lines.append(("Heaviest", f"{most}, where the tolerance allows {allowed}"))
        if tolerance.weights is not None:
            rules["node_weights"] = tolerance.weights.T.tolist()
            figures["part_weights"] = weights
    if Connected.name in constraints.names:
        rules["connected"] = True
    if rules or is_least_cut(graph):
        figures["pieces"] = pieces = count_pieces(graph.edges(), labels, k)
        broken = f"{(pieces > 1).sum():,} of {k:,} parts are in several pieces"
        lines.append(("Pieces", broken if pieces.max() > 1 else "every part is connected"))
    claims = [RulesClaim(rules)] if rules else []
    return replace(outcome, figures=figures, lines=lines, claims=claims)


def is_least_cut(graph: Graph) -> bool:
    return graph.m > 0 and bool(graph.edges().weights.max() < 0)
