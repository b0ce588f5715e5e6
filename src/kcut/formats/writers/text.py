"""Writing CSV and TSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any, BinaryIO

import polars as pl

from kcut.formats.readers.cell_values import duration_text
from kcut.formats.titles import inert

_BLOCK_ROWS = 100_000


def write_text(
    frame: pl.DataFrame, titles: Sequence[str], separator: str, marked: bool, file: BinaryIO
) -> None:
    """If `marked`, text past ASCII gets the byte order mark by which Excel knows UTF-8."""
    header = io.StringIO()
    csv.writer(header, delimiter=separator, lineterminator="\n").writerow(titles)
    plain = all(map(str.isascii, titles)) and not any(
        column.str.contains(r"[^\x00-\x7f]").any()
        for column in map(inert, frame)
        if marked and column.dtype == pl.String
    )
    file.write(header.getvalue().encode("utf-8-sig" if marked and not plain else "utf-8"))
    for block in frame.iter_slices(_BLOCK_ROWS):
        file.write(as_text(block, separator))
    file.flush()


def as_text(frame: pl.DataFrame, separator: str) -> bytes:
    """Rows as delimited text. Values with no plain spelling are written as Python shows them."""
    awkward = [
        pl.Series(column.name, [_spelt(value, column) for value in column.to_list()], pl.String)
        for column in frame
        if column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Time, pl.Binary, pl.Object)
    ]
    content = io.BytesIO()
    frame.with_columns(awkward).write_csv(
        content, include_header=False, separator=separator, datetime_format=None
    )
    return content.getvalue()


def _spelt(value: Any, column: pl.Series) -> str | None:
    if value is None:
        return None
    return duration_text(value) if column.dtype == pl.Duration else str(value)
