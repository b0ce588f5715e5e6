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
from kcut.problem.constraints.kept_wishes import KeptWishes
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
    """Everything a partition must satisfy: its parts, and where rows may be placed.

    Constraints are `narrowed` if, to keep an earlier goal, they rule out some splits that keep it
    too. A search under them can then prove nothing by exhaustion.
    """

    spec: PartSpec
    placements: tuple[Constraint, ...] = ()
    narrowed: bool = False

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

    @property
    def placement_names(self) -> list[str]:
        return list(dict.fromkeys(constraint.name for constraint in self.placements))

    @property
    def kept_wishes(self) -> KeptWishes | None:
        return next((item for item in self.placements if isinstance(item, KeptWishes)), None)

    def stored(self) -> dict[str, list[Any]] | None:
        """The placements as a certificate has them, or None if one cannot be stored.

        Only kinds that are stored as lists of sets can come twice, so their lists are joined.
        """
        lists: dict[str, list[Any]] = {}
        for item in self.placements:
            if (stored := item.stored(self.spec)) is None:
                return None
            lists[item.name] = lists.get(item.name, []) + stored
        return lists

    def part_classes(self) -> Array:
        """A number for each part, which is the same for parts that nothing tells apart."""
        marks = [self.spec.fractions]
        if self.spec.quotas is not None:
            marks.append(np.unique(self.spec.quotas[0], return_inverse=True)[1])
        for constraint in self.in_force:
            marks += constraint.part_marks(self.spec)
        return np.asarray(np.unique(np.array(marks[::-1]), axis=1, return_inverse=True)[1].ravel())

    def also(self, more: Constraint | None, narrows: bool = False) -> "Constraints":
        placements = self.placements if more is None else (*self.placements, more)
        return Constraints(self.spec, placements, self.narrowed or narrows)

    def without(self, *names: str) -> "Constraints":
        spec = replace(self.spec, sizes=None, equal=False) if Sizes.name in names else self.spec
        kept = tuple(item for item in self.placements if item.name not in names)
        return Constraints(spec, kept, self.narrowed)
