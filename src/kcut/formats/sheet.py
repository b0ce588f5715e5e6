"""A table as it was read: its cells, and what is needed to name a place or to write it back."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.dtypes import as_strings
from kcut.formats.grid import StoredCells
from kcut.formats.missing import codes_for
from kcut.formats.titles import inert
from kcut.options.mentions import say
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of, suggestion
from kcut.support.messages import keyword, row_at
from kcut.support.types import ColumnType


class OwnFormat(NamedTuple):
    """Writes the file again in the format that it has, with columns added, and loses nothing."""

    suffixes: tuple[str, ...]
    write: Callable[[list[pl.Series], Path], None]
    only_there: tuple[str, ...] = ()  # what other formats lose, in words


@dataclass(frozen=True)
class Original:
    """Everything under the header, with the rows and side notes that are no part of the data."""

    cells: pl.DataFrame
    titles: Sequence[str]
    data_rows: Array  # where the rows of data are in `cells`
    stored: StoredCells | None = None
    above: Sequence[Sequence[str]] = ()  # the rows above the header
    not_copied: tuple[str, ...] = ()
    own_format: OwnFormat | None = None


@dataclass(frozen=True)
class Sheet:
    """`frame` has distinct column names; `titles` are the names as they were written."""

    frame: pl.DataFrame
    titles: Sequence[str]
    name: str = "the table"
    lines: Any = None  # each row's number in the file, or None to count rows from 0
    line_word: str = "line"
    conventions: Conventions = field(default_factory=Conventions)
    untyped: bool = False  # every cell is text, because the format has no types
    separator: str = ","
    marked: bool = False  # text output needs a byte order mark to open as the input did
    notes: tuple[str, ...] = ()
    column_notes: tuple[str, ...] = ()  # for a caller that takes every column unless told not to
    headed: bool = True  # the titles are the file's own
    original: Original | None = None
    types: Mapping[str, ColumnType] = field(default_factory=dict)
    index: tuple[str, ...] = ()  # the columns that a data frame had as its index
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)  # of categories
    unsaved: Mapping[str, str] = field(default_factory=dict)  # by column, a formula with no value

    def declared(self, types: object, missing: object) -> "Sheet":
        """The same table, with the user's word on its columns' types and its codes for a gap."""
        if types is not None and not isinstance(types, Mapping):
            raise InputError(keyword("types") + " must be a dict of {column: type}.")
        known = dict(self.types)
        for name, kind in (types or {}).items():
            one_of(kind, f"The type of {name!r}", get_args(ColumnType))
            known[self.column(name, "types")] = kind
        notes = list(self.notes)
        marks = self.conventions.with_missing(codes_for(self, missing, notes))
        return replace(self, types=known, conventions=marks, notes=tuple(notes))

    def cells(self, column: str) -> pl.Series:
        return inert(self.frame[column])

    def text(self, column: str) -> pl.Series:
        return as_strings(self.cells(column))

    def present(self, column: str) -> pl.Series:
        """The cells, with null for each code for a gap."""
        return gaps.without_codes(self.cells(column), self.conventions.missing_in(column))

    def labelled(self, column: str) -> pl.Series:
        """The `present` cells, with a category's value labels in place of its codes."""
        cells = self.present(column)
        if column in self.value_labels and self.types.get(column) == "category":
            return with_labels(cells, self.value_labels[column])
        return cells

    def title(self, column: str) -> str:
        return self.titles[self.frame.get_column_index(column)].strip()

    def row_name(self, row: int) -> str:
        text = f"row {row}" if self.lines is None else f"{self.line_word} {self.lines[row]}"
        return row_at(row, text)

    def place(self, row: int, column: str) -> str:
        return say("{}, column {column!r} of {}", self.row_name(row), self.name, column=column)

    def column(self, name: object, role: str) -> str:
        """The column that a user means, forgiving case, spaces and Unicode form."""
        wanted = str(name)
        known = self.frame.columns
        if wanted in known:
            return wanted
        matches = [title for title in known if _folded(title) == _folded(wanted)]
        if len(matches) > 1:
            raise InputError(keyword(role) + f" names {wanted!r}, which could be any of {matches}.")
        if not matches:
            listed = ", ".join(map(repr, known[:15])) + (", ..." if len(known) > 15 else "")
            raise InputError(
                keyword(role)
                + f" names the column {wanted!r}, which {self.name} lacks."
                + (suggestion(wanted, known) or f" Its columns are {listed}.")
                + ("" if self.headed else say(" If its first row has the titles, use --header."))
            )
        return matches[0]

    def has(self, name: str) -> bool:
        return any(_folded(title) == _folded(name) for title in self.frame.columns)

    def only(self, rows: Array) -> "Sheet":
        """The table of these rows. They keep their names, and it cannot be written back."""
        if self.lines is None:
            return replace(self, frame=self.frame[rows], lines=rows, line_word="row", original=None)
        lines = np.asarray(self.lines)[rows]
        return replace(self, frame=self.frame[rows], lines=lines, original=None)

    def columns(self, given: Any, role: str) -> list[str]:
        """The columns meant by one name, by several, or by None."""
        if given is None:
            return []
        several = isinstance(given, Iterable) and not isinstance(given, str)
        return list(
            dict.fromkeys(self.column(name, role) for name in (given if several else [given]))
        )

    def check_free(self, name: str) -> None:
        """Refuse to add a column whose name is taken."""
        for title in self.titles:
            if title.strip().casefold() == name.strip().casefold():
                raise InputError(
                    say(
                        "There is already a column {!r} in {}. Rename it, or name the new one "
                        "with --group-column.",
                        title,
                        self.name,
                    )
                )


def with_labels(codes: pl.Series, labels: Mapping[Any, str]) -> pl.Series:
    return pl.Series(codes.name, map(labels.get, codes.to_list()), pl.String)


def _folded(title: str) -> str:
    return " ".join(unicodedata.normalize("NFC", title).casefold().split())


def distinct(titles: Sequence[str]) -> list[str]:
    """Names for the columns: stripped, with blanks and repeats numbered."""
    taken = {title.strip() for title in titles}
    names = dict[str, None]()
    for index, title in enumerate(titles):
        name = title.strip()
        if not name or name in names:
            name = f"{name or 'column'}_{index + 1}"
            while name in taken or name in names:
                name += "_"
        names[name] = None
    return list(names)
