"""`kcut.exactness`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.result import Result
from kcut.api.solve import solve_within
from kcut.bounds.features import FeatureBound
from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.problem.features import Features
from kcut.problem.instance import Problem, ProblemData, as_labels, as_problem, parts_of
from kcut.problem.part_spec import PartSpec
from kcut.relaxation.shadows import ExactAt, by_structure
from kcut.relaxation.theorem import Multipliers, SolvedRelaxation, by_plain_structure, multipliers
from kcut.support import limits
from kcut.support.arrays import Array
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
    deciding = _Deciding(problem, spec, start, run)
    run_plan(_PLAN, deciding)
    return deciding.found


class _Deciding(Incumbent):
    """`found` is the finding so far, and `untested` a better partition than it was made from."""

    def __init__(self, problem: Problem, spec: PartSpec, start: Array | None, run: Run) -> None:
        self.problem = problem
        self.spec = spec
        self.run = run
        self.bound = FeatureBound.of(problem, spec) if isinstance(problem, Features) else None
        self.labels = start
        self.untested: Result | None = None
        self.found = Exactness(None, "", np.empty(0, np.int64))

    @property
    def settled(self) -> bool:
        return self.found.exact is not None

    def standing(self) -> tuple[float, float]:
        best = self.untested
        return (best.cut, best.upper_bound) if best else (np.nan, np.nan)

    def search(self) -> None:
        best = solve_within(self.run, self.problem, self.spec, initial=self.labels)
        if best.optimal or not np.array_equal(best.labels, self.found.labels):
            self.untested = best
            self.labels = best.labels

    def test_the_structure(self) -> None:
        assert self.labels is not None
        if exact := by_plain_structure(self.problem, self.bound, self.labels, self.spec.k):
            self.found = _exact(self.problem, exact)

    def test(self) -> None:
        assert self.untested is not None
        self.test_the_structure()
        if not self.settled:
            found = _by_harder_tests(self.problem, self.spec, self.untested, self.run)
            # A second relaxation had less time, so an open question keeps its first reason.
            stands = found.exact is None and self.found.reason
            self.found = replace(self.found, labels=found.labels) if stands else found
        self.labels = self.found.labels
        self.untested = None


_TEST: Step[_Deciding] = Step(Role.FINISH, _Deciding.test, lambda own: own.untested is not None)
_PLAN: Plan[_Deciding] = (
    Step(Role.CONSTRUCT, _Deciding.test_the_structure, lambda own: own.labels is not None),
    Step(Role.CONSTRUCT, _Deciding.search, lambda own: not own.settled, _FIRST_SEARCH_SHARE, True),
    _TEST,
    # The time left may buy the partition that decides it.
    Step(Role.IMPROVE, _Deciding.search, lambda own: own.run.timed, _LATER_SEARCH_SHARE),
    _TEST,
)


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
