"""`kcut.bound`."""

from typing import get_args

from kcut.api.largest import with_largest_bound
from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, Limits
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.largest import largest_bound
from kcut.bounds.proofs import ColumnSums, Proof, issue
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, ProblemData, as_problem, parts_of
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.relaxation import sdp
from kcut.relaxation.affordable import best_affordable, best_affordable_for_features
from kcut.support import cost_model
from kcut.support.errors import InputError, one_of
from kcut.support.run import ProgressOption, Run
from kcut.support.types import BoundMethod, Objective

_AUTO_WORK = 20 * cost_model.SECOND  # without a time limit: as long as people wait at a prompt


def bound(
    problem: ProblemData,
    k: int,
    *,
    objective: Objective = "imbalance",
    method: BoundMethod = "auto",
    time_limit: float | None = None,
    progress: ProgressOption = None,
    seed: int = 0,
) -> Certificate:
    """Prove an upper bound on the cut, without looking for a partition.

    Parameters
    ----------
    problem : features or graph
        As in `solve`.
    k : int
        The number of parts.
    objective : {"imbalance", "largest"}
        As in `solve`. The second adds `Certificate.largest_bound`.
    method : {"auto", "features", "eigenvalue", "sdp"}
        ``"auto"`` takes the best that fits the size and the time.
    time_limit : float, optional
        The bound is rigorous whenever the solver is stopped.
    progress, seed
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
    run = Run(time_limit, seed, progress=progress)

    def work() -> Certificate:
        one_of(objective, "objective", get_args(Objective))
        instance = as_problem(problem)
        if objective == "imbalance":
            return _bound(instance, k, method, run)
        if isinstance(instance, Graph):
            raise InputError("The objective 'largest' is for rows of numbers, not for a graph.")
        loads = Loads.of(instance, PartSpec(instance.n, instance.parts(k)))
        plain = _bound(instance, k, "features" if method == "auto" else method, run)
        return with_largest_bound(plain, loads, largest_bound(loads))

    return run.supervise(work)


def _bound(problem: Problem, k: int, method: BoundMethod, run: Run) -> Certificate:
    one_of(method, "method", get_args(BoundMethod))
    spec = PartSpec(problem.n, parts_of(problem, k))
    proof: Proof = ColumnSums()
    if method == "sdp":
        proof = sdp.relax(problem, spec.k, run).proof
    elif method == "eigenvalue":
        proof = sdp.eigenvalue(problem, spec.k)
    work = run.left * cost_model.SECOND if run.timed else _AUTO_WORK
    if isinstance(problem, Graph):
        if method == "features":
            raise InputError("method 'features' needs features. On a graph, use 'auto'.")
        if method == "auto":
            proof = best_affordable(problem, spec.k, work, run)
        limits = Limits(graphs.best_bound(problem, spec.k, proof.value))
        return issue("graph", digest(problem), spec, proof, limits)
    columns = FeatureBound.of(problem, spec)
    if method == "auto":
        proof = best_affordable_for_features(problem, columns, work, run)
    columns.tighten(proof.value)
    return issue("features", digest(problem), spec, proof, columns.limits)
