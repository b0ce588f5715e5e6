"""`kcut.exactness`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.dual import Dual, Witness
from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, as_labels, as_problem, parts_of, weight_matrix
from kcut.problem.shape import Shape
from kcut.relaxation import rational, sdp
from kcut.relaxation.interior import central_path, factor
from kcut.relaxation.shadows import Proof, by_structure, two_part_matrix
from kcut.support import limits
from kcut.support.arrays import EPS, Array
from kcut.support.errors import InputError
from kcut.support.run import ProgressOption, Run
from kcut.wiring.result import Result
from kcut.wiring.solve import solve_within

_RELAXED_NODES = 1_000
_PROOF_SECONDS = 10.0


class Multipliers(NamedTuple):
    """Theorem 1's n × n matrices: ``−W = D − M − lambdas/2``, with `lambdas` symmetric."""

    D: Array
    M: Array
    lambdas: Array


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
    labels: Array = field(repr=False)
    _build: Callable[[], Multipliers] | None = field(default=None, repr=False)

    def multipliers(self) -> Multipliers:
        """The named tuple ``(D, M, lambdas)`` that proves exactness at `labels`."""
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
        return {True: "Exact. ", False: "Not exact. ", None: "Undecided. "}[
            self.exact
        ] + self.reason


def exactness(
    problem: Any, k: int, labels: Any = None, *, time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Exactness:  # fmt: skip
    """Decide whether the relaxation is exact on this instance, with a proof either way.

    Parameters
    ----------
    problem : features or graph
    k : int
    labels : array_like of int, optional
        A partition to try first. The answer is about the instance, not these labels.
    time_limit : float, optional
    progress : callable or True, optional

    Examples
    --------
    >>> import kcut
    >>> print(kcut.exactness([3, 3, 2, 2, 2], 2))
    Exact. Perfect balance: all part sums are equal.
    >>> kcut.exactness([-2, 1, 3, 6], 3).exact
    False
    """
    run = Run(time_limit, threads=None, progress=progress)
    return run.supervise(lambda: decide(as_problem(problem), k, labels, run))


def decide(problem: Problem, k: int, given: Any, run: Run) -> Exactness:
    k = parts_of(problem, k)
    start = None if given is None else as_labels(given, problem.n, k)
    if k == 1:
        return Exactness(
            True, "With one part, the only cut is empty.", np.zeros(problem.n, np.int64)
        )
    bound = FeatureBound.of(problem, Shape(problem.n, k)) if isinstance(problem, Features) else None
    if start is not None and (proof := _plain_proof(problem, bound, start, k)):
        return _exact(problem, proof)
    with run.share(0.4), run.by_effort():
        best = solve_within(run, problem, k, initial=start)
    if proof := _plain_proof(problem, bound, best.labels, k):
        return _exact(problem, proof)
    found = _by_harder_tests(problem, k, best, run)
    if found.exact is not None or not run.timed or run.stopped:
        return found
    with run.share(0.5):  # the time that is left may buy the partition that decides it
        longer = solve_within(run, problem, k, initial=found.labels)
    if proof := _plain_proof(problem, bound, longer.labels, k):
        return _exact(problem, proof)
    if not longer.optimal and (longer.labels == found.labels).all():
        return found
    again = _by_harder_tests(problem, k, longer, run)
    return again if again.exact is not None else replace(found, labels=longer.labels)


def _by_harder_tests(problem: Problem, k: int, best: Result, run: Run) -> Exactness:
    if (
        isinstance(problem, Features)
        and k == 2
        and problem.r == 1
        and _no_signed_balance(problem, run)
    ):
        return Exactness(
            False,
            "Laurent–Poljak: the values are neither balanced nor dominated by one.",
            best.labels,
        )
    if problem.n > _RELAXED_NODES:
        reason = f"No known structure applies, and the general test stops at n = {_RELAXED_NODES}."
        return Exactness(None, reason, best.labels)
    return _by_relaxation(problem, k, best, run)


def _no_signed_balance(features: Features, run: Run) -> bool:
    """At rank 1, signs can be flipped with the parts, so only the sizes of the values matter."""
    sizes = Features(np.abs(features.column(0)))
    with run.share(0.5), run.by_effort():
        result = solve_within(run, sizes, 2)
    bound = FeatureBound.of(sizes, Shape(sizes.n, 2))
    return result.optimal and by_structure(sizes, bound, result.labels) is None


def _plain_proof(
    problem: Problem, bound: FeatureBound | None, labels: Array, k: int
) -> Proof | None:
    if isinstance(problem, Features):
        assert bound is not None
        return by_structure(problem, bound, labels)
    if not graphs.cuts_all_it_can(problem, labels, k):
        return None

    def laplacian() -> Array:
        negative = np.minimum(weight_matrix(problem), 0)
        return negative - np.diag(negative.sum(axis=1))

    return Proof(
        "Theorem 1: the partition cuts every positive edge and no negative one.", labels, laplacian
    )


def _by_relaxation(problem: Problem, k: int, best: Result, run: Run) -> Exactness:
    dual, small = Dual(problem, k), problem.n <= limits.RATIONAL_NODES
    central = central_path(dual.weights, k, run) if small and dual.mass else None
    if central:
        vectors, upper = factor(central.primal), dual.value(dual.repaired(central.witness))
    else:
        relaxed = sdp.relax(problem, k, run)
        assert relaxed.vectors is not None
        vectors, upper = relaxed.vectors, relaxed.value
    lower, rounding = (
        sdp.feasible_value(dual, vectors),
        64 * problem.n * EPS * dual.mass + dual.weight_error,
    )
    for last in False, True:
        if (
            lower <= best.cut + rounding
            and (matrix := _general_matrix(problem, dual, central, best.labels)) is not None
        ):
            return _exact(
                problem,
                Proof(
                    "Theorem 1: its multipliers exist, and were checked.",
                    best.labels,
                    lambda: matrix,
                ),
            )
        whole = isinstance(problem, Graph) and problem._integral
        limit = min(best.upper_bound, math.floor(upper)) if whole else best.upper_bound
        if lower > limit + rounding:
            reason = f"The relaxation reaches {lower:.6f}, and no cut exceeds {limit:.12g}."
            return Exactness(False, reason, best.labels)
        if last or best.optimal or not small or run.stopped:
            break
        best = _proved(problem, k, best, run)
    return Exactness(
        None,
        f"The relaxation lies between {lower:.10g} and {upper:.10g}, and the best cut between "
        f"{best.cut:.10g} and {best.upper_bound:.10g}. No multipliers were found, and the ranges "
        "overlap.",
        best.labels,
    )


def _proved(problem: Problem, k: int, best: Result, run: Run) -> Result:
    """Branch and bound, for a limited time even if the caller set none."""
    with run.at_most(_PROOF_SECONDS):
        return solve_within(run, problem, k, "exact", initial=best.labels)


def _general_matrix(problem: Problem, dual: Dual, central: Any, labels: Array) -> Array | None:
    if dual.k == 2 and problem.n > limits.RATIONAL_NODES:
        return _definite_two_part_matrix(dual, labels)
    if problem.n > limits.RATIONAL_NODES:
        return None
    weights = rational.exact_weights(problem)
    compact = np.unique(labels, return_inverse=True)[1]
    negative = np.minimum(weights, 0)
    candidates = (
        [two_part_matrix(weights, labels)]
        if dual.k == 2
        else [negative - np.diag(negative.sum(axis=1))]
    )
    matrix = next(
        (m for m in candidates if rational.satisfies_theorem(m, weights, compact, dual.k)), None
    )
    if matrix is None and central and dual.k > 2:
        matrix = rational.rationalise(central, weights, compact, dual.k)
    return None if matrix is None else matrix.astype(np.float64)


def _definite_two_part_matrix(dual: Dual, labels: Array) -> Array | None:
    """As Mz = 0, M is semidefinite if it is definite with one node left out."""
    matrix = two_part_matrix(dual.weights, labels)
    error = (2 * dual.n + 8) * EPS * np.abs(dual.weights).sum(axis=1) + dual.weight_error
    diagonal = matrix.diagonal() - error
    diagonal[0] += 2 * dual.mass  # raising one entry leaves the others' block to be tested
    return matrix if dual.holds(Witness.plain(diagonal)) else None


def _exact(problem: Problem, proof: Proof) -> Exactness:
    def build() -> Multipliers:
        matrix, across = proof.matrix(), proof.labels[:, None] != proof.labels
        lambdas = np.maximum(2 * (weight_matrix(problem) - matrix), 0) * across
        return Multipliers(np.diag(matrix.diagonal()), matrix, lambdas)

    return Exactness(True, proof.reason, proof.labels, build)
