"""Cheaper solutions of a 0/1 programme, near to one that is known.

Demand a lower cost, and assume that all which was saved before is saved again. If that is
impossible, the solver names a core of the assumptions, and a few of those are dropped. So the
search is set free just where the old solution stands in the way. It proves nothing.
"""

from collections.abc import Iterator

import numpy as np

from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.solver import Solver
from kcut.support.arrays import Array

_TRY = 4e6  # work for one question. Many short tries find more than a few long ones.
_DROPPED_SHARE = 0.3  # of a core


class Descent:
    """The cost is a constant, less the `savings` of those `variables` that are 1."""

    def __init__(
        self, solver: Solver, variables: Array, savings: Array, rng: np.random.Generator
    ) -> None:
        self._solver = solver
        self._variables = variables
        self._savings = savings
        self._rng = rng
        self._saved = -1  # the solver demands more than this

    def below(self, values: Array, work: float, flag: Array) -> Iterator[Array]:
        """Yield solutions that each cost less than the last, and less than these values."""
        solver = self._solver
        end = solver.work + work
        assumptions = self._start_from(values)
        while solver.work < end and not flag[0]:
            found, core = solver.solve(assumptions, _TRY, flag)
            if found is not None:
                values = found
                yield values
            if core is None:
                assumptions = self._start_from(values)
            elif len(core):
                dropped = self._rng.permutation(core)[: max(int(_DROPPED_SHARE * len(core)), 1)]
                assumptions = assumptions[~np.isin(assumptions, dropped)]
            else:
                return

    def _start_from(self, values: Array) -> Array:
        """Demand more savings than these values have, and return theirs as assumptions."""
        saving = values[self._variables] > 0
        saved = int(self._savings[saving].sum())
        if saved > self._saved:
            self._saved = saved
            self._solver.require(Inequalities.single(2 * self._variables, self._savings, saved + 1))
        return self._rng.permutation(2 * self._variables[saving])
