"""`allowed`: some rows may join only certain parts."""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kcut.problem.constraints.base import Constraint, Resources, Traits
from kcut.problem.groups import Groups, is_missing, row_numbers
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.errors import InputError


@dataclass(frozen=True)
class Allowed(Constraint):
    """Rows with the same choice of parts are one resource, whose ceiling is 0 in the others."""

    sets: Groups
    open_parts: Array  # [set, part]

    name = "allowed"
    traits = Traits(bars_parts=True)
    statement = "Each row is in a group that {} lists for it."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        choices = _choices(given, spec)
        bound = {row: parts for row, parts in choices.items() if len(parts) < spec.k}
        if not bound:
            return None
        distinct = {parts: place for place, parts in enumerate(dict.fromkeys(bound.values()))}
        open_parts = np.zeros((len(distinct), spec.k), bool)
        for parts, place in distinct.items():
            open_parts[place, list(parts)] = True
        places = np.array([distinct[parts] for parts in bound.values()])
        return cls(Groups(np.array(list(bound)), places, list(distinct)), open_parts)

    def stored(self, spec: PartSpec) -> list[list[int] | None]:
        choices: list[list[int] | None] = [None] * spec.n
        for row, place in zip(self.sets.rows.tolist(), self.sets.groups.tolist(), strict=True):
            choices[row] = np.flatnonzero(self.open_parts[place]).tolist()
        return choices

    def resources(self, spec: PartSpec) -> Resources:
        high = self.open_parts * np.bincount(self.sets.groups)[:, None].astype(np.float64)
        return Resources(self.sets.members(spec.n), np.zeros(high.shape), high)

    def resource_count(self) -> int:
        return len(self.open_parts)

    def title(self, resource: int) -> str:
        return f"the rule for rows limited to parts {np.flatnonzero(self.open_parts[resource])}"

    def part_marks(self, spec: PartSpec) -> list[Array]:
        return [np.unique(self.open_parts, axis=1, return_inverse=True)[1].ravel()]


def _choices(given: Any, spec: PartSpec) -> dict[int, tuple[int, ...]]:
    """The parts that each row may join, for the rows that name any."""
    if isinstance(given, Mapping):
        rows = row_numbers(given, spec.n, Allowed.name)
        return {row: _parts(given[row], row, spec.k) for row in rows if not _is_free(given[row])}
    if isinstance(given, str) or not isinstance(given, Sized) or len(given) != spec.n:
        raise InputError(
            f"allowed must list the parts for each of {spec.n:,} rows, or be {{row: parts}}."
        )
    entries = np.asarray(given) if getattr(given, "ndim", 1) == 2 else given
    return _choices(dict(enumerate(entries)), spec)  # type: ignore[arg-type]


def _is_free(entry: object) -> bool:
    return not isinstance(entry, Iterable) and (is_missing(entry) or entry == -1)


def _parts(entry: Any, row: int, k: int) -> tuple[int, ...]:
    parts = list(entry) if isinstance(entry, Iterable) else [entry]
    if len(parts) == k and all(isinstance(part, bool | np.bool_) for part in parts):
        parts = np.flatnonzero(parts).tolist()
    whole = all(not isinstance(part, bool | np.bool_) and part in range(k) for part in parts)
    if not whole or not parts:
        raise InputError(
            f"allowed has {entry!r} for row {row}. Expected some parts from 0 to {k - 1}, {k} "
            "booleans of which one is true, or None for any part."
        )
    return tuple(sorted({int(part) for part in parts}))
