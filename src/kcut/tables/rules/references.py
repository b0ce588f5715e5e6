"""Columns in which rows name other rows, as friends and feuds are written down."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from kcut.formats.columns import identifiers
from kcut.formats.columns.gaps import MISSING
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.problem.groups import Groups
from kcut.support.errors import InputError, suggestion
from kcut.support.messages import joined, keyword
from kcut.tables.rules import cells

_ID_COLUMNS = 8  # an id stands at the left
_NOBODY = {"nobody", "no one", *MISSING}  # unless a row is called so


class RowNames:
    """The rows, by their cell in an id column."""

    def __init__(self, sheet: Sheet, column: str) -> None:
        self.column = column
        self._sheet = sheet
        self._names = cells.written(sheet, column)
        self._rows = defaultdict(list)
        for row, name in self._names.items():
            self._rows[cells.key(name)].append(row)

    def share_named(self, columns: Sequence[str]) -> float:
        """The share of the columns' entries that name exactly one row, other than their own."""
        found = [
            len(named := self._rows.get(cells.key(entry), ())) == 1 and row not in named
            for column in columns
            for row, entry in self._entries(column)
        ]
        return sum(found) / max(len(found), 1)

    def pairs(self, columns: Sequence[str], role: str) -> Groups:
        """A set for each row and each other row that it names."""
        pairs = {}
        for column in columns:
            for row, entry in self._entries(column):
                other = self._row(entry, row, column, role)
                pairs[min(row, other), max(row, other)] = (self.name(row), self.name(other))
        rows = np.array(list(pairs), np.int64).ravel()
        return Groups(rows, np.arange(len(rows)) // 2, list(pairs.values()))

    def name(self, row: int) -> str:
        return self._names.get(row) or self._sheet.row_name(row)

    def _entries(self, column: str) -> list[tuple[int, str]]:
        return [
            (row, entry)
            for row, cell in cells.written(self._sheet, column).items()
            for entry in cells.entries(cell, self._rows)
            if cells.key(entry) in self._rows or cells.key(entry) not in _NOBODY
        ]

    def _row(self, entry: str, row: int, column: str, role: str) -> int:
        found = self._rows.get(cells.key(entry), [])
        if len(found) == 1 and found[0] != row:
            return found[0]
        if not found:
            problem = f"is not in column {self.column!r}." + suggestion(entry, self._names.values())
        elif len(found) > 1:
            places = joined(" and ", map(self._sheet.row_name, found[:2]))
            problem = say(
                "is the name on {}. Tell them apart, or name another column with --id.", places
            )
        else:
            problem = "is that row's own name."
        place = self._sheet.place(row, column)
        raise InputError(
            say("{} has {} at {}, which {}", keyword(role), quoted(entry), place, problem)
        )


def likely_ids(sheet: Sheet, columns: Sequence[str], only_names: bool = False) -> RowNames | None:
    """The column whose cells most of these columns' entries name, if there is one.

    Small numbers are found in an id column by chance, so `only_names` passes over those.
    """
    best = None
    best_merit = (0.5, False)
    for name in sheet.frame.columns[:_ID_COLUMNS]:
        column = sheet.cells(name)
        if name in columns or column.dtype.is_nested() or 2 * column.n_unique() < len(column):
            continue
        if only_names and column.cast(float, strict=False).count():
            continue
        candidate = RowNames(sheet, name)
        merit = (candidate.share_named(columns), identifiers.hint(name) == "identifier")
        if merit > best_merit:
            best = candidate
            best_merit = merit
    return best
