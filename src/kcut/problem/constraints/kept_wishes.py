"""How wishes that were reached are kept. No linear range says it, so only their own walk does."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from kcut.problem.constraints.base import Constraint
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array

if TYPE_CHECKING:
    from kcut.problem.wishes import Budgets, Wishes


@dataclass(frozen=True)
class KeptWishes(Constraint):
    wishes: "Wishes"
    budgets: "Budgets"

    name = "wishes"

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        raise TypeError("Only a goal can keep wishes.")

    def part_marks(self, spec: PartSpec) -> list[Array]:
        tables = self.wishes.costs.values()
        return [np.unique(costs, axis=1, return_inverse=True)[1].ravel() for costs in tables]


class MostMoves(KeptWishes):
    """The only wish is that few rows leave their initial parts."""

    name = "max_moves"
