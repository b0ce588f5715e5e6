"""The rules and wishes of one round as a 0/1 programme, solved by clause learning."""

from collections.abc import Iterator

import numpy as np
import scipy

from kcut.exact.learning.cores import Ascent
from kcut.exact.learning.descent import Descent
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


class Statement:
    """The labels that keep the rules and the budgets, and the `cost` of the measure that is sought.

    `unmet` has, for each wish, the variables that count the times it is unmet, and their least sum.
    """

    def __init__(
        self, openings: Openings, wishes: Wishes, sought: Measure, budgets: Budgets
    ) -> None:
        self.sought = sought
        self.programme = programme = Programme(openings)
        kinds = wishes.kinds if Measure.UNMET in (sought, *budgets) else ()
        self.unmet = [(wish.state(programme).ravel(), wish.least_unmet(openings)) for wish in kinds]
        costs = {measure: programme.cost_of(table) for measure, table in wishes.costs.items()}
        if kinds:
            variables = np.concatenate([own for own, _ in self.unmet])
            costs[Measure.UNMET] = Cost(variables, np.ones(len(variables), np.int64))
        for measure, most in budgets.items():
            programme.require_at_most(costs[measure], most)
        self.cost = costs[sought]
        self.matrix = programme.matrix()
        self.inequalities = Inequalities.of(self.matrix, programme.low, programme.high)

    def values(self, labels: Array) -> Array:
        """The variables that place the units so. The others are 0."""
        values = np.zeros(self.programme.size)
        values[self.programme.places[np.arange(len(labels)), labels]] = 1
        return values

    def labels(self, values: Array) -> Array:
        return np.asarray(values[self.programme.places].argmax(axis=1))


class Prover:
    """No labels that the statement allows cost less than `bound`.

    Unmet wishes and moves are few and each counts 1, so they are bounded by cores. Ranks are many,
    and their linear relaxation is far nearer.
    """

    def __init__(self, statement: Statement, guess: Array, seconds: float) -> None:
        """`guess` has a label for each unit. `seconds` limits the relaxation."""
        self._statement = statement
        self._search = _targets(statement, seconds) or _ascent(statement, guess)

    @property
    def bound(self) -> int:
        return self._search.bound

    @property
    def finished(self) -> bool:
        return self._search.finished

    def climb(self, best: int, work: float, flag: Array) -> Iterator[Array]:
        """Raise the bound towards `best`, and yield the units' labels that turn up on the way."""
        return map(self._statement.labels, self._search.climb(best, work, flag))


class Improver:
    """Fewer moves or a lower sum of ranks, where the wishes leave an annealing no room to move."""

    def __init__(self, statement: Statement, guess: Array, rng: np.random.Generator) -> None:
        self._statement = statement
        solver = Solver(statement.inequalities, statement.values(guess))
        self._descent = Descent(solver, statement.cost.variables, -statement.cost.weights, rng)

    def below(self, labels: Array, work: float, flag: Array) -> Iterator[Array]:
        """Yield labels that are each better than the last."""
        statement = self._statement
        return map(statement.labels, self._descent.below(statement.values(labels), work, flag))


def _targets(statement: Statement, seconds: float) -> Targets | None:
    programme = statement.programme
    if statement.sought != Measure.RANKS or programme.places.size > _MOST_RELAXED_PLACES:
        return None
    cost = statement.cost
    weights = np.zeros(programme.size, np.int64)
    weights[cost.variables] = cost.weights
    dual = Dual.of(statement.matrix, programme.low, programme.high, weights, _MOST_PIVOTS, seconds)
    if dual is None:
        return None
    line = scipy.sparse.csr_array(weights[None])
    return Targets(statement.inequalities, line, cost.constant, dual)


def _ascent(statement: Statement, guess: Array) -> Ascent:
    """It assumes that each variable has its cheaper value."""
    cost = statement.cost
    literals = 2 * cost.variables + (cost.weights > 0)
    prices = dict(zip(literals.tolist(), np.abs(cost.weights).tolist(), strict=True))
    solver = Solver(statement.inequalities, statement.values(guess))
    ascent = Ascent(solver, prices, cost.constant + int(cost.weights.clip(max=0).sum()))
    if statement.sought == Measure.UNMET:  # clauses are bad at counting
        for variables, least in statement.unmet:
            ascent.know(2 * variables + 1, least)
    return ascent
