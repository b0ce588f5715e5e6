"""The cut: the weight of a graph's edges between parts."""

import numpy as np

from kcut.bounds import graphs as bounds
from kcut.bounds.certificate import Certificate, Head, Limits
from kcut.bounds.digest import digest
from kcut.bounds.guarantees import Guarantee, ratio_guarantees
from kcut.bounds.proofs import issue
from kcut.engine.plan import run_plan
from kcut.objectives.base import Bounded, Outcome
from kcut.objectives.graph_parts import is_least_cut, with_parts
from kcut.objectives.strata import gave_way
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.relaxation.rounding import solve_by_rounding
from kcut.steps.graphs import bounding
from kcut.steps.graphs.incumbent import Solution, closes
from kcut.steps.graphs.plan import find_cut
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.support.types import ROUNDINGS, BoundMethod, Method, StopReason

_MOST_WRAP_UP_SHARE = 1 / 4  # of a time limit, so that a short one still leaves time to search


class Cut(Bounded):
    def __init__(self, graph: Graph, method: Method) -> None:
        self._graph = graph
        self._method = method

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        graph = self._graph
        self._constraints = constraints
        self._digest = digest(graph)
        reckoned = cost_model.graph_wrap_up_seconds(graph.n, graph.m)
        run.reserve = min(reckoned, run.limit * _MOST_WRAP_UP_SHARE)
        self._ended: StopReason = "time limit" if run.timed else "effort"
        if self._method in ("greedy", *ROUNDINGS):
            self._ended = "finished"
        if self._method in ROUNDINGS:
            self._solution = Solution(
                *solve_by_rounding(graph, constraints.spec.k, self._method, run)
            )
            run.stand_at(graph.cut(self._solution.labels), self._solution.proof.value)
        else:
            self._solution = find_cut(graph, constraints, self._method, start, run)
        return self._solution.labels

    def certified_bound(self, spec: PartSpec, method: BoundMethod, run: Run) -> Certificate:
        if method == "features":
            raise InputError("method 'features' needs features. On a graph, use 'auto'.")
        best = bounding.Bounding(self._graph, spec, method, run)
        run_plan(bounding.PLAN, best)
        stated = Limits(best.cut)
        return issue("graph", digest(self._graph), spec, best.proof, stated, (), best.tree)

    def outcomes(self, labels: Array) -> list[Outcome]:
        strata = gave_way(self._solution.excess, self._constraints, "nodes")
        return [*strata, self._outcome(labels)]

    def _outcome(self, labels: Array) -> Outcome:
        graph = self._graph
        head, proven = self._head(labels)
        limit = head.certificate.upper_bound
        # An optimal cut is its own bound, so it is rounded to the safe side.
        cut = round_up(bounds.exact_cut(graph, labels)) if proven else graph.cut(labels)
        most = cut if proven else max(limit, cut)
        gap = 0.0 if proven else bounds.gap(graph, labels, limit)
        k = self._constraints.spec.k
        guarantees: list[Guarantee] = []
        if self._method not in ROUNDINGS and not self._constraints.names:
            guarantees = ratio_guarantees(k, bool((graph.edges().weights >= 0).all()))
        doubt = f"the best cut is at most {gap:.4g} higher"
        better = "a larger cut"
        line = f"{cut:.12g} (upper bound {most:.12g})"
        if is_least_cut(graph):
            doubt = f"the least cut is at most {gap:.4g} lower"
            better = "a smaller cut"
            line = f"{abs(cut):.12g} (lower bound {abs(most):.12g})"
        outcome = Outcome(
            proven=proven,
            doubt=doubt,
            better=better,
            lines=[("Cut", line)],
            figures={
                "sizes": np.bincount(labels, minlength=k),
                "cut": cut,
                "upper_bound": most,
                "gap": gap,
                "guarantees": tuple(guarantees),
                "nodes": graph.nodes,
            },
            ended=self._ended,
            head=head,
        )
        return with_parts(outcome, graph, self._constraints, labels)

    def _head(self, labels: Array) -> tuple[Head, bool]:
        """The certificate of the tightest bound in hand, and whether the labels reach that."""
        graph = self._graph
        solution = self._solution
        spec = self._constraints.spec
        limits = Limits(bounds.best_bound(graph, spec.k, solution.proof.value))
        met = bounds.meets(graph, labels, spec.k, limits.cut)
        tree = None if met else solution.tree
        if solution.exhausted and not met:
            limits = Limits(min(bounds.after_exhaustion(graph, labels), limits.cut), exhausted=True)
        elif tree is not None:
            met = closes(graph, labels, spec.k, tree.cut)
            searched = bounds.after_search(graph, spec.k, tree.cut)
            tree = tree if met or searched < limits.cut else None
            limits = Limits(min(searched, limits.cut))
        names = self._constraints.placement_names
        stated = issue(
            "graph", self._digest, spec, solution.proof, limits, names, tree and tree.stored
        )
        return Head(stated, self._constraints, solution.prices), met or solution.exhausted
