"""`clusters`: the rows of a cluster share a part, and the parts get their share of clusters."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits, single_column
from kcut.problem.groups import Groups, factorise, row_sets
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array


@dataclass(frozen=True)
class Clusters(Constraint):
    """A row with no cluster is one by itself."""

    codes: Array

    name = "clusters"
    traits = Traits(counts_rows=True)
    statement = "Rows with the same {} share a group, and each group has its share of them."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self:
        return cls(factorise(given, spec.n, cls.name)[0])

    def stored(self, spec: PartSpec) -> list[int | None]:
        return [None if code < 0 else code for code in self.codes.tolist()]

    def joined_rows(self) -> Groups | None:
        return row_sets(self.codes, len(self.codes), self.name)

    def resources(self, spec: PartSpec) -> Resources:
        """A cluster is counted by its first row."""
        counted = self.codes < 0
        counted[np.unique(self.codes, return_index=True)[1]] = True
        numerators, denominator = spec.proportions()
        products = int(counted.sum()) * numerators[None]
        low = (products // denominator).astype(np.float64)
        high = (-(-products // denominator)).astype(np.float64)
        return Resources(single_column(counted * 1.0), low, high)

    def title(self, resource: int) -> str:
        return "the number of clusters"
