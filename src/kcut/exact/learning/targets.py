"""The least cost of a 0/1 programme, from its relaxation upwards, one target at a time.

So few solutions come near the relaxation's bound that clause learning soon finds or refutes them.
"""

from collections.abc import Iterator

import numpy as np

from kcut.exact.learning.dual import Dual
from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.solver import Solver
from kcut.support.arrays import Array, Sparse


class Targets:
    """Invariant: no solution has ``costs @ z + constant`` under `bound`."""

    def __init__(self, stated: Inequalities, costs: Sparse, constant: int, dual: Dual) -> None:
        """`costs` is one line."""
        self._stated = stated
        self._costs = costs
        self._constant = constant
        self._dual = dual
        self._solver: Solver | None = None  # for a cost of exactly the bound
        self.bound = dual.bound + constant
        self.finished = False

    def climb(self, best: int, work: float, flag: Array) -> Iterator[Array]:
        """Raise the bound towards `best`, and yield a solution that meets it if one turns up."""
        while self.bound < best and not self.finished and work > 0 and not flag[0]:
            before = self._solver.work if self._solver else 0.0
            self._solver = solver = self._solver or self._within(self.bound - self._constant)
            values, core = solver.solve(np.empty(0, np.int64), work, flag)
            work -= solver.work - before
            if values is not None:
                self.finished = True
                yield values
            elif core is not None:
                self.bound += 1
                self._solver = None

    def _within(self, most: int) -> Solver:
        near = self._dual.within(most)
        guess = np.zeros(near.weights.shape[1] // 2)
        guess[: len(self._dual.point)] = self._dual.point.round()
        solver = Solver(self._stated, guess)
        solver.require(near)
        solver.require(Inequalities.of(self._costs, np.array([-np.inf]), np.array([most])))
        return solver
