"""Which searches to run on a graph, in what order, and for how long."""

import math
from typing import NamedTuple

import numpy as np

from kcut.bounds import graphs as bounds
from kcut.bounds.features import FeatureBound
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
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.run import Run
from kcut.support.types import Method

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

_CHEAP_NODES = 48  # in a component: up to here `auto` tries branch and bound, which often finishes
_CHEAP_COMPONENTS = 100  # more of them would take longer than the search
_WARM_START_SHARE = 0.1  # for a start that lets branch and bound prune well
_WARM_START_WORK = 2e8
_PROOF_SHARE = 0.6  # of a time limit
_PROOF_WORK = 1.5e8  # without one

# Weights that are inner products in few dimensions are searched far better as features.
_LOW_RANK = 24  # up to about here, subset merging is what makes the difference
_LOW_RANK_DENSITY = 0.2  # edges over n²; such weights are seldom 0
_LOW_RANK_TEST_SHARE = 0.1
_LOW_RANK_SHARE = 0.6


class Solution(NamedTuple):
    labels: Array
    proof: Proof
    exhausted: bool = False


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

    if not done() and _worth_proving(elite, method):
        elite.improve(min(budget(_WARM_START_SHARE), _WARM_START_WORK), done)
        work = budget(_PROOF_SHARE) if run.timed else _PROOF_WORK
        if (
            not done()
            and (best := elite.prove(math.inf if method == "exact" else work)) is not None
        ):
            return Solution(best, proof, exhausted=True)
    if not done() and (features := _low_rank(graph, budget(_LOW_RANK_TEST_SHARE))):
        with run.share(_LOW_RANK_SHARE):
            bound = FeatureBound.of(features, spec)
            found = find_partition(features, Constraints(spec), bound, "search", None, run, Style())
        elite.offer(found.labels)
    elite.improve(budget(1), done, resume=initial is not None)
    return Solution(elite.labels(), proof)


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


def _worth_proving(elite: Elite, method: Method) -> bool:
    if method == "exact":
        return elite.components_within(limits.EXACT_ITEMS)
    few = elite.core.n <= _CHEAP_COMPONENTS * _CHEAP_NODES
    return method == "auto" and few and elite.components_within(_CHEAP_NODES)


def _check_size(elite: Elite) -> None:
    if not elite.components_within(limits.EXACT_ITEMS):
        raise InputError(
            f"Branch and bound is limited to connected parts of {limits.EXACT_ITEMS} nodes, and "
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
