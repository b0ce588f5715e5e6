"""`together`: the rows of a set share a part."""

from dataclasses import dataclass
from typing import Self

from kcut.problem.constraints.base import Constraint
from kcut.problem.groups import Groups, row_sets
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec


@dataclass(frozen=True)
class Together(Constraint):
    sets: Groups

    name = "together"
    statement = "Rows with the same {} share a group."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        sets = row_sets(given, spec.n, cls.name)
        return None if sets is None else cls(sets)

    def stored(self, spec: PartSpec) -> list[list[int]]:
        return self.sets.lists()

    def joined_rows(self) -> Groups:
        return self.sets


class Partners(Together):
    """The same rule, for a column in which rows name one another."""

    name = "partners"
    statement = "Each row shares a group with those that it names in {}."
