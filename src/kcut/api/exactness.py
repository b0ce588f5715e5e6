"""`kcut.exactness`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.result import Result
from kcut.api.solve import solve_within
from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.instance import Problem, ProblemData, as_labels, as_problem, parts_of
from kcut.problem.part_spec import PartSpec
from kcut.relaxation.shadows import ExactAt, by_structure
from kcut.relaxation.theorem import Multipliers, SolvedRelaxation, by_plain_structure, multipliers
from kcut.support import limits
from kcut.support.errors import InputError
from kcut.support.run import ProgressOption, Run
from kcut.support.types import Labels

_FIRST_SEARCH_SHARE = 0.4  # of a time limit; the relaxation needs the larger part
_LATER_SEARCH_SHARE = 0.5  # of what is then left, so that its result can still be tested
_PROOF_SECONDS = 10.0  # for branch and bound, even if the caller set no limit


@dataclass(frozen=True, eq=False)
class Exactness:
    """Whether the Frieze–Jerrum relaxation's value is the best cut.

    Attributes
    ----------
    exact : bool or None
        True and False are both proven. None means that neither was.
    reason : str
    labels : ndarray
        The best partition found. If `exact`, the multipliers are for it.
    """

    exact: bool | None
    reason: str
    labels: Labels = field(repr=False)
    _build: Callable[[], Multipliers] | None = field(default=None, repr=False)

    def multipliers(self) -> Multipliers:
        """The matrices that prove exactness at `labels`.

        Returns
        -------
        named tuple of ndarray
            ``(D, M, lambdas)``, each n × n.

        Examples
        --------
        >>> import kcut
        >>> kcut.exactness([2, 1, 1], 2).multipliers().M.tolist()
        [[4.0, 2.0, 2.0], [2.0, 1.0, 1.0], [2.0, 1.0, 1.0]]
        """
        if self._build is None:
            raise InputError(
                f"Multipliers need an exact relaxation and k of at least 2. {self.reason}"
            )
        if len(self.labels) > limits.DENSE_NODES:
            raise InputError(
                f"The multipliers are n × n, and limited to n = {limits.DENSE_NODES:,}."
            )
        return self._build()

    def __str__(self) -> str:
        finding = {True: "Exact", False: "Not exact", None: "Undecided"}[self.exact]
        return f"{finding}. {self.reason}"


def exactness(
    problem: ProblemData,
    k: int,
    labels: ArrayLike | None = None,
    *,
    time_limit: float | None = None,
    progress: ProgressOption = None,
    seed: int = 0,
) -> Exactness:
    """Decide whether the relaxation is exact on this instance, with a proof either way.

    Parameters
    ----------
    problem : features or graph
    k : int
    labels : array_like of int, optional
        A partition to try first. The answer is about the instance, not these labels.
    time_limit, progress, seed
        As in `solve`.

    Returns
    -------
    Exactness

    Examples
    --------
    >>> import kcut
    >>> print(kcut.exactness([3, 3, 2, 2, 2], 2))
    Exact. Perfect balance: all part sums are equal.
    >>> kcut.exactness([-2, 1, 3, 6], 3).exact
    False
    """
    run = Run(time_limit, seed, None, progress)
    return run.supervise(lambda: _decide(as_problem(problem), k, labels, run))


def _decide(problem: Problem, k: int, given: ArrayLike | None, run: Run) -> Exactness:
    spec = PartSpec(problem.n, parts_of(problem, k))
    start = None if given is None else as_labels(given, problem.n, spec.k)
    if spec.k == 1:
        return Exactness(True, "With one part, the only cut is empty.", np.zeros(spec.n, np.int64))
    bound = FeatureBound.of(problem, spec) if isinstance(problem, Features) else None

    def test(best: Result) -> Exactness:
        if exact := by_plain_structure(problem, bound, best.labels, spec.k):
            return _exact(problem, exact)
        return _by_harder_tests(problem, spec, best, run)

    if start is not None and (exact := by_plain_structure(problem, bound, start, spec.k)):
        return _exact(problem, exact)
    with run.share(_FIRST_SEARCH_SHARE), run.by_effort():
        best = solve_within(run, problem, spec, initial=start)
    found = test(best)
    if found.exact is not None or not run.timed or run.stopped:
        return found
    with run.share(_LATER_SEARCH_SHARE):  # the time left may buy the partition that decides it
        longer = solve_within(run, problem, spec, initial=found.labels)
    if not longer.optimal and (longer.labels == found.labels).all():
        return found
    again = test(longer)
    return again if again.exact is not None else replace(found, labels=longer.labels)


def _by_harder_tests(problem: Problem, spec: PartSpec, best: Result, run: Run) -> Exactness:
    if isinstance(problem, Features) and spec.k == 2 and _no_signed_balance(problem, run):
        reason = "Laurent–Poljak: the values are neither balanced nor dominated by one."
        return Exactness(False, reason, best.labels)
    if problem.n > limits.EXACTNESS_NODES:
        reason = (
            "No known structure applies, and the general test stops at "
            f"n = {limits.EXACTNESS_NODES}."
        )
        return Exactness(None, reason, best.labels)
    relaxation = SolvedRelaxation(problem, spec.k, run)
    found = _compare(problem, relaxation, best)
    provable = problem.n <= limits.RATIONAL_NODES and not best.optimal
    if found.exact is None and provable and not run.stopped:
        with run.at_most(_PROOF_SECONDS):
            best = solve_within(run, problem, spec, "exact", best.labels)
        found = _compare(problem, relaxation, best)
    return found


def _no_signed_balance(features: Features, run: Run) -> bool:
    """At rank 1, signs can be flipped with the parts, so only the sizes of the values matter."""
    if features.r != 1:
        return False
    sizes = Features(np.abs(features.column(0)))
    spec = PartSpec(sizes.n, 2)
    with run.share(_LATER_SEARCH_SHARE), run.by_effort():
        result = solve_within(run, sizes, spec)
    return result.optimal and not by_structure(sizes, FeatureBound.of(sizes, spec), result.labels)


def _compare(problem: Problem, relaxation: SolvedRelaxation, best: Result) -> Exactness:
    if exact := relaxation.exact_at(best.labels, best.cut):
        return _exact(problem, exact)
    limit = relaxation.cut_limit(best.upper_bound)
    if relaxation.exceeds(limit):
        reason = f"The relaxation reaches {relaxation.lower:.6f}, and no cut exceeds {limit:.12g}."
        return Exactness(False, reason, best.labels)
    reason = (
        f"The relaxation lies between {relaxation.lower:.10g} and {relaxation.upper:.10g}, and the "
        f"best cut between {best.cut:.10g} and {best.upper_bound:.10g}. No multipliers were "
        "found, and the ranges overlap."
    )
    return Exactness(None, reason, best.labels)


def _exact(problem: Problem, exact: ExactAt) -> Exactness:
    return Exactness(True, exact.reason, exact.labels, lambda: multipliers(problem, exact))
