"""Features from a file: a matrix, or the numeric columns of a table."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import matrices
from kcut.formats.columns.typed import Column, typed_column
from kcut.formats.notes import quoted
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet
from kcut.formats.source import Source
from kcut.formats.tables import FOR_SOLVE, numbered, read_table
from kcut.formats.titles import title_of
from kcut.options.mentions import say
from kcut.problem.features import Features
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike

_SUMMABLE = ("number", "duration")


@dataclass(frozen=True)
class FeatureFile:
    """The features, the table that labels are written beside, and the columns that were used."""

    features: Features
    sheet: Sheet
    used: list[str] | None = None
    notes: tuple[str, ...] = ()


def read_features(
    path: PathLike, options: Options, columns: Any = None, ignore: Any = None, count: Any = None
) -> FeatureFile:
    """The column that has a `count` is no feature."""
    matrix = matrices.mapped(path) if os.path.isfile(path) else None
    if matrix is None:
        source = Source.of(path)
        matrix = matrices.binary_matrix(source)
        if matrix is None and b"%matrixmarket" in source.data[:400].lower().replace(b"\0", b""):
            matrix = matrices.read_market(source.text(options.encoding).content, source.name)
        if matrix is None:
            return _from_table(read_table(source, options, FOR_SOLVE), columns, ignore, count)
    if columns or ignore or count or options.types:
        raise InputError(
            f"{path} is a matrix with no column names, so columns cannot be chosen by name."
        )
    if options.skip_rows or options.missing:
        raise InputError(say("--skip-rows and --missing are for tables, and {} is a matrix.", path))
    features = Features(matrix, lambda i, j: f"row {i}, column {j} of {path}")
    return FeatureFile(features, numbered("row", range(features.n)))


def _from_table(sheet: Sheet, columns: Any, ignore: Any, count: Any) -> FeatureFile:
    notes = [*sheet.notes, *sheet.column_notes]
    chosen = sheet.columns(columns, "columns")
    ignored = sheet.columns(ignore, "ignore") + sheet.columns(count, "count")
    found = numeric_columns(sheet, chosen, ignored, notes)
    owners = [name for name, values in found.items() for _ in range(values.shape[1])]
    features = Features(np.hstack(list(found.values())), lambda i, j: sheet.place(i, owners[j]))
    features.names = owners
    return FeatureFile(features, sheet, list(found), tuple(notes))


def numeric_columns(
    sheet: Sheet, chosen: list[str], ignored: list[str], notes: list[str]
) -> dict[str, Array]:
    """The columns chosen, or else all that hold numbers or durations."""
    if sheet.frame.is_empty():
        raise InputError(f"{sheet.name} is empty: it has no rows.")
    names = [name for name in chosen or sheet.frame.columns if name not in ignored]
    found = {}
    for name in names:
        if chosen or _holds_vectors(sheet.cells(name)):
            found[name] = numeric_column(sheet, name, notes)
            continue
        column = typed_column(sheet, name, only_numbers=True)
        notes += column.notes
        if column.kind in _SUMMABLE or (column.kind == "empty" and len(names) == 1):
            found[name] = _complete(sheet, column, say(" To leave the column out, use --ignore."))
    if not found:
        raise InputError(
            say(
                "{} has no column of numbers to balance. For categories, use kcut split; for an "
                "edge list, --graph. {}",
                sheet.name,
                " ".join(notes),
            ).strip()
        )
    return found


def numeric_column(sheet: Sheet, name: str, notes: list[str]) -> Array:
    """A column that must hold numbers, or vectors of them, as a float matrix."""
    if _holds_vectors(sheet.cells(name)):
        return _vectors(sheet, sheet.cells(name))
    column = typed_column(sheet, name, chosen=True, only_numbers=True)
    if column.kind not in (*_SUMMABLE, "empty"):
        first = int(sheet.cells(name).is_not_null().arg_max() or 0)
        raise InputError(
            say(
                "Column {column!r} does not hold numbers: there is {} at {}.",
                quoted(sheet.frame[first, name]),
                sheet.place(first, name),
                column=name,
            )
        )
    notes += column.notes
    return _complete(sheet, column)


def _holds_vectors(column: pl.Series) -> bool:
    return isinstance(column.dtype, pl.List | pl.Array) and column.dtype.inner.is_numeric()


def _complete(sheet: Sheet, column: Column, advice: str = "") -> Array:
    """The values, if there is one in every row and none was rounded."""
    cells = sheet.cells(column.name)
    values = np.full(len(cells), np.nan) if column.kind == "empty" else column.values
    if (gaps := np.isnan(values)).any():
        problem = (
            "is missing or is not a finite number. Correct it, or use kcut split, which allows "
            "gaps."
        )
        raise _bad_value(sheet, cells, int(gaps.argmax()), problem + advice)
    large = np.flatnonzero(np.abs(values) >= EXACT_INTEGERS)
    if len(large) and not cells.dtype.is_float() and not cells.dtype.is_temporal():
        whole = cells.gather(large).cast(pl.String).str.contains(r"^\s*[-+]?\d+(\.0*)?\s*$")
        if whole.any():
            problem = say(
                "is an integer past 2**53, so its sums cannot be exact. Rescale it.{}", advice
            )
            raise _bad_value(sheet, cells, int(large[whole.arg_true()[0]]), problem)
    return values[:, None]


def _bad_value(sheet: Sheet, cells: pl.Series, row: int, problem: str) -> InputError:
    shown = "" if cells[row] is None else f" {quoted(cells[row])}"
    return InputError(
        say("The value{} at {} {}", shown, sheet.place(row, title_of(cells)), problem)
    )


def _vectors(sheet: Sheet, column: pl.Series) -> Array:
    lists = column.cast(pl.List(pl.Float64))
    lengths = lists.list.len().fill_null(-1)
    if (uneven := (lengths != lengths[0]) | (lengths < 1)).any():
        place = sheet.place(int(uneven.arg_true()[0]), title_of(column))
        raise InputError(
            f"The data is ragged: the vector at {place} is missing or of another length."
        )
    return lists.list.to_array(lengths[0]).to_numpy()
