"""Constraints that name columns, as the arrays that the engine takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kcut.formats.columns import gaps
from kcut.formats.columns.levels import Levels, levels
from kcut.formats.columns.numbers import numbers
from kcut.formats.features import numeric_column
from kcut.formats.sheet import Sheet
from kcut.problem.constraints import KINDS
from kcut.problem.constraints.apart import Apart
from kcut.problem.constraints.caps import Caps
from kcut.problem.constraints.fixed import Fixed
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Together
from kcut.problem.groups import Groups
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of
from kcut.support.types import ColumnNames


class Rules:
    """`placements` goes to the engine; `named` holds each constraint's columns."""

    def __init__(
        self, sheet: Sheet, k: int, caps: object, given: Mapping[str, ColumnNames | None]
    ) -> None:
        self._sheet = sheet
        self._k = k
        self.notes: list[str] = []
        readers = {
            Stratify.name: self._strata,
            Together.name: self._sets,
            Apart.name: self._sets,
            Fixed.name: self._fixed,
        }
        for name in given:
            one_of(name, "A constraint on columns", list(readers))
        chosen = {name: sheet.columns(columns, name) for name, columns in given.items()}
        self.named = {name: columns for name, columns in chosen.items() if columns}
        self.placements: dict[str, object] = {
            name: readers[name](columns) for name, columns in self.named.items()
        }
        if caps is not None and not isinstance(caps, Mapping):
            raise InputError("caps must be a dict of {column: limit}.")
        self.caps = {sheet.column(name, Caps.name): limit for name, limit in (caps or {}).items()}
        if self.caps:
            self.placements[Caps.name] = [
                (numeric_column(sheet, name, self.notes), limit, f"column {name!r}")
                for name, limit in self.caps.items()
            ]

    def role(self, column: str) -> str | None:
        """The constraint that a column only names rows for, so that it is not matched."""
        for name, columns in self.named.items():
            if column in columns and not KINDS[name].column_is_matched:
                return name
        return None

    def statements(self) -> list[str]:
        said = []
        for name, columns in self.named.items():
            joint = " × " if name == Stratify.name else " or "
            said.append(KINDS[name].statement.format(joint.join(columns)))
        return said + [Caps.statement.format(name, limit) for name, limit in self.caps.items()]

    def _levels(self, name: str) -> Levels:
        cells = gaps.without_codes(self._sheet.frame[name], self._sheet.conventions.missing)
        return levels(cells, self.notes, exact=self._sheet.types.get(name) == "code")

    def _strata(self, names: list[str]) -> Groups:
        strata = np.zeros(self._sheet.frame.height, np.int64)
        for name in names:
            values, distinct = self._levels(name)
            strata = np.unique(strata * (len(distinct) + 1) + values + 1, return_inverse=True)[1]
        return Groups(np.arange(len(strata)), strata, range(strata.max() + 1))

    def _sets(self, names: list[str]) -> Groups:
        rows = []
        groups = []
        titles = list[Any]()
        for name in names:
            values, distinct = self._levels(name)
            rows.append(np.flatnonzero(values >= 0))
            groups.append(values[rows[-1]].astype(np.int64) + len(titles))
            titles += distinct
        return Groups(np.concatenate(rows), np.concatenate(groups), titles)

    def _fixed(self, names: list[str]) -> Array:
        k = self._k
        if len(names) > 1:
            raise InputError(f"fixed takes one column, not {names}.")
        conventions = self._sheet.conventions
        cells = gaps.without_codes(self._sheet.frame[names[0]], conventions.missing)
        written = gaps.present(cells.cast(str))
        parts = numbers(written, conventions, self.notes).to_numpy()
        wrong = written.is_not_null().to_numpy() & ~(
            (parts >= -1) & (parts < k) & (parts == np.rint(parts))
        )
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"fixed has {written[row]!r} at {self._sheet.place(row, names[0])}. Expected a "
                f"group from 0 to {k - 1}, or an empty cell for a row that is free."
            )
        return parts
