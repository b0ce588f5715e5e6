"""What each column of a table is: a number, a date, a category, or nothing to balance."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import cells
from kcut.formats.sheet import Sheet
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_FEW_LEVELS = 10
_SERIAL = re.compile(
    r"(?i)(.*[\W_])?(subject|participant|patient|sample|student|record|case|serial|key|code|mrn|phone|no|nr|\w*id)"
)


@dataclass(frozen=True)
class Variable:
    """A category's `values` are codes into `levels`, -1 if missing; others are floats or NaN."""

    name: str
    kind: str  # "number", "date" (seconds since 1970) or "category"
    values: Array
    levels: tuple[str, ...] = ()

    @property
    def missing(self) -> Array:
        return self.values < 0 if self.kind == "category" else np.isnan(self.values)


def codes(column: pl.Series) -> tuple[Array, list[Any]]:
    """Number the distinct values in order of appearance; missing ones get -1."""
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        column = cells.names(column.cast(pl.String))
        if column.str.to_lowercase().is_in(["true", "false", "yes", "no"]).all():
            column = column.str.to_lowercase()
    elif column.dtype.is_float():
        column = column.fill_nan(None)
    elif column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(
            f"Column {column.name!r} holds {column.dtype}, not one plain value per row."
        )
    levels = column.drop_nulls().unique(maintain_order=True)
    if len(levels) == 0:
        return np.full(len(column), -1, np.int32), []
    found = column.replace_strict(levels, np.arange(len(levels)), default=-1, return_dtype=pl.Int32)
    return found.fill_null(-1).to_numpy(), levels.to_list()


def interpret(sheet: Sheet, name: str, forced: bool) -> Variable | str:
    """The column as a variable, or why it is left out. `forced` keeps what looks like an id."""
    column = sheet.frame[name]
    title = sheet.titles[sheet.frame.get_column_index(name)]
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        return "not plain values"
    named = not forced and (cells.names_identifier(title) or title.startswith("__index_level_"))
    kind, values = _measure(sheet, column, named)
    if named and column.n_unique() > max(_FEW_LEVELS, len(column) / 10):
        return "identifier"
    if values is None:
        return _category(name, column, forced)
    if np.isinf(values).any() or np.nanmax(np.abs(values), initial=0) > 1e150:
        row = int(np.nanargmax(np.abs(values)))
        raise InputError(
            f"The value at {sheet.place(row, name)} is infinite or too large. Correct it, or leave "
            "it empty."
        )
    observed = values[~np.isnan(values)]
    count = len(np.unique(observed))
    if kind == "number" and not forced and not (observed % 1).any() and count > 2:
        serial = count == len(values) and bool(_SERIAL.fullmatch(title.strip()))
        first = name == sheet.frame.columns[0] and sheet.frame.width > 1
        if serial or (
            first and len(values) >= 20 and values[0] in (0, 1) and (np.diff(values) == 1).all()
        ):
            return "identifier"
        if named:
            return _category(name, pl.Series(values), forced)
    if count <= 2 and kind == "number":  # the same as yes and no, however it is spelt
        return _category(name, column if column.dtype == pl.Boolean else pl.Series(values), True)
    return Variable(name, kind, values)


def _category(name: str, column: pl.Series, forced: bool) -> Variable | str:
    values, levels = codes(column)
    observed = int((values >= 0).sum())
    if len(levels) < 2 and observed in (0, len(values)):
        return "constant" if levels else "empty"
    words = np.mean([str(level).count(" ") + 1 for level in levels[:500]])
    unique = len(levels) == observed > 2
    if unique or (
        not forced and len(levels) > _FEW_LEVELS and (len(levels) > 0.6 * observed or words >= 5)
    ):
        return "free text" if words >= 4 else "identifier"
    shown = (f"{level:.15g}" if isinstance(level, float) else str(level) for level in levels)
    return Variable(name, "category", values, tuple(shown))


def _measure(sheet: Sheet, column: pl.Series, named: bool) -> tuple[str, Array | None]:
    """The kind and the float values, or None for a column of names."""
    dtype = column.dtype
    if dtype in (pl.Date, pl.Datetime):
        return "date", (column.dt.epoch("us") / 1e6).to_numpy()
    if dtype == pl.Duration:
        return "number", (column.dt.total_microseconds() / 1e6).to_numpy()
    if dtype == pl.Time:
        return "number", (column.cast(pl.Int64) / 1e9).to_numpy()
    if dtype.is_numeric() or dtype == pl.Boolean:
        return "number", column.cast(pl.Float64).to_numpy()
    if dtype != pl.String or cells.is_code(column):
        return "category", None
    kind = "number"
    values = cells.numbers(column, sheet.conventions)
    if values.count() == column.count() > 0:
        return kind, values.to_numpy()
    written = cells.present(column)
    if 2 * values.count() <= written.count():
        moments = None if named else cells.dates(written, sheet.conventions)
        if moments is None:
            return "category", None
        kind = "date"
        values = moments
    stray = (values.is_null() & written.is_not_null()).arg_true()
    if len(stray) == 0:
        return kind, values.to_numpy()
    if named or written.n_unique() <= _FEW_LEVELS or len(stray) > 0.3 * written.count():
        return "category", None
    raise InputError(
        f"The value {written[stray[0]][:40]!r} at {sheet.place(stray[0], column.name)} is not a "
        f"{kind}, as most of the column is. Correct it, leave it empty if it is missing, or ignore "
        "the column."
    )
