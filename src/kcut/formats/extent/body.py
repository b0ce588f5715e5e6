"""The rows under a header, with what is needed to tell data from the rest."""

import re
from functools import cached_property

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.durations import durations
from kcut.formats.columns.quantities import quantities
from kcut.formats.extent.shapes import is_gap, is_value, measured_columns
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_SAMPLE_ROWS = 60
_UNIFORM = 0.9  # of a column's cells share a shape, where it holds ids such as P01


class Body:
    """`reasons` says why each row that was found to be no data is left out."""

    def __init__(
        self, cells: pl.DataFrame, lines: Array, places: Array, titles: list[str] | None,
        marks: Conventions,
    ) -> None:  # fmt: skip
        self.cells = cells
        self.lines = lines
        self._places = places
        self.titles = titles
        self.n = len(cells)
        self.reasons: dict[int, str] = {}
        self.doubts: dict[int, str] = {}  # rows that are kept, though they look odd
        self._marks = marks
        self._numbers: dict[int, Array] = {}
        self._rows: dict[int, list[str]] = {}
        counts = cells.select(pl.sum_horizontal(pl.all().is_not_null().cast(pl.Int32)))
        self.filled: Array = counts.to_series().to_numpy()
        self.usual_filled = int(np.sort(self.filled)[self.n // 2])
        full = np.flatnonzero(self.filled >= self.usual_filled)
        picked = np.unique(np.linspace(0, len(full) - 1, _SAMPLE_ROWS).astype(int))
        self._sample_rows = full[picked].tolist()
        self.sample = [self.row(at) for at in self._sample_rows]
        self.measured = measured_columns(self.sample)
        self.worded = sorted(set(range(cells.width)) - set(self.measured))

    def row(self, at: int) -> list[str]:
        """It is kept, since a wide table asks for the same row once for each column."""
        if at not in self._rows:
            self._rows[at] = [(cell or "").strip() for cell in self.cells.row(at)]
        return self._rows[at]

    def others(self, at: int, column: int) -> list[str]:
        """A sample of the other cells of data in a column."""
        return [
            row[column]
            for index, row in zip(self._sample_rows, self.sample, strict=True)
            if index != at and index not in self.reasons and not is_gap(row[column])
        ]

    def rows_below(self, at: int) -> list[list[str]]:
        """A sample of the full rows under this one."""
        return [
            row for index, row in zip(self._sample_rows, self.sample, strict=True) if index > at
        ]

    def lacks_what_others_have(self, at: int) -> bool:
        """Whether a row has an empty cell in a column that the rows of data all fill."""
        return any(self._is_nearly_full(j) for j, cell in enumerate(self.row(at)) if not cell)

    def _is_nearly_full(self, column: int) -> bool:
        """Whether a column has a cell in all rows of data but the two that may sum them up."""
        empty = self.cells[:, column].is_null().to_numpy()
        return int(empty.sum()) - int(empty[list(self.reasons)].sum()) <= 2

    def after_gap(self, at: int) -> bool:
        return at > 0 and self._places[at] - self._places[at - 1] > self._usual_step

    def has_values(self, at: int) -> bool:
        row = self.row(at)
        return any(is_value(row[column]) for column in self.measured)

    def is_unlike_its_column(self, at: int, column: int) -> bool:
        """Whether a cell is a word among values, or breaks the pattern of a column of ids."""
        cell = self.row(at)[column]
        others = self.others(at, column)
        if column in self.measured:
            return not is_value(cell) and not is_gap(cell)
        shapes = [_shape(other) for other in others]
        if len(shapes) < 3 or _shape(cell) in shapes:
            return False
        usual = max(dict.fromkeys(shapes), key=shapes.count)
        return "9" in usual and shapes.count(usual) >= _UNIFORM * len(shapes)

    def numbers(self, column: int) -> Array:
        """A column's values, with NaN for whatever is none."""
        if column not in self._numbers:
            written = gaps.present(self.cells[:, column])
            try:
                values = quantities(written, self._marks, [])
            except InputError:  # the question is put once the column is known to be wanted
                values = written.cast(pl.Float64, strict=False)
            if 2 * values.count() < written.count():
                values = durations(written, [])
            found = values.to_numpy()
            self._numbers[column] = np.where(np.abs(found) < 1e150, found, np.nan)
        return self._numbers[column]

    @cached_property
    def _usual_step(self) -> int:
        return int(np.median(np.diff(self._places)))


def _shape(cell: str) -> str:
    """Such as ``a9`` for P01."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell))
