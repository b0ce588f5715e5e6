"""A table as it was read: its cells, and what is needed to name a place or to write it back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from kcut.formats.cells import Conventions
from kcut.support.errors import InputError, suggestion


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

    def place(self, row: int, column: str) -> str:
        where = f"row {row}" if self.lines is None else f"{self.line_word} {self.lines[row]}"
        return f"{where}, column {column!r} of {self.name}"

    def column(self, name: object, role: str) -> str:
        """The column that a user means, forgiving case and outer spaces."""
        wanted = str(name)
        known = self.frame.columns
        if wanted in known:
            return wanted
        matches = [
            title for title in known if title.strip().casefold() == wanted.strip().casefold()
        ]
        if len(matches) > 1:
            raise InputError(f"{role} names {wanted!r}, which could be any of {matches}.")
        if not matches:
            listed = ", ".join(map(repr, known[:15])) + (", ..." if len(known) > 15 else "")
            raise InputError(
                f"{role} names the column {wanted!r}, which {self.name} lacks."
                + (suggestion(wanted, known) or f" Its columns are {listed}.")
            )
        return matches[0]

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
                    f"There is already a column {title!r} in {self.name}. Rename it, or name the "
                    "new one with --group-column (group_column in Python)."
                )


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
