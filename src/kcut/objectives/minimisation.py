"""A low imbalance for rows that arrive one at a time, none of whose parts can be foreseen."""

from collections.abc import Sequence

from kcut.exact.counting import check_counts
from kcut.objectives.imbalance import Imbalance
from kcut.problem.conflicts import none_found
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.minimisation import Factor, minimise
from kcut.steps.features.incumbent import Solution, Style
from kcut.support.arrays import Array
from kcut.support.run import Run


class Minimisation(Imbalance):
    """The `factors` place the rows. The `features` only measure the result, for its bound."""

    def __init__(self, features: Features, factors: Sequence[Factor], chance: float) -> None:
        super().__init__(features, "greedy", Style())
        self._factors = factors
        self._chance = chance

    def _find(self, start: Array | None, run: Run) -> Solution:
        constraints = self._constraints
        linear = LinearConstraints.of(constraints)
        check_counts(constraints, linear)
        labels = minimise(self._factors, linear, constraints.spec.fractions, self._chance, run)
        if not linear.admits(linear.unit_labels(labels)):  # rounding hid a broken cap
            raise none_found(constraints.names)
        return Solution(labels)
