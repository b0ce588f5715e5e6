"""`stratify`: each stratum is spread over the parts in proportion."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits
from kcut.problem.groups import Groups, factorise
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec


@dataclass(frozen=True)
class Stratify(Constraint):
    """Rows with no stratum make one more."""

    strata: Groups

    name = "stratify"
    traits = Traits(counts_rows=True, adds_up_to_size=True, may_give=True)
    statement = "Each stratum of {} is spread as evenly as it can be."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self:
        if isinstance(given, Groups):
            return cls(given)
        codes, names = factorise(given, spec.n, cls.name)
        if codes.min() < 0:
            codes = np.where(codes < 0, len(names), codes)
            names = [*names, None]
        return cls(Groups(np.arange(spec.n), codes, names))

    def stored(self, spec: PartSpec) -> list[int]:
        codes = np.full(spec.n, -1)
        codes[self.strata.rows] = self.strata.groups
        return list(codes.tolist())

    def resources(self, spec: PartSpec) -> Resources:
        low, high = spec.proportional_range(np.bincount(self.strata.groups))
        return Resources(self.strata.members(spec.n), low * 1.0, high * 1.0)

    def resource_count(self) -> int:
        return len(self.strata.names)
