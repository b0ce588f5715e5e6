"""`apart`: the rows of a set all take different parts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits
from kcut.problem.groups import Groups, row_sets
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec


@dataclass(frozen=True)
class Apart(Constraint):
    sets: Groups

    name = "apart"
    traits = Traits(exclusive=True)
    statement = "Rows with the same {} are in different groups."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        sets = row_sets(given, spec.n, cls.name)
        return None if sets is None else cls(sets)

    def stored(self, spec: PartSpec) -> list[list[int]]:
        return self.sets.lists()

    def resources(self, spec: PartSpec) -> Resources:
        cells = (len(self.sets.names), spec.k)
        return Resources(self.sets.members(spec.n), np.zeros(cells), np.ones(cells))

    def resource_count(self) -> int:
        return len(self.sets.names)

    def title(self, resource: int) -> str:
        return f"the set kept apart {self.sets.names[resource]!r}"


class Avoid(Apart):
    """The same rule, for a column in which rows name one another."""

    name = "avoid"
    statement = "No row shares a group with one that it names in {}."
