"""`kcut.bound`."""

import math
from typing import Any

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, issue
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, as_problem, parts_of
from kcut.problem.shape import Shape
from kcut.relaxation import sdp
from kcut.support import limits
from kcut.support.errors import InputError, one_of
from kcut.support.run import ProgressOption, Run

METHODS = ("auto", "features", "eigenvalue", "sdp")
_AUTO_WORK = 2e10
_SMALL_FEATURES = 200
_FEATURES_WORK = 3e8


def bound(
    problem: Any,
    k: int,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Certificate:
    """Prove an upper bound on the cut, without looking for a partition.

    Parameters
    ----------
    problem : features or graph
    k : int
    method : {"auto", "features", "eigenvalue", "sdp"}
        ``"auto"`` takes the best that fits the size and the time.
    time_limit : float, optional
        The bound is rigorous whenever the solver is stopped.
    progress : callable or True, optional

    Examples
    --------
    >>> import kcut
    >>> pentagon = kcut.Graph.from_edges([(i, (i + 1) % 5) for i in range(5)])
    >>> certificate = kcut.bound(pentagon, 2, method="sdp")
    >>> round(certificate.relaxation, 4), certificate.upper_bound
    (4.5225, 4.0)
    """
    run = Run(time_limit, progress=progress)
    return run.supervise(lambda: bound_within(run, as_problem(problem), k, method))


def bound_within(run: Run, problem: Problem, k: int, method: str) -> Certificate:
    one_of(method, "method", METHODS)
    shape = Shape(problem.n, parts_of(problem, k))
    relaxed = None
    if method == "sdp":
        relaxed = sdp.relax(problem, shape.k, run)
    elif method == "eigenvalue":
        relaxed = sdp.eigenvalue(problem, shape.k)
    work = run.left * 1e9 if run.timed else _AUTO_WORK
    if isinstance(problem, Graph):
        if method == "features":
            raise InputError("method 'features' needs features. On a graph, use 'auto'.")
        claims = graph_claims(problem, shape.k, relaxed or affordable(problem, shape.k, work, run))
        return issue("graph", digest(problem), shape, **claims)
    columns, claims = FeatureBound.of(problem, shape), {"method": "features"}
    if method == "auto" and problem.n <= _SMALL_FEATURES and problem.r > 1:
        relaxed = sdp.relax(problem, shape.k, run, min(work, _FEATURES_WORK))
        relaxed = relaxed if relaxed.value < columns.cut else None
    if relaxed:
        columns.tighten(relaxed.value)
        claims = relaxed.claims()
    claims.update(upper_bound=columns.cut, imbalance_bound=columns.imbalance)
    return issue("features", digest(problem), shape, **claims)


def affordable(graph: Graph, k: int, work: float, run: Run) -> sdp.Relaxed | None:
    """The best relaxation that `work` nanoseconds buy, if it beats the positive weights."""
    fixed_cost = sdp.certify_work(graph.n) + 50 * graph.m
    if work > 1.2 * fixed_cost and graph.n <= limits.SDP_NODES:
        best = sdp.relax(graph, k, run, work - fixed_cost)
    elif work > 1.2 * fixed_cost and graph.n <= limits.DENSE_NODES:
        best = sdp.eigenvalue(graph, k)
    elif work > 150 * graph.m:
        best = sdp.Relaxed("eigenvalue", graphs.sparse_eigenvalue(graph, k), None)
    else:
        return None
    return best if best.value < graphs.positive_weight(graph, k) else None


def graph_claims(graph: Graph, k: int, relaxed: sdp.Relaxed | None) -> dict[str, Any]:
    """What a certificate says of a graph, given its best relaxation."""
    value = graphs.best_bound(graph, k, relaxed.value if relaxed else math.inf)
    claims = relaxed.claims() if relaxed else {"method": "positive-weights"}
    return {**claims, "upper_bound": value}
