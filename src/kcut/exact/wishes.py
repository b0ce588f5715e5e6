"""The rules and wishes of one round as a 0/1 programme, solved by clause learning."""

from collections.abc import Iterator

import numpy as np
import scipy

from kcut.exact.learning.cores import Ascent
from kcut.exact.learning.dual import Dual
from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.solver import Solver
from kcut.exact.learning.targets import Targets
from kcut.problem.wishes import Budgets, Measure, Wishes
from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Cost, Programme
from kcut.support.arrays import Array

_MOST_RELAXED_PLACES = 10_000  # units × parts. The relaxation of so many takes about a second.
_MOST_PIVOTS = 20_000  # it needs fewer than it has inequalities, unless it is stalling


class Prover:
    """No labels that keep the rules and the budgets have less of the measure than `bound`.

    Unmet wishes and moves are few and each counts 1, so they are bounded by cores. Ranks are many,
    and their linear relaxation is far nearer.
    """

    def __init__(
        self, openings: Openings, wishes: Wishes, sought: Measure, budgets: Budgets, guess: Array,
        seconds: float,
    ) -> None:  # fmt: skip
        """`guess` has a label for each unit. `seconds` limits the relaxation."""
        programme = Programme(openings)
        self._places = programme.places
        kinds = wishes.kinds if Measure.UNMET in (sought, *budgets) else ()
        unmet = [wish.state(programme).ravel() for wish in kinds]
        costs = {measure: programme.cost_of(table) for measure, table in wishes.costs.items()}
        if kinds:
            variables = np.concatenate(unmet)
            costs[Measure.UNMET] = Cost(variables, np.ones(len(variables), np.int64))
        for measure, most in budgets.items():
            programme.require_at_most(costs[measure], most)
        matrix = programme.matrix()
        stated = Inequalities.of(matrix, programme.low, programme.high)
        cost = costs[sought]
        weights = np.zeros(programme.size, np.int64)
        weights[cost.variables] = cost.weights
        dual = None
        if sought == Measure.RANKS and self._places.size <= _MOST_RELAXED_PLACES:
            dual = Dual.of(matrix, programme.low, programme.high, weights, _MOST_PIVOTS, seconds)
        self._search: Targets | Ascent
        if dual is not None:
            line = scipy.sparse.csr_array(weights[None])
            self._search = Targets(stated, line, cost.constant, dual)
            return
        values = np.zeros(programme.size)
        values[self._places[np.arange(len(guess)), guess]] = 1
        self._search = _ascent(Solver(stated, values), cost)
        if sought == Measure.UNMET:  # clauses are bad at counting
            for wish, variables in zip(kinds, unmet, strict=True):
                self._search.know(2 * variables + 1, wish.least_unmet(openings))

    @property
    def bound(self) -> int:
        return self._search.bound

    @property
    def finished(self) -> bool:
        return self._search.finished

    def climb(self, best: int, work: float, flag: Array) -> Iterator[Array]:
        """Raise the bound towards `best`, and yield the units' labels that turn up on the way."""
        for values in self._search.climb(best, work, flag):
            yield values[self._places].argmax(axis=1)


def _ascent(solver: Solver, cost: Cost) -> Ascent:
    """It assumes that each variable has its cheaper value."""
    literals = 2 * cost.variables + (cost.weights > 0)
    prices = dict(zip(literals.tolist(), np.abs(cost.weights).tolist(), strict=True))
    return Ascent(solver, prices, cost.constant + int(cost.weights.clip(max=0).sum()))
