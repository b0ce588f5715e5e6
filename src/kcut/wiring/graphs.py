"""`solve` for graphs."""

import math

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.certificate import issue
from kcut.bounds.digest import digest
from kcut.bounds.guarantees import ratio_guarantees
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import weight_matrix
from kcut.problem.shape import Shape
from kcut.relaxation.completion import skeleton
from kcut.relaxation.sdp import Relaxed, certify_work
from kcut.search.graphs.auto import Search, default_work
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.wiring.bound import affordable, graph_claims
from kcut.wiring.features import ROUNDINGS, solve_features
from kcut.wiring.result import Result
from kcut.wiring.rounding import solve_by_rounding

_BOUND_SHARE, _MOST_BOUND_SHARE = 0.1, 0.3
_BOUND_WORK = 4e8
_PROOF_WORK = 1.5e8
_CHEAP_NODES = 48
_LOW_RANK = 24
_QUICK_EDGES = 200_000


def solve_graph(graph: Graph, shape: Shape, method: str, initial: Array | None, run: Run) -> Result:
    fingerprint, exhausted = digest(graph), False
    run.reserve = min(2e-3 + 4e-8 * graph.m + 4e-7 * graph.n, run.limit / 4)
    relaxed: Relaxed | None
    if method in ROUNDINGS:
        labels, relaxed = solve_by_rounding(graph, shape.k, method, run)
    elif method == "greedy":
        labels, relaxed = Search(graph, shape, run).labels(), None
    else:
        labels, relaxed, exhausted = _search(graph, shape, method, initial, run)
    claims, cut = graph_claims(graph, shape.k, relaxed), graph.cut(labels)
    met = graphs.meets(graph, labels, shape.k, claims["upper_bound"])
    if exhausted and not met:
        proven = min(graphs.after_exhaustion(graph, labels), claims["upper_bound"])
        claims.update(exhausted=True, upper_bound=proven)
    optimal = met or exhausted
    if optimal:  # the cut is then its own bound, so it is rounded to the safe side
        cut = round_up(graphs.exact_cut(graph, labels))
    upper = cut if optimal else max(claims["upper_bound"], cut)
    guaranteed = method not in ROUNDINGS and shape.sizes is None
    return Result(
        labels=labels,
        sizes=np.bincount(labels, minlength=shape.k),
        cut=cut,
        upper_bound=upper,
        gap=0.0 if optimal else graphs.gap(graph, labels, claims["upper_bound"]),
        optimal=optimal,
        stop_reason=run.stop_reason(optimal, _unproven(method, run)),
        certificate=issue("graph", fingerprint, shape, **claims),
        guarantees=tuple(
            ratio_guarantees(shape.k, bool((graph.edges()[2] >= 0).all())) * guaranteed
        ),
        nodes=graph.nodes,
        seconds=run.seconds,
    )


def _unproven(method: str, run: Run) -> str:
    if method in ("greedy", *ROUNDINGS):
        return "finished"
    return "time limit" if run.timed else "effort"


def _search(
    graph: Graph, shape: Shape, method: str, initial: Array | None, run: Run
) -> tuple[Array, Relaxed | None, bool]:
    """A short search, the bound, a proof if one is cheap, and then the long search."""
    search, upper = Search(graph, shape, run), graphs.positive_weight(graph, shape.k)
    rounding = 1e-9 * float(np.abs(graph.edges()[2]).sum())

    def budget(share: float) -> float:
        return share * (run.left * 1e9 if run.timed else default_work(graph))

    def done() -> bool:
        return search.cut >= upper - rounding and graphs.meets(
            graph, search.labels(), shape.k, upper
        )

    if initial is not None:
        search.offer(initial)
    if not done():
        search.simplify()
    if method == "exact" and not run.timed and not done():
        _check_size(search)
    if graph.m < _QUICK_EDGES:
        search.improve(min(budget(0.03), 3e7), done)
    if done():
        return search.labels(), None, False
    with run.share(_MOST_BOUND_SHARE):
        relaxed = affordable(graph, shape.k, _bound_work(graph, budget(1), run), run)
    upper = graph_claims(graph, shape.k, relaxed)["upper_bound"]
    provable = limits.EXACT_ITEMS if method == "exact" else _CHEAP_NODES
    few = method == "exact" or (method == "auto" and search.core.n <= 100 * _CHEAP_NODES)
    if few and not done() and search.components_within(provable):
        search.improve(min(budget(0.1), 2e8), done)
        work = math.inf if method == "exact" else budget(0.6) if run.timed else _PROOF_WORK
        if not done() and (best := search.prove(work)) is not None:
            return best, relaxed, True
    if not done() and (features := _low_rank(graph, budget(0.1))) is not None:
        with run.share(0.6):
            search.offer(solve_features(features, Constraints(shape), "search", None, run).labels)
    search.improve(budget(1), done, resume=initial is not None)
    return search.labels(), relaxed, False


def _bound_work(graph: Graph, search_work: float, run: Run) -> float:
    """A small share, stretched if that is what it takes to afford the relaxation at all."""
    usual, most = _BOUND_SHARE * search_work, _MOST_BOUND_SHARE * search_work
    if not run.timed:
        usual, most = search_work / 2, max(_BOUND_WORK, search_work / 2)
    needed = 1.5 * certify_work(graph.n) + 75 * graph.m
    return max(usual, needed) if needed <= most else usual


def _check_size(search: Search) -> None:
    if not search.components_within(limits.EXACT_ITEMS):
        raise InputError(
            f"Branch and bound is limited to connected parts of {limits.EXACT_ITEMS} nodes, and "
            "this graph has a larger one. Use method 'auto', or give a time limit to get the "
            "best found with a valid bound."
        )


def _low_rank(graph: Graph, work: float) -> Features | None:
    """Features for a dense graph whose weights are inner products in few dimensions."""
    if graph.m < 0.2 * graph.n**2 or graph.n > limits.DENSE_NODES or work < 20 * graph.n**2:
        return None
    features = skeleton(weight_matrix(graph), _LOW_RANK)
    return None if features is None else Features(features)
