"""Which searches to run on a graph, in what order, and for how long."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kcut.bounds import graphs as bounds
from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import GraphForm
from kcut.bounds.proofs import PositiveWeights, Proof
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import weight_matrix
from kcut.problem.part_spec import PartSpec
from kcut.relaxation.affordable import best_affordable
from kcut.relaxation.completion import skeleton
from kcut.search.features.schedule.stages import Style, find_partition
from kcut.search.graphs.elite import Elite
from kcut.search.graphs.proofs import branch_and_cut
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.support.types import Method

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import TreeProof

_NEAR = 1e-9  # of the total weight: a running cut this near the bound is worth an exact test

# A glance solves easy graphs before any work goes into a bound.
_GLANCE_SHARE = 0.03
_GLANCE_WORK = 3e7
_GLANCE_EDGES = 200_000  # on more, so little work is not even a few sweeps

# The bound gets a small share, stretched if that is what it takes to afford the relaxation at all.
_BOUND_SHARE = 0.1
_MOST_BOUND_SHARE = 0.3
_UNTIMED_BOUND_SHARE = 0.5  # without a time limit it comes on top of the search, and costs no cut
_UNTIMED_BOUND_WORK = 4e8
_USEFUL_RELAXATION = 1.5  # times its fixed cost, which leaves enough for some iterations

_WARM_START_SHARE = 0.1  # for a start that lets a proof prune well
_WARM_START_WORK = 2e8

# Russian dolls are quickest on tiny graphs, and where k is too large for the relaxation to help.
_CHEAP_NODES = 48  # in a component: up to here they get a short try
_CHEAP_COMPONENTS = 100  # more of them would take longer than the search
_DOLL_WORK = 1e8
_LISTED_NODES = 20  # up to here `verify` repeats such a search in a moment, so no tree is needed

# Branch and cut gets a share like the bound's, and much more where its trees may well close.
_TREE_SHARE = 0.07
_CLOSING_SHARE = 0.85
_UNTIMED_TREE_SHARE = 0.5
_UNTIMED_CLOSING_WORK = 1e9
_KNOWN_OPTIMUM_WORK = 1e10  # to make an optimum checkable once the dolls have proven it

# Weights that are inner products in few dimensions are searched far better as features.
_LOW_RANK = 24  # up to about here, subset merging is what makes the difference
_LOW_RANK_DENSITY = 0.2  # edges over n²; such weights are seldom 0
_LOW_RANK_TEST_SHARE = 0.1
_LOW_RANK_SHARE = 0.6


class Solution(NamedTuple):
    labels: Array
    proof: Proof
    exhausted: bool = False
    tree: "TreeProof | None" = None


def find_cut(
    graph: Graph, spec: PartSpec, method: Method, initial: Array | None, run: Run
) -> Solution:
    """A short search, the bound, a proof if one is cheap, and then the long search."""
    elite = Elite(graph, spec, run)
    proof: Proof = PositiveWeights()
    if method == "greedy":
        return Solution(elite.labels(), proof)
    upper = bounds.positive_weight(graph, spec.k)
    near = _NEAR * float(np.abs(graph.edges().weights).sum())

    def budget(share: float) -> float:
        if run.timed:
            return share * (run.left * cost_model.SECOND)
        return share * cost_model.default_graph_work(graph.n, graph.m)

    def done() -> bool:
        return elite.cut >= upper - near and bounds.meets(graph, elite.labels(), spec.k, upper)

    if initial is not None:
        elite.offer(initial)
    if not done():
        elite.simplify()
    if method == "exact" and not run.timed and not done():
        _check_size(elite)
    if graph.m < _GLANCE_EDGES:
        elite.improve(min(budget(_GLANCE_SHARE), _GLANCE_WORK), done)
    if done():
        return Solution(elite.labels(), proof)

    bound_work = _bound_work(graph, budget(1), run)
    with run.share(_MOST_BOUND_SHARE):
        proof = best_affordable(graph, spec.k, bound_work, run)
    upper = bounds.best_bound(graph, spec.k, proof.value)

    tree = None
    branched = method != "search" and elite.components_within(limits.BRANCHED_NODES)
    if not done() and branched:
        elite.improve(min(budget(_WARM_START_SHARE), _WARM_START_WORK), done)
    if not done() and method != "search":
        best = elite.prove(_DOLL_WORK) if _suits_dolls(elite) else None
        if best is not None and graph.n <= _LISTED_NODES:
            return Solution(best, proof, exhausted=True)
        usual, closing = _tree_work(budget(1), method, branched, best is not None, run)
        start = elite.labels() if best is None else best
        labels, tree = branch_and_cut(graph, spec, start, usual, closing, run)
        if tree is not None and closes(graph, labels, spec.k, tree.cut):
            return Solution(labels, proof, tree=tree)
        if best is not None:
            return Solution(best, proof, exhausted=True)
        elite.offer(labels)
        if tree is not None:
            upper = bounds.best_bound(graph, spec.k, min(proof.value, round_up(tree.cut)))
    if not done() and (features := _low_rank(graph, budget(_LOW_RANK_TEST_SHARE))):
        with run.share(_LOW_RANK_SHARE):
            bound = FeatureBound.of(features, spec)
            found = find_partition(features, Constraints(spec), bound, "search", None, run, Style())
        elite.offer(found.labels)
    elite.improve(budget(1), done, resume=initial is not None)
    return Solution(elite.labels(), proof, tree=tree)


def closes(graph: Graph, labels: Array, k: int, cut: Fraction) -> bool:
    """Whether the labels reach a tree's bound."""
    near = _NEAR * float(np.abs(graph.edges().weights).sum())
    return graph.cut(labels) + near >= cut and GraphForm.of(graph, k).cut(labels) >= cut


def _bound_work(graph: Graph, search_work: float, run: Run) -> float:
    if run.timed:
        usual = _BOUND_SHARE * search_work
        most = _MOST_BOUND_SHARE * search_work
    else:
        usual = _UNTIMED_BOUND_SHARE * search_work
        most = max(_UNTIMED_BOUND_WORK, usual)
    fixed = cost_model.certifying(graph.n) + cost_model.RELAXATION_EDGE * graph.m
    needed = _USEFUL_RELAXATION * fixed
    return max(usual, needed) if needed <= most else usual


def _suits_dolls(elite: Elite) -> bool:
    few = elite.core.n <= _CHEAP_COMPONENTS * _CHEAP_NODES
    return few and elite.components_within(_CHEAP_NODES)


def _tree_work(
    search_work: float, method: Method, branched: bool, known: bool, run: Run
) -> tuple[float, float]:
    """The work for branch and cut on any graph, and where it may well close."""
    if method == "exact" and branched:
        work = _KNOWN_OPTIMUM_WORK if known else math.inf
        return work, work
    if run.timed:
        return _TREE_SHARE * search_work, _CLOSING_SHARE * search_work
    usual = _UNTIMED_TREE_SHARE * search_work
    return usual, max(usual, _KNOWN_OPTIMUM_WORK if known else _UNTIMED_CLOSING_WORK)


def _check_size(elite: Elite) -> None:
    if not elite.components_within(limits.BRANCHED_NODES):
        raise InputError(
            f"Branch and cut is limited to connected parts of {limits.BRANCHED_NODES:,} nodes, and "
            "this graph has a larger one. Use method 'auto', or give a time limit to get the "
            "best found with a valid bound."
        )


def _low_rank(graph: Graph, work: float) -> Features | None:
    """Features for a dense graph whose weights are inner products in few dimensions."""
    dense = graph.m >= _LOW_RANK_DENSITY * graph.n**2
    if not dense or graph.n > limits.DENSE_NODES or work < cost_model.low_rank_test(graph.n):
        return None
    features = skeleton(weight_matrix(graph), _LOW_RANK)
    return None if features is None else Features(features)
