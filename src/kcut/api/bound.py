"""`kcut.bound`."""

from typing import Any, get_args

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, LargestClaim, Limits, claiming
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.bounds.largest import largest_bound, stated_bound
from kcut.bounds.proofs import ColumnSums, Proof, issue
from kcut.objectives.imbalance import take_tree
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, ProblemData, as_problem, parts_of
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.relaxation import sdp
from kcut.relaxation.affordable import best_affordable, best_affordable_for_features
from kcut.search.graphs.choice import search_for
from kcut.steps.features.incumbent import Style
from kcut.steps.features.plan import find_partition
from kcut.steps.features.provers import CLOSING_ROWS, least_tree_work, planted, suits_tree
from kcut.steps.graphs.provers import branch_and_cut
from kcut.support import cost_model, limits
from kcut.support.errors import InputError, one_of
from kcut.support.run import ProgressOption, Run
from kcut.support.types import BoundMethod, Objective, Sizes

_AUTO_WORK = 20 * cost_model.SECOND  # without a time limit: as long as people wait at a prompt
_SEARCH_SHARE = 0.2  # the most of a time limit for the labels that a tree prunes by
_SEARCH_WORK = 2e8

# Past this size, a graph of low degree is bounded far sooner by cycles and by a sparse matrix.
_DENSE_RELAXATION_NODES = 3_000
_SPARSE_DEGREE = 16
_SPARSE_SHARE = 0.1


def bound(
    problem: ProblemData,
    k: int,
    *,
    objective: Objective = "imbalance",
    method: BoundMethod = "auto",
    time_limit: float | None = None,
    progress: ProgressOption = None,
    seed: int = 0,
    sizes: Sizes | None = None,
    threads: int | None = None,
) -> Certificate:
    """Prove an upper bound on the cut, spending far longer on it than `solve` does.

    Parameters
    ----------
    problem : features or graph
        As in `solve`.
    k : int
        The number of parts.
    objective : {"imbalance", "largest"}
        As in `solve`. The second adds `Certificate.largest_bound`.
    method : {"auto", "features", "eigenvalue", "sdp"}
        ``"auto"`` takes the best that fits the size and the time, with branch and cut.
    sizes : "equal" or list of int, optional
        As in `solve`. The bound then holds only for parts of these sizes, and is often far
        tighter.
    time_limit : float, optional
        The bound is rigorous whenever the solver is stopped.
    progress, seed, threads
        As in `solve`.

    Returns
    -------
    Certificate
        The bound, in a form that `verify` rechecks.

    Examples
    --------
    >>> import kcut
    >>> pentagon = kcut.Graph.from_edges([(i, (i + 1) % 5) for i in range(5)])
    >>> certificate = kcut.bound(pentagon, 2, method="sdp")
    >>> round(certificate.relaxation, 4), certificate.upper_bound
    (4.5225, 4.0)
    """
    run = Run(time_limit, seed, threads, progress)

    def work() -> Certificate:
        one_of(objective, "objective", get_args(Objective))
        instance = as_problem(problem)
        spec = PartSpec.parse(instance.n, parts_of(instance, k), sizes)
        if objective == "imbalance":
            return _bound(instance, spec, method, run)
        if isinstance(instance, Graph):
            raise InputError("The objective 'largest' is for rows of numbers, not for a graph.")
        loads = Loads.of(instance, spec)
        plain = _bound(instance, spec, "features" if method == "auto" else method, run)
        return claiming(plain, [LargestClaim(stated_bound(loads, largest_bound(loads)))])

    return run.supervise(work)


def _bound(problem: Problem, spec: PartSpec, method: BoundMethod, run: Run) -> Certificate:
    one_of(method, "method", get_args(BoundMethod))
    proof: Proof = ColumnSums()
    if method == "sdp":
        proof = sdp.relax(problem, spec.k, run).proof
    elif method == "eigenvalue":
        proof = sdp.eigenvalue(problem, spec.k)
    if isinstance(problem, Graph):
        if method == "features":
            raise InputError("method 'features' needs features. On a graph, use 'auto'.")
        if method == "auto":
            return _best_for_graph(problem, spec, run)
        stated = Limits(graphs.best_bound(problem, spec.k, proof.value))
        return issue("graph", digest(problem), spec, proof, stated)
    columns = FeatureBound.of(problem, spec)
    if method == "auto":
        proof = best_affordable_for_features(problem, columns, _work_left(run), run)
    columns.tighten(proof.value)
    tree = _feature_tree(problem, columns, run) if method == "auto" else None
    return issue("features", digest(problem), spec, proof, columns.limits, (), tree)


def _work_left(run: Run) -> float:
    return run.left * cost_model.SECOND if run.timed else _AUTO_WORK


def _best_for_graph(graph: Graph, spec: PartSpec, run: Run) -> Certificate:
    """The plain relaxation, and then a tree, which a large sparse graph leaves it all to."""
    sparse = graph.n > _DENSE_RELAXATION_NODES and graph.m < _SPARSE_DEGREE * graph.n / 2
    share = _SPARSE_SHARE if sparse else 1.0
    work = share * _work_left(run)
    if sparse:
        work = min(work, cost_model.certifying(graph.n))  # too little for a dense matrix
    proof = best_affordable(graph, spec.k, work, run)
    cut = graphs.best_bound(graph, spec.k, proof.value)
    stored = None
    if graph.m <= limits.TREE_EDGES and not run.stopped:
        search = search_for(graph, Constraints(spec), run)
        with run.share(_SEARCH_SHARE), run.by_effort():
            search.improve(_SEARCH_WORK, lambda: search.cut >= cut)
        if not graphs.meets(graph, search.labels(), spec.k, cut):
            work = _work_left(run)
            tree = branch_and_cut(graph, spec, search.labels(), work, work, run)[1]
            if (
                tree is not None
                and (searched := graphs.after_search(graph, spec.k, tree.cut)) < cut
            ):
                cut = searched
                stored = tree.stored
    return issue("graph", digest(graph), spec, proof, Limits(cut), (), stored)


def _feature_tree(features: Features, columns: FeatureBound, run: Run) -> dict[str, Any] | None:
    """Tighten `columns` by a tree, if one helps. A short search shows it what to aim for."""
    constraints = Constraints(columns.spec)
    if not suits_tree(features, constraints) or _work_left(run) < least_tree_work(features):
        return None
    with run.share(_SEARCH_SHARE), run.by_effort():
        labels = find_partition(features, constraints, columns, "search", None, run, Style()).labels
    if run.stopped or columns.attained(PartSums.of(features, labels, columns.spec.k)):
        return None
    form = FeatureForm(features, columns.spec.k)
    branches = features.n <= CLOSING_ROWS
    work = _work_left(run)
    tree = planted(form, constraints, labels, work, branches, run)
    if branches:
        tree.grow(work)
    return tree.proof().stored if take_tree(columns, form, tree.bound) else None
