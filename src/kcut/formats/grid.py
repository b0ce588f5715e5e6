"""A grid of cells, before anything is known of where the table lies in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from kcut.support.arrays import Array

SAMPLE_ROWS = 120  # enough to see past any titles to what the columns hold


class Form(NamedTuple):
    """What a workbook's cell has beside its value."""

    pattern: str | None = None  # its number format, unless that is General
    built_in: int | None = None  # the format's number, if each country shows it in its own way
    link: str | None = None


class StoredCells(NamedTuple):
    """A workbook's cells in their own types, and their forms, column by column."""

    values: list[list[Any]]
    forms: list[list[Form | None]]

    def part(self, rows: slice, columns: list[int]) -> "StoredCells":
        return StoredCells(*([layer[j][rows] for j in columns] for layer in self))


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. `cells` holds their text, and null for an empty cell."""

    cells: pl.DataFrame
    lines: Array  # each row's number in the file
    places: Array  # the same, but a line break within a cell does not count; so blank rows show
    name: str
    line_word: str = "line"
    lengths: Array | None = None  # in a text file, how many cells each row has
    separator: str | None = None
    stored: StoredCells | None = None
    marked: bool = False  # text output needs a byte order mark to open as the input did
    notes: tuple[str, ...] = ()
    column_notes: tuple[str, ...] = ()  # as in `Sheet`
    not_copied: tuple[str, ...] = ()  # what the file holds beside the grid, in words
    unsaved: Mapping[int, list[int]] = field(default_factory=dict)  # by column, as in `Page`

    def row(self, index: int) -> list[str]:
        cells = [cell or "" for cell in self.cells.row(index)]
        return cells if self.lengths is None else cells[: self.lengths[index]]

    def head(self, start: int = 0) -> list[list[str]]:
        return [self.row(i) for i in range(start, min(start + SAMPLE_ROWS, len(self.lines)))]
