"""The least cost of a 0/1 programme, from below: OLL, by Morgado, Dodaro and Marques-Silva.

Assume that nothing which costs is paid for. If that is impossible, the solver names a *core* of
those assumptions, one of which must fail, and the bound rises by its cheapest. A new literal, which
says that two of the core fail, then takes their place, and one for three after that.
"""

from collections.abc import Iterator

import numpy as np

from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.smallest_core import without_spares
from kcut.exact.learning.solver import Solver
from kcut.support.arrays import Array

_SHRINKING_WORK = 2e6  # for each try at leaving an assumption out of a core


class Ascent:
    """Invariant: a solution costs at least `bound`, plus the `_prices` of its false assumptions."""

    def __init__(self, solver: Solver, prices: dict[int, int], bound: int) -> None:
        self._solver = solver
        self._prices = prices
        self.bound = bound
        self.finished = False  # once a solution costs no more than the bound, or there is none
        self._limits: dict[int, tuple[Array, int]] = {}  # assumption: at most so many of these fail
        self._waiting: list[tuple[Array, int, int]] = []  # limits with their prices

    def know(self, counted: Array, least: int) -> None:
        """Take in a proof that so many of these assumptions fail. Each must have a price of 1."""
        if least:
            self.bound += least
            for literal in counted.tolist():
                del self._prices[literal]
            self._waiting.append((counted, least, 1))
            self._state_limits()

    def climb(self, best: int, work: float, flag: Array) -> Iterator[Array]:
        """Raise the bound towards `best`, and yield the solutions that turn up on the way."""
        solver = self._solver
        end = solver.work + work
        while self.bound < best and not self.finished and solver.work < end and not flag[0]:
            assumptions = np.array(sorted(self._prices, key=lambda own: -self._prices[own]), int)
            values, core = solver.solve(assumptions, end - solver.work, flag)
            if values is not None:
                self.finished = not self._waiting
                self._state_limits()
                yield values
            elif core is not None:
                self._relax(without_spares(solver, core, _SHRINKING_WORK, end, flag))

    def _relax(self, core: Array) -> None:
        if not len(core):
            self.finished = True
            return
        price = min(self._prices[literal] for literal in core.tolist())
        self.bound += price
        self._waiting.append((core, 1, price))
        for literal in core.tolist():
            self._prices[literal] -= price
            if not self._prices[literal]:
                del self._prices[literal]
            if literal in self._limits:
                counted, most = self._limits[literal]
                self._waiting.append((counted, most + 1, price))

    def _state_limits(self) -> None:
        """They wait until no core is left without them, since such cores are quicker to find."""
        for counted, most, price in self._waiting:
            needed = len(counted) - most
            if needed > 0:
                literal = self._solver.new_literal() + 1
                weights = np.append(np.ones(len(counted)), needed)
                self._solver.require(
                    Inequalities.single(np.append(counted, literal - 1), weights, needed)
                )
                self._limits[literal] = (counted, most)
                self._prices[literal] = price
        self._waiting = []
