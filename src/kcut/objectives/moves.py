"""`max_moves` in `solve`: a rule, which the wishes' own searches meet and keep."""

import numpy as np

from kcut.objectives.base import Outcome
from kcut.objectives.wishes import Least
from kcut.problem.conflicts import none_found, too_few_moves
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.kept_wishes import MostMoves
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.wishes import Measure, Wishes
from kcut.steps.features.first_labels import kept_start
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.run import Run


class FewMoves(Least):
    def __init__(self, initial: Array, k: int, most: int) -> None:
        if len(initial) * k > limits.WISH_CELLS:
            raise InputError(
                f"Under max_moves, rows × parts is limited to {limits.WISH_CELLS:,}, and this is "
                f"{len(initial) * k:,}. For one column of loads, kcut.balance has no such limit."
            )
        costs = (initial[:, None] != np.arange(k)).astype(np.int8)
        wishes = Wishes(k, costs={Measure.MOVES: costs}, spare={Measure.MOVES: most})
        super().__init__(wishes, Measure.MOVES)
        self._initial = initial
        self._most = most

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        """The initial labels, or else some near them that keep the other rules."""
        linear = LinearConstraints.of(constraints)
        mended = kept_start(constraints, linear, linear.unit_labels(self._initial), run)
        labels = linear.row_labels(mended.labels)
        if (labels != self._initial).sum() > self._most:
            labels = super().solve(constraints, labels, run)
            if self.bound > self._most:
                raise too_few_moves(self._most, self.bound, constraints.names)
        if (labels != self._initial).sum() > self._most:
            raise none_found((*constraints.names, MostMoves.name))
        return labels

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        return constraints.also(MostMoves(self._wishes, self._wishes.spare))

    def outcomes(self, labels: Array) -> list[Outcome]:
        moves = int((labels != self._initial).sum())
        line = f"{moves:,} of {len(labels):,} rows, where {self._most:,} may"
        return [Outcome(proven=True, doubt="", lines=[("Moved", line)])]
