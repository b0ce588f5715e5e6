"""`solve` for graphs."""

import numpy as np

from kcut.api.result import Result, gave_way
from kcut.bounds import graphs as bounds
from kcut.bounds.certificate import Limits
from kcut.bounds.digest import digest
from kcut.bounds.guarantees import Guarantee, ratio_guarantees
from kcut.bounds.proofs import issue
from kcut.bounds.searches import with_enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.relaxation.rounding import solve_by_rounding
from kcut.steps.graphs.incumbent import Solution, closes
from kcut.steps.graphs.plan import find_cut
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.support.types import ROUNDINGS, Method, StopReason

_MOST_WRAP_UP_SHARE = 1 / 4  # of a time limit, so that a short one still leaves time to search


def solve_graph(
    graph: Graph, constraints: Constraints, method: Method, initial: Array | None, run: Run
) -> Result:
    spec = constraints.spec
    fingerprint = digest(graph)
    reckoned = cost_model.graph_wrap_up_seconds(graph.n, graph.m)
    run.reserve = min(reckoned, run.limit * _MOST_WRAP_UP_SHARE)
    if method in ROUNDINGS:
        solution = Solution(*solve_by_rounding(graph, spec.k, method, run))
    else:
        solution = find_cut(graph, constraints, method, initial, run)

    labels = solution.labels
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
    optimal = met or solution.exhausted
    names = [constraint.name for constraint in constraints.placements]
    certificate = issue(
        "graph", fingerprint, spec, solution.proof, limits, names, tree and tree.stored
    )
    # An optimal cut is its own bound, so it is rounded to the safe side.
    cut = round_up(bounds.exact_cut(graph, labels)) if optimal else graph.cut(labels)
    guarantees: list[Guarantee] = []
    if method not in ROUNDINGS and not constraints.names:
        guarantees = ratio_guarantees(spec.k, bool((graph.edges().weights >= 0).all()))
    result = Result(
        labels=labels,
        sizes=np.bincount(labels, minlength=spec.k),
        cut=cut,
        upper_bound=cut if optimal else max(limits.cut, cut),
        gap=0.0 if optimal else bounds.gap(graph, labels, limits.cut),
        optimal=optimal,
        stop_reason=run.stop_reason(optimal, _unproven(method, run)),
        certificate=with_enumeration(certificate, constraints, labels, solution.prices),
        guarantees=tuple(guarantees),
        nodes=graph.nodes,
        seconds=run.seconds,
    )
    return gave_way(result, solution.excess, constraints, run, _unproven(method, run))


def _unproven(method: Method, run: Run) -> StopReason:
    if method in ("greedy", *ROUNDINGS):
        return "finished"
    return "time limit" if run.timed else "effort"
