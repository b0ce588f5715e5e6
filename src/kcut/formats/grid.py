"""A grid of cells, before anything is known of where the table lies in it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from kcut.support.arrays import Array

SAMPLE_ROWS = 120  # enough to see past any titles to what the columns hold


class StoredCells(NamedTuple):
    """A workbook's cells in their own types, and their number formats, column by column."""

    values: list[list[Any]]
    formats: list[list[str | None]]

    def part(self, rows: slice, columns: list[int]) -> "StoredCells":
        return StoredCells(*([layer[j][rows] for j in columns] for layer in self))


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. `cells` holds their text, and null for an empty cell."""

    cells: pl.DataFrame
    lines: Array  # each row's number in the file
    name: str
    line_word: str = "line"
    lengths: Array | None = None  # in a text file, how many cells each row has
    separator: str | None = None
    stored: StoredCells | None = None
    marked: bool = False  # text output needs a byte order mark to open as the input did
    notes: tuple[str, ...] = ()
    column_notes: tuple[str, ...] = ()  # as in `Sheet`
    not_copied: tuple[str, ...] = ()  # what the file holds beside the grid, in words

    def row(self, index: int) -> list[str]:
        cells = [cell or "" for cell in self.cells.row(index)]
        return cells if self.lengths is None else cells[: self.lengths[index]]

    def head(self, start: int = 0) -> list[list[str]]:
        return [self.row(i) for i in range(start, min(start + SAMPLE_ROWS, len(self.lines)))]
