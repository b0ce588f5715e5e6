"""Features from a file: a matrix, or the numeric columns of a table."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import cells, matrices
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet
from kcut.formats.source import Source
from kcut.formats.tables import numbered, read_table
from kcut.problem.features import Features
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike


@dataclass(frozen=True)
class FeatureFile:
    """The features, the table that labels are written beside, and the columns that were used."""

    features: Features
    sheet: Sheet
    used: list[str] | None = None


def read_features(
    path: PathLike, options: Options, columns: Any = None, ignore: Any = None
) -> FeatureFile:
    matrix = matrices.mapped(path) if os.path.isfile(path) else None
    if matrix is None:
        source = Source.of(path)
        matrix = matrices.binary_matrix(source)
        if matrix is None and b"%%matrixmarket" in source.data[:400].lower().replace(b"\0", b""):
            matrix = matrices.read_market(source.text(options.encoding), source.name)
        if matrix is None:
            return _from_table(read_table(source, options), columns, ignore)
    if columns or ignore:
        raise InputError(
            f"{path} is a matrix with no column names, so columns cannot be chosen by name."
        )
    features = Features(matrix, lambda i, j: f"row {i}, column {j} of {path}")
    return FeatureFile(features, numbered("row", range(features.n)))


def _from_table(sheet: Sheet, columns: Any, ignore: Any) -> FeatureFile:
    found = numeric_columns(
        sheet, sheet.columns(columns, "columns"), sheet.columns(ignore, "ignore")
    )
    owners = [name for name, values in found.items() for _ in range(values.shape[1])]
    matrix = np.hstack(list(found.values()))
    return FeatureFile(Features(matrix, lambda i, j: sheet.place(i, owners[j])), sheet, list(found))


def numeric_columns(sheet: Sheet, chosen: list[str], ignored: list[str]) -> dict[str, Array]:
    """The columns chosen, or else all that hold numbers and are no identifiers."""
    titles = dict(zip(sheet.frame.columns, sheet.titles, strict=True))
    found = {}
    for name in chosen or sheet.frame.columns:
        if name in ignored or (
            not chosen and _is_identifier(sheet.frame[name], titles[name], sheet)
        ):
            continue
        if (values := numeric_column(sheet, name, required=bool(chosen))) is not None:
            found[name] = values
    if not found:
        raise InputError(
            f"{sheet.name} has no column of numbers to balance. For categories, use kcut split; "
            "for an edge list, --graph."
        )
    return found


def _is_identifier(column: pl.Series, title: str, sheet: Sheet) -> bool:
    if sheet.frame.width == 1 or column.dtype.is_nested():
        return False
    if column.dtype == pl.String and cells.is_code(column):
        return True
    named = cells.names_identifier(title) or title.startswith("__index_level_")
    whole = column.dtype.is_integer() or (
        column.dtype == pl.String and not column.str.contains(r"^-?\d*[.,]\d+$").any()
    )
    return named and whole and column.n_unique() == len(column)


def numeric_column(sheet: Sheet, name: str, required: bool = True) -> Array | None:
    """A column, or a column of vectors, as a float matrix. Unless `required`, text gives None."""
    column = values = sheet.frame[name]
    if len(column) == 0:
        raise InputError(f"{sheet.name} is empty: it has no rows.")
    if column.dtype in (pl.List, pl.Array) and column.dtype.inner.is_numeric():  # type: ignore[attr-defined]
        return _vectors(sheet, column)
    if column.dtype == pl.String:
        values = cells.numbers(column, sheet.conventions)
        if not required and values.count() < len(column):
            words = cells.present(column).count() - values.count()
            if values.count() < max(words, 1) and (words or sheet.frame.width > 1):
                return None
        long = (values.abs() >= EXACT_INTEGERS) & column.str.contains(r"^\s*[-+]?\d+\s*$")
    elif column.dtype.is_numeric() or column.dtype == pl.Boolean:
        values = column.cast(pl.Float64)
        long = (values.abs() >= EXACT_INTEGERS) & column.dtype.is_integer()
    elif required:
        raise InputError(f"Column {name!r} of {sheet.name} holds {column.dtype}, not numbers.")
    else:
        return None
    for wrong, problem in (
        (
            values.is_null(),
            "is missing or is not a finite number. Correct it, leave the column out with --ignore, "
            "or use kcut split, which allows gaps",
        ),
        (
            long,
            "is an integer past 2**53, so its sums cannot be exact. Rescale it, or leave the "
            "column out with --ignore",
        ),
    ):
        if wrong.any():
            row = int(wrong.arg_true()[0])
            shown = "" if column[row] is None else f" {str(column[row])[:40]!r}"
            raise InputError(f"The value{shown} at {sheet.place(row, name)} {problem}.")
    return values.to_numpy()[:, None]


def _vectors(sheet: Sheet, column: pl.Series) -> Array:
    lists = column.cast(pl.List(pl.Float64))
    lengths = lists.list.len().fill_null(-1)
    if (uneven := (lengths != lengths[0]) | (lengths < 1)).any():
        place = sheet.place(int(uneven.arg_true()[0]), column.name)
        raise InputError(
            f"The data is ragged: the vector at {place} is missing or of another length."
        )
    return lists.list.to_array(lengths[0]).to_numpy()
