"""Which searches to run on a graph, in what order, and for how long."""

import math
from contextlib import suppress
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
from kcut.problem.linear_constraints import LinearConstraints
from kcut.relaxation.affordable import best_affordable
from kcut.relaxation.completion import skeleton
from kcut.search.features.schedule.stages import Style, find_partition
from kcut.search.graphs.base import GraphSearch
from kcut.search.graphs.choice import search_for
from kcut.search.graphs.proofs import branch_and_cut, enumerate_parts
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError, InputError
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
_ENUMERATION_SHARE = 0.6  # of a time limit; one that cannot finish is seldom begun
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
    prices: Array | None = None  # that shorten the enumeration
    excess: float = 0.0  # the most nodes by which a stratum had to give way


def find_cut(
    graph: Graph, constraints: Constraints, method: Method, initial: Array | None, run: Run
) -> Solution:
    """A short search, the bound, a proof if one is cheap, and then the long search."""
    stages = _Stages(graph, constraints, method, run)
    if method != "greedy":
        stages.glance(initial)
        for stage in stages.bound, stages.prove, stages.search_as_features:
            if not stages.done():
                stage()
        if not stages.done():
            stages.search.improve(stages.budget(1), stages.done, resume=initial is not None)
    return stages.solution()


class _Stages:
    def __init__(self, graph: Graph, constraints: Constraints, method: Method, run: Run) -> None:
        self.search = search_for(graph, constraints, run, exhaustive=method == "exact")
        self._graph = graph
        self._constraints = constraints
        self._k = constraints.spec.k
        self._method = method
        self._run = run
        self._proof: Proof = PositiveWeights()
        self._tree: TreeProof | None = None
        self._proven: Solution | None = None
        self._upper = bounds.positive_weight(graph, self._k)
        self._near = _NEAR * float(np.abs(graph.edges().weights).sum())

    def budget(self, share: float) -> float:
        if self._run.timed:
            return share * (self._run.left * cost_model.SECOND)
        return share * cost_model.default_graph_work(self._graph.n, self._graph.m)

    def done(self) -> bool:
        if self._proven is not None:
            return True
        if self.search.cut < self._upper - self._near:
            return False
        return bounds.meets(self._graph, self.search.labels(), self._k, self._upper)

    def solution(self) -> Solution:
        solution = self._proven or Solution(self.search.labels(), self._proof, tree=self._tree)
        return solution._replace(excess=self._excess())

    def _excess(self) -> float:
        if not self.search.gave_way:
            return 0.0
        asked = LinearConstraints.of(self._constraints)
        return asked.excess(asked.unit_labels(self.search.labels()))

    def glance(self, initial: Array | None) -> None:
        search = self.search
        if initial is not None:
            search.offer(initial)
        if not self.done():
            search.simplify()
        must_prove = self._method == "exact" and not self._run.timed
        if must_prove and not self._constraints.placements and not self.done():
            _check_size(search)
        if self._graph.m < _GLANCE_EDGES:
            search.improve(min(self.budget(_GLANCE_SHARE), _GLANCE_WORK), self.done)

    def bound(self) -> None:
        if self._upper == 0:  # no weight is positive, and one part for all cuts as much
            return
        work = _bound_work(self._graph, self.budget(1), self._run)
        with self._run.share(_MOST_BOUND_SHARE):
            self._proof = best_affordable(self._graph, self._k, work, self._run)
        self._upper = bounds.best_bound(self._graph, self._k, self._proof.value)

    def prove(self) -> None:
        if self._method == "search":
            return
        search = self.search
        branched = search.components_within(limits.BRANCHED_NODES)
        if branched:
            search.improve(min(self.budget(_WARM_START_SHARE), _WARM_START_WORK), self.done)
        if self.done():
            return
        if self._constraints.placements:
            self._prove_with_rules()
        else:
            self._prove_without_rules(branched)

    def _prove_without_rules(self, branched: bool) -> None:
        graph = self._graph
        if graph._exact is None:
            best = self.search.prove(_DOLL_WORK) if _suits_dolls(self.search) else None
        else:  # the dolls would read the floats
            best = self._enumerated(_DOLL_WORK) if graph.n <= _LISTED_NODES else None
        if best is None or graph.n > _LISTED_NODES:
            work = _tree_work(self.budget(1), self._method, branched, best is not None, self._run)
            self._branch(self.search.labels() if best is None else best, *work)
        if best is not None and self._proven is None:
            self._proven = Solution(best, self._proof, exhausted=True)

    def _prove_with_rules(self) -> None:
        """The enumeration knows every constraint. A tree knows only sizes, and so seldom closes."""
        run = self._run
        exact = self._method == "exact"
        usual, closing = _tree_work(self.budget(1), "auto", False, False, run)
        # Where a stratum gave way, only one choice of widened ranges would be searched.
        gave_way = self.search.gave_way
        if not gave_way:
            with run.share(1.0 if exact else _ENUMERATION_SHARE):
                self._enumerated(limits.RECHECKING_WORK if exact else closing)
        if self._proven is None:
            self._branch(self.search.labels(), usual, usual)
        if exact and not (self.done() or gave_way or run.timed or run.stopped):
            raise InputError(
                "The bound does not close this graph, and under these constraints a proof must "
                f"list the parts, which is too much work for {self.search.linear.units:,} nodes or "
                "sets kept together. Use method 'auto', or give a time limit to get the best "
                "found with a valid bound."
            )

    def _enumerated(self, work: float) -> Array | None:
        search = self.search
        listed = enumerate_parts(self._graph, self._constraints, search.labels(), work, self._run)
        search.offer(listed.labels)
        if not listed.exhausted:
            return None
        self._proven = Solution(listed.labels, self._proof, True, prices=listed.prices)
        return listed.labels

    def _branch(self, start: Array, usual: float, closing: float) -> None:
        graph = self._graph
        spec = self._constraints.spec
        labels, self._tree = branch_and_cut(graph, spec, start, usual, closing, self._run)
        self.search.offer(labels)
        if self._tree is None:
            return
        labels = self.search.labels() if self._constraints.placements else labels
        if closes(graph, labels, self._k, self._tree.cut):
            self._proven = Solution(labels, self._proof, tree=self._tree)
        cut = min(self._proof.value, round_up(self._tree.cut))
        self._upper = bounds.best_bound(graph, self._k, cut)

    def search_as_features(self) -> None:
        features = _low_rank(self._graph, self.budget(_LOW_RANK_TEST_SHARE))
        if features is None:
            return
        run = self._run
        with run.share(_LOW_RANK_SHARE), suppress(InfeasibleError):
            bound = FeatureBound.of(features, self._constraints.spec)
            found = find_partition(features, self._constraints, bound, "search", None, run, Style())
            self.search.offer(found.labels)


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


def _suits_dolls(search: GraphSearch) -> bool:
    few = search.core.n <= _CHEAP_COMPONENTS * _CHEAP_NODES
    return few and search.components_within(_CHEAP_NODES)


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


def _check_size(search: GraphSearch) -> None:
    if not search.components_within(limits.BRANCHED_NODES):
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
