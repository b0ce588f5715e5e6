"""`kcut.qubo`."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.result import Printed, why_stopped
from kcut.bounds.certificate import Certificate
from kcut.objectives.qubo import QuboValue
from kcut.objectives.stack import solve_stack
from kcut.problem.qubo import AsCut, QuboData, as_qubo
from kcut.support import limits
from kcut.support.errors import InputError, one_of, whole_number
from kcut.support.messages import keyword
from kcut.support.run import ProgressOption, Run
from kcut.support.types import Floats, Labels, StopReason

QuboMethod = Literal["auto", "search", "exact"]
_SHOWN_VARIABLES = 32  # more would not fit on a line


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QuboResult(Printed):
    """A vector for a QUBO or an Ising model, and the proof of how good it is.

    Attributes
    ----------
    x : ndarray
        0 or 1 for each variable. For a model of spins, −1 or 1.
    variables : sequence
        Their names, in the order of `x`.
    value : float
        The function at `x`, with a model's offset.
    bound : float
        No vector has a lower value or, with `maximise`, a higher one.
    gap : float
        The distance from the value to the bound.
    solutions, values : ndarray
        The best distinct vectors that were found, as rows, and their values. The first is `x`.
    maximise, optimal : bool
    stop_reason, seconds, certificate
        As in `Result`. ``kcut.verify(Q, x, certificate)`` rechecks the bound.
    """

    x: Labels
    variables: Sequence[Hashable]
    value: float
    bound: float
    gap: float
    maximise: bool
    optimal: bool
    stop_reason: StopReason
    seconds: float
    certificate: Certificate
    solutions: Labels = field(default_factory=lambda: np.empty((0, 0), np.int64))
    values: Floats = field(default_factory=lambda: np.empty(0))
    _lines: tuple[tuple[str, str], ...] = ()  # the objective's own, as they are printed

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values.

        Returns
        -------
        dict
            Ready for JSON.

        Examples
        --------
        >>> import kcut
        >>> kcut.qubo([[-1, 3], [0, -2]]).to_dict()["x"]
        [0, 1]
        """
        plain = {name: getattr(self, name).tolist() for name in ("x", "solutions", "values")}
        plain["variables"] = list(self.variables)
        public = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return {**public, **plain, "certificate": self.certificate.to_dict()}

    def facts(self) -> list[tuple[str, str]]:
        """What is printed of the result.

        Returns
        -------
        list of (str, str)
            A title and a text for each line.

        Examples
        --------
        >>> import kcut
        >>> dict(kcut.qubo([[-1, 3], [0, -2]]).facts())["Value"]
        '-2 (lower bound -2)'
        """
        shown = " ".join(map(str, self.x[:_SHOWN_VARIABLES]))
        if len(self.x) > _SHOWN_VARIABLES:
            shown += f" ... ({(self.x == 1).sum():,} of {len(self.x):,} are 1)"
        return [
            ("x", shown),
            *self._lines,
            ("Stopped", why_stopped(self.stop_reason, self.seconds)),
        ]


def most_solutions(variables: int) -> int:
    return max(min(limits.SOLUTIONS, limits.SOLUTION_CELLS // max(variables, 1)), 1)


def qubo(
    Q: QuboData,
    *,
    maximise: bool = False,
    method: QuboMethod = "auto",
    initial: ArrayLike | Mapping[Any, int] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressOption = None,
    ones: int | None = None,
    solutions: int = 1,
) -> QuboResult:
    """Find the vector of 0s and 1s with the least xᵀQx, or the ground state of an Ising model.

    Parameters
    ----------
    Q : array_like, sparse matrix, dict or dimod model
        A square matrix, or ``{(i, j): coefficient}`` with any names. Every entry counts once, and
        the diagonal holds the linear terms. A dimod model may have spins and an offset.
    maximise : bool
        Seek the greatest value.
    method : {"auto", "search", "exact"}
        As in `solve`.
    initial : array_like or dict, optional
        A vector to resume from. The result is no worse.
    time_limit, seed, threads, progress
        As in `solve`.
    ones : int, optional
        Exactly this many variables are 1. It needs no penalty in Q.
    solutions : int
        How many distinct vectors to return. There are fewer if no more exist, or time runs out.

    Returns
    -------
    QuboResult
        Ctrl-C also returns one: the best so far.

    Examples
    --------
    >>> import kcut
    >>> Q = {("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 3}
    >>> result = kcut.qubo(Q)
    >>> result.variables, result.x.tolist(), result.value, result.optimal
    (('a', 'b'), [0, 1], -2.0, True)
    >>> print(kcut.verify(Q, result.x, result.certificate))
    Valid: the value -2 is the least.
    """
    run = Run(time_limit, seed, threads, progress)

    def work() -> QuboResult:
        one_of(method, "method", get_args(QuboMethod))
        if maximise not in (True, False):
            raise InputError(f"maximise must be True or False, not {maximise!r}.")
        upward = bool(maximise)
        form = AsCut(as_qubo(Q), upward)
        start = None if initial is None else form.labels(initial, "initial")
        n = form.qubo.n
        count = None if ones is None else whole_number(ones, "ones", least=0)
        if count is not None and count > n:
            raise InputError(
                keyword("ones") + f" is {count:,}, but there are only {n:,} variables."
            )
        wanted = whole_number(solutions, "solutions", most=most_solutions(n))
        objective = QuboValue(form, upward, method, count, wanted)
        answer = solve_stack([], objective, form.with_ones(count), start, run)
        return QuboResult(
            x=form.vector(answer.labels),
            variables=form.qubo.variables,
            maximise=upward,
            optimal=answer.optimal,
            stop_reason=answer.stop_reason,
            seconds=run.seconds,
            certificate=answer.certificate,
            _lines=answer.lines,
            **answer.figures,
        )

    return run.supervise(work)
