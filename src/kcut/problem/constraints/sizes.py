"""`sizes`: each part has a set number of rows."""

from typing import Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits, single_column
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array


class Sizes(Constraint):
    """The sizes themselves are in the `PartSpec`, since bounds and graphs use them too."""

    name = "sizes"
    traits = Traits(counts_rows=True, is_part_size=True)

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        return None if spec.sizes is None else cls()

    def resources(self, spec: PartSpec) -> Resources:
        low, high = spec.size_range()
        return Resources(single_column(np.ones(spec.n)), low[None], high[None])

    def title(self, resource: int) -> str:
        return "the part size"

    def part_marks(self, spec: PartSpec) -> list[Array]:
        return list(spec.size_range())
