"""From a graph to a cut: a short search, the bound, a cheap proof, and the long search."""

import math
from contextlib import suppress

from kcut.bounds import graphs as bounds
from kcut.bounds.features import FeatureBound
from kcut.engine.plan import Plan, Role, Step, run_plan
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import weight_matrix
from kcut.relaxation.affordable import best_affordable
from kcut.relaxation.completion import skeleton
from kcut.steps import effort
from kcut.steps.features.incumbent import Style
from kcut.steps.features.plan import find_partition
from kcut.steps.graphs.incumbent import Cutting, Solution, closes
from kcut.steps.graphs.provers import branch_and_cut, enumerate_parts
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError, InputError
from kcut.support.exact import round_up
from kcut.support.run import Run
from kcut.support.types import Method

# A short search solves easy graphs before any work goes into a bound.
_SHORT_SHARE = 0.03
_SHORT_WORK = 3e7
_SHORT_EDGES = 200_000  # on more, so little work is not even a few sweeps

# The bound gets a small share, stretched if that is what it takes to afford the relaxation at all.
_BOUND_SHARE = 0.1
_MOST_BOUND_SHARE = 0.3
_UNTIMED_BOUND_SHARE = 0.5  # without a time limit it comes on top of the search, and costs no cut
_UNTIMED_BOUND_WORK = 4e8
_USEFUL_RELAXATION = 1.5  # times its fixed cost, which leaves enough for some iterations

_GAP_SHARE = 0.3  # of a time limit, for a first pass at the default effort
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


def find_cut(
    graph: Graph, constraints: Constraints, method: Method, initial: Array | None, run: Run
) -> Solution:
    best = Cutting(graph, constraints, method, initial, run)
    best.publish()
    if method != "greedy":  # whose labels the incumbent begins with
        run_plan(PLAN, best)
    return best.solution()


def simplify(best: Cutting) -> None:
    if best.start is not None:
        best.search.offer(best.start)
    if not best.settled:
        best.search.simplify()


def is_too_large_to_prove(best: Cutting) -> bool:
    must_prove = effort.must_prove(best.method, best.run)
    return must_prove and not best.constraints.placements and not may_branch(best)


def refuse_large_components(best: Cutting) -> None:
    raise InputError(
        f"Branch and cut is limited to connected parts of {limits.BRANCHED_NODES:,} nodes, and "
        "this graph has a larger one. Use method 'auto', or give a time limit to get the best "
        "found with a valid bound."
    )


def search_briefly(best: Cutting) -> None:
    best.improve(min(best.budget(_SHORT_SHARE), _SHORT_WORK))


def relax(best: Cutting) -> None:
    graph = best.graph
    if best.run.timed:
        most = best.budget()
        usual = most * _BOUND_SHARE / _MOST_BOUND_SHARE
    else:
        usual = best.budget(_UNTIMED_BOUND_SHARE)
        most = max(_UNTIMED_BOUND_WORK, usual)
    fixed = cost_model.certifying(graph.n) + cost_model.RELAXATION_EDGE * graph.m
    needed = _USEFUL_RELAXATION * fixed
    work = max(usual, needed) if needed <= most else usual
    found = best_affordable(graph, best.k, work, best.run)
    best.proof = min(found, best.proof, key=lambda proof: proof.value)
    best.upper = bounds.best_bound(graph, best.k, best.proof.value)


def has_a_gap_and_a_clock(best: Cutting) -> bool:
    return best.run.gap is not None and best.run.timed


def may_branch(best: Cutting) -> bool:
    return best.search.components_within(limits.BRANCHED_NODES)


def search_before_proofs(best: Cutting) -> None:
    best.improve(min(best.budget(_WARM_START_SHARE), _WARM_START_WORK))


def prove_without_rules(best: Cutting) -> None:
    """An optimum that a quick search proves on a larger graph is proven again by a tree."""
    graph = best.graph
    search = best.search
    optimum = None
    if search.core.n <= _CHEAP_COMPONENTS * _CHEAP_NODES and search.components_within(_CHEAP_NODES):
        optimum = search.prove(_DOLL_WORK)
    if optimum is None or graph.n > _LISTED_NODES:
        work = _tree_work(best, best.method == "exact" and may_branch(best), optimum is not None)
        _branch(best, search.labels() if optimum is None else optimum, *work)
    if optimum is not None and best.proven is None:
        best.proven = Solution(optimum, best.proof, exhausted=True)


def list_parts(best: Cutting) -> None:
    _enumerated(best, best.budget() if best.run.timed else _tree_work(best)[1])


def list_parts_to_the_end(best: Cutting) -> None:
    _enumerated(best, limits.RECHECKING_WORK)


def bound_by_a_tree(best: Cutting) -> None:
    """A tree knows only the sizes, and so seldom closes under other rules."""
    usual, _ = _tree_work(best)
    _branch(best, best.search.labels(), usual, usual)


def had_to_be_listed(best: Cutting) -> bool:
    return effort.must_prove(best.method, best.run) and not best.search.gave_way


def refuse_to_list(best: Cutting) -> None:
    raise InputError(
        "The bound does not close this graph, and under these constraints a proof must list the "
        f"parts, which is too much work for {best.search.linear.units:,} nodes or sets kept "
        "together. Use method 'auto', or give a time limit to get the best found with a valid "
        "bound."
    )


def may_have_low_rank(best: Cutting) -> bool:
    graph = best.graph
    dense = graph.m >= _LOW_RANK_DENSITY * graph.n**2 and graph.n <= limits.DENSE_NODES
    return dense and best.budget(_LOW_RANK_TEST_SHARE) >= cost_model.low_rank_test(graph.n)


def search_as_features(best: Cutting) -> None:
    rows = skeleton(weight_matrix(best.graph), _LOW_RANK)
    if rows is None:
        return
    features = Features(rows)
    with suppress(InfeasibleError):
        bound = FeatureBound.of(features, best.constraints.spec)
        found = find_partition(features, best.constraints, bound, "search", None, best.run, Style())
        best.search.offer(found.labels)


def search(best: Cutting) -> None:
    best.improve(best.budget(), resume=best.start is not None)


def _enumerated(best: Cutting, work: float) -> Array | None:
    search = best.search
    listed = enumerate_parts(best.graph, best.constraints, search.labels(), work, best.run)
    search.offer(listed.labels)
    if not (listed.exhausted and search.admits(search.linear.unit_labels(listed.labels))):
        return None
    best.proven = Solution(listed.labels, best.proof, True, prices=listed.prices)
    return listed.labels


def _branch(best: Cutting, start: Array, usual: float, closing: float) -> None:
    graph = best.graph
    spec = best.constraints.spec
    labels, best.tree = branch_and_cut(graph, spec, start, usual, closing, best.run)
    best.search.offer(labels)
    if best.tree is None:
        return
    labels = best.search.labels() if best.constraints.placements else labels
    if closes(graph, labels, best.k, best.tree.cut):
        best.proven = Solution(labels, best.proof, tree=best.tree)
    cut = min(best.proof.value, round_up(best.tree.cut))
    best.upper = bounds.best_bound(graph, best.k, cut)


def _tree_work(best: Cutting, to_the_end: bool = False, known: bool = False) -> tuple[float, float]:
    """The work for branch and cut on any graph, and where it may well close."""
    if to_the_end:
        work = _KNOWN_OPTIMUM_WORK if known else math.inf
        return work, work
    if best.run.timed:
        return best.budget(_TREE_SHARE), best.budget(_CLOSING_SHARE)
    usual = best.budget(_UNTIMED_TREE_SHARE)
    return usual, max(usual, _KNOWN_OPTIMUM_WORK if known else _UNTIMED_CLOSING_WORK)


_LISTING: Plan[Cutting] = (
    Step(Role.PROVE, list_parts, lambda best: best.method != "exact", _ENUMERATION_SHARE),
    Step(Role.PROVE, list_parts_to_the_end, lambda best: best.method == "exact"),
)
_UNDER_RULES: Plan[Cutting] = (
    # Where a stratum gave way, only one choice of widened ranges would be searched.
    Step(Role.PROVE, _LISTING, lambda best: not best.search.gave_way),
    Step(Role.PROVE, bound_by_a_tree),
    Step(Role.PROVE, refuse_to_list, had_to_be_listed),
)
_PROVING: Plan[Cutting] = (
    Step(Role.IMPROVE, search_before_proofs, may_branch),
    Step(Role.PROVE, _UNDER_RULES, lambda best: bool(best.constraints.placements)),
    Step(Role.PROVE, prove_without_rules, lambda best: not best.constraints.placements),
)
# Every step stretches to fill its share of a time limit. A gap may be met far sooner.
_TOWARDS_A_GAP: Plan[Cutting] = (
    Step(Role.PROVE, relax, lambda best: best.upper != 0),
    Step(Role.IMPROVE, search),
)
PLAN: Plan[Cutting] = (
    Step(Role.CONSTRUCT, simplify),
    Step(Role.PROVE, refuse_large_components, is_too_large_to_prove),
    Step(Role.IMPROVE, search_briefly, lambda best: best.graph.m < _SHORT_EDGES),
    Step(Role.IMPROVE, _TOWARDS_A_GAP, has_a_gap_and_a_clock, _GAP_SHARE, by_effort=True),
    # With no positive weight, one part for all cuts as much as any bound would allow.
    Step(Role.PROVE, relax, lambda best: best.upper != 0, _MOST_BOUND_SHARE),
    Step(Role.PROVE, _PROVING, lambda best: best.method != "search"),
    Step(Role.IMPROVE, search_as_features, may_have_low_rank, _LOW_RANK_SHARE),
    Step(Role.IMPROVE, search),
)
