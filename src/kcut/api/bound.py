"""`kcut.bound`."""

from typing import get_args

from kcut.bounds.certificate import Certificate
from kcut.objectives.choice import Aim
from kcut.problem.instance import ProblemData, as_problem, parts_of
from kcut.problem.part_spec import PartSpec
from kcut.support.errors import one_of
from kcut.support.run import ProgressOption, Run
from kcut.support.types import BoundMethod, Objective, Sizes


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
        one_of(method, "method", get_args(BoundMethod))
        _, last = Aim(objective).stack(instance, "auto")
        return last.certified_bound(spec, method, run)

    return run.supervise(work)
