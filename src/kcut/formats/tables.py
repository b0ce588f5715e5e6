"""Reading a table from any format, and writing one back with a column of groups."""

import csv
import io
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from kcut.formats import cells, matrices, workbook
from kcut.formats.delimited import read_delimited
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.source import Source
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike, atomic, check_writable
from kcut.support.forking import check_polars_works

_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".tab", ".txt")
_TOTAL = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|totale|totaal):?")
_SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".parquet", ".pq", ".npy")


def read_table(source: Source, options: Options, expect_header: bool = False) -> Sheet:
    """The kind of file is told from its contents, not its name."""
    check_polars_works()
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _without_total(workbook.read_workbook(source, options, expect_header))
    if not source.data.startswith(b"PAR1"):
        return _without_total(read_delimited(source, options, expect_header=expect_header))
    try:
        frame = pl.read_parquet(io.BytesIO(source.data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{source.name} is a damaged Parquet file: {str(error).splitlines()[0]}"
        ) from None
    return Sheet(
        frame,
        frame.columns,
        source.name,
        conventions=cells.Conventions(options.decimal, dates=options.dates),
    )


def _without_total(sheet: Sheet) -> Sheet:
    """Refuse a last row that adds up the others, since it would be balanced as one of them."""
    last = sheet.frame.row(-1)
    if sheet.frame.height < 3 or not any(_TOTAL.fullmatch(str(cell).strip()) for cell in last):
        return sheet
    for column in sheet.frame:
        values = cells.numbers(column.cast(pl.String), sheet.conventions).fill_null(0).to_numpy()
        if values[-1] and abs(values[:-1].sum() / values[-1] - 1) < 1e-3:
            raise InputError(
                f"The value at {sheet.place(len(values) - 1, column.name)} is a total of the rows "
                "above. Remove that row."
            )
    return sheet


def numbered(name: str, values: Any) -> Sheet:
    """A table of one column, to carry the labels of data that is no table."""
    column = (
        pl.int_range(values.start, values.stop, eager=True)
        if isinstance(values, range)
        else pl.Series(values, strict=False)
    )
    return Sheet(column.to_frame(name), [name])


def check_output(path: PathLike, sheet: Sheet | None = None, group_column: str = "group") -> None:
    """Refuse, before any work, an output that could not be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(
            f"Cannot write {path}: use .csv, .tsv, .xlsx, .parquet, or .npy for the labels alone."
        )
    if path != "-":
        check_writable(path)
    if sheet is not None and suffix != ".npy":
        sheet.check_free(group_column)
        if suffix == ".xlsx":
            workbook.check_fits(sheet, [group_column])


def write_table(sheet: Sheet, labels: Array, group_column: str, path: PathLike) -> None:
    """Write the cells as they were read, and the labels after them. ``-`` is standard output."""
    if Path(path).suffix.lower() == ".npy":
        matrices.write_matrix(labels, path)
        return
    groups = pl.Series(distinct([*sheet.frame.columns, group_column])[-1], labels, pl.Int64)
    _write(
        replace(
            sheet, frame=sheet.frame.with_columns(groups), titles=[*sheet.titles, group_column]
        ),
        path,
    )


def write_features(nodes: Any, features: Array, path: PathLike) -> None:
    """Write a row per node. The first column is named so that `solve` does not balance it."""
    values = pl.DataFrame(features, [f"f{j}" for j in range(features.shape[1])], orient="row")
    frame = numbered("node_id", nodes).frame.hstack(values)
    sheet = Sheet(frame, frame.columns)
    if Path(path).suffix.lower() == ".xlsx":
        workbook.check_fits(sheet)
    _write(sheet, path)


def _write(sheet: Sheet, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    titles = list(sheet.titles)
    if path == "-":
        _write_text(sheet.frame, titles, sheet.separator, False, sys.stdout.buffer)
        return
    with atomic(path) as scratch:
        if suffix == ".xlsx":
            workbook.write_workbook(
                titles, [_mixed(column, sheet) for column in sheet.frame], scratch
            )
        elif suffix in _TEXT_SUFFIXES:
            separator = "\t" if suffix in (".tsv", ".tab") else sheet.separator
            with open(scratch, "wb") as file:
                _write_text(sheet.frame, titles, separator, sheet.marked, file)
        else:
            content = io.BytesIO()
            pl.DataFrame([_typed(column, sheet) for column in sheet.frame]).write_parquet(content)
            scratch.write_bytes(content.getbuffer())


def _write_text(
    frame: pl.DataFrame, titles: list[str], separator: str, marked: bool, file: Any
) -> None:
    header = io.StringIO()
    csv.writer(header, delimiter=separator, lineterminator="\n").writerow(titles)
    plain = all(map(str.isascii, titles)) and not any(
        column.str.contains(r"[^\x00-\x7f]").any()
        for column in frame
        if marked and column.dtype == pl.String
    )
    file.write(header.getvalue().encode("utf-8-sig" if marked and not plain else "utf-8"))
    for block in frame.iter_slices(100_000):
        file.write(as_text(block, separator))
    file.flush()


def as_text(frame: pl.DataFrame, separator: str) -> bytes:
    """Rows as delimited text. Values with no plain spelling are written as Python shows them."""
    awkward = [
        pl.Series(
            column.name,
            [None if value is None else str(value) for value in column.to_list()],
            pl.String,
        )
        for column in frame
        if column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Binary, pl.Object)
    ]
    content = io.BytesIO()
    frame.with_columns(awkward).write_csv(
        content, include_header=False, separator=separator, datetime_format=None
    )
    return content.getvalue()


def _typed(column: pl.Series, sheet: Sheet) -> pl.Series:
    """A text column as numbers, if that loses nothing."""
    if column.dtype != pl.String or cells.is_code(column):
        return column
    written = cells.present(column)
    mixed = written.count() < column.count()
    plain = written.str.contains(r"^-?(\d{1,15}|\d*[.,]\d+|\d+\.)([eE][-+]?\d{1,2})?$").all()
    if (
        not (sheet.untyped or mixed)
        or not plain
        or written.count() == 0
        or (cells.names_identifier(column.name) and not written.str.contains(r"^\d+$").all())
    ):
        return column
    if not written.str.contains(r"[.,eE]").any():
        return written.cast(pl.Int64)
    try:
        values = cells.numbers(written, sheet.conventions)
    except InputError:  # ambiguous, in a column that was left out
        return column
    return values if values.count() == written.count() else column


def _mixed(column: pl.Series, sheet: Sheet) -> list[Any]:
    """Cells for a workbook, which can hold a word such as NA among numbers."""
    typed = _typed(column, sheet).to_list()
    return [
        cell if value is None else value
        for cell, value in zip(column.to_list(), typed, strict=True)
    ]
