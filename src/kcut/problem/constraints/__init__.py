"""Constraints on a partition, one file each. docs/extending/constraints.md shows how to add one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcut.problem.constraints.allowed import Allowed
from kcut.problem.constraints.apart import Apart, Avoid
from kcut.problem.constraints.base import Constraint
from kcut.problem.constraints.caps import Caps, GroupSize
from kcut.problem.constraints.clusters import Clusters
from kcut.problem.constraints.counts import Counts
from kcut.problem.constraints.fixed import Fixed
from kcut.problem.constraints.sizes import Sizes
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Partners, Together
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array

# By keyword, in the order in which errors name them. Sizes come with the `PartSpec`.
KINDS: dict[str, type[Constraint]] = {
    kind.name: kind
    for kind in (
        Stratify, Together, Partners, Clusters, Apart, Avoid, Fixed, Allowed, Caps,
        GroupSize, Counts,
    )
}  # fmt: skip


@dataclass(frozen=True)
class Constraints:
    """Everything a partition must satisfy: its parts, and where rows may be placed."""

    spec: PartSpec
    placements: tuple[Constraint, ...] = ()

    @staticmethod
    def parse(problem: Problem, spec: PartSpec, given: Mapping[str, object]) -> "Constraints":
        """From what the user passed for each keyword. None stands for no constraint."""
        parsed = (
            kind.parse(given[name], problem, spec)
            for name, kind in KINDS.items()
            if given.get(name) is not None
        )
        return Constraints(spec, tuple(item for item in parsed if item is not None))

    @property
    def in_force(self) -> tuple[Constraint, ...]:
        return self.placements if self.spec.sizes is None else (Sizes(), *self.placements)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(constraint.name for constraint in self.in_force)

    def stored(self) -> dict[str, list[Any]] | None:
        """The placements as a certificate has them, or None if one cannot be stored."""
        stored = {item.name: item.stored(self.spec) for item in self.placements}
        lists = {name: rule for name, rule in stored.items() if rule is not None}
        return lists if len(lists) == len(stored) else None

    def part_classes(self) -> Array:
        """A number for each part, which is the same for parts that nothing tells apart."""
        marks = [self.spec.fractions]
        if self.spec.quotas is not None:
            marks.append(np.unique(self.spec.quotas[0], return_inverse=True)[1])
        for constraint in self.in_force:
            marks += constraint.part_marks(self.spec)
        return np.asarray(np.unique(np.array(marks[::-1]), axis=1, return_inverse=True)[1].ravel())

    def also(self, *more: Constraint | None) -> "Constraints":
        return Constraints(self.spec, (*self.placements, *filter(None, more)))

    def without(self, *names: str) -> "Constraints":
        spec = replace(self.spec, sizes=None, equal=False) if Sizes.name in names else self.spec
        return Constraints(spec, tuple(item for item in self.placements if item.name not in names))
