"""`fixed`: some rows have a given part."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.problem.constraints.base import Constraint
from kcut.problem.groups import factorise, row_numbers
from kcut.problem.instance import Problem, as_labels
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.errors import InputError


@dataclass(frozen=True)
class Fixed(Constraint):
    parts: Array  # -1 for a row that is free

    name = "fixed"
    statement = "Rows with a value in {} are in that group."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        if isinstance(given, Mapping):
            row_numbers(given, spec.n, cls.name)
            given = [given.get(row) for row in range(spec.n)]
        codes, names = factorise(given, spec.n, cls.name)
        try:
            parts = np.array([*names, -1], np.float64)[codes]
        except (TypeError, ValueError):
            word = next(name for name in names if not isinstance(name, int | float | np.number))
            raise InputError(
                f"fixed has {word!r}; expected a part from 0 to {spec.k - 1}, or -1."
            ) from None
        free = parts == -1
        labels = as_labels(np.where(free, 0, parts), spec.n, spec.k, cls.name)
        return None if free.all() else cls(np.where(free, -1, labels))

    def stored(self, spec: PartSpec) -> list[int]:
        return list(self.parts.tolist())

    def pinned_parts(self) -> Array:
        return self.parts

    def part_marks(self, spec: PartSpec) -> list[Array]:
        parts = np.arange(spec.k)
        return [np.where(np.isin(parts, self.parts), parts, -1)]
