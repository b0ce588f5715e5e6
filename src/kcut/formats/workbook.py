"""Excel workbooks, in and out."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import cells, layout
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.source import Source
from kcut.support import limits
from kcut.support.errors import InputError, suggestion

_LONGEST_TEXT = 32_767


def read_workbook(source: Source, options: Options, expect_header: bool) -> Sheet:
    import fastexcel

    try:
        book = fastexcel.read_excel(source.data)
        titles = book.sheet_names
        wanted = [
            title
            for title in titles
            if options.sheet is None or title.casefold() == options.sheet.casefold()
        ]
        if not wanted:
            raise InputError(
                f"{source.name} has no sheet {options.sheet!r}; it has {titles}."
                + suggestion(options.sheet, titles)
            )
        for title in wanted:
            page = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            if page.height > 1 and page.width and (options.sheet or page.visible == "visible"):
                sheet = _table(book, title, page.to_polars(), source.name, options, expect_header)
                others = len(wanted) > 1
                return replace(
                    sheet,
                    notes=sheet.notes
                    + (f"Read sheet {title!r}; --sheet chooses another.",) * others,
                )
    except fastexcel.FastExcelError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{source.name} is not a workbook that can be read: {reason}") from None
    raise InputError(f"{source.name} has no sheet with rows in it.")


def _table(
    book: Any, title: str, text: pl.DataFrame, name: str, options: Options, expect_header: bool
) -> Sheet:
    used = (
        text.select(pl.any_horizontal(pl.all().str.strip_chars() != ""))
        .to_series()
        .fill_null(False)
    )
    lines = used.arg_true().to_numpy()
    if len(lines) == 0:
        raise InputError(f"Sheet {title!r} of {name} is empty.")
    columns = [j for j in range(text.width) if text[:, j].count()]
    head = [[cell or "" for cell in row] for row in text[lines[:120], columns].rows()]
    start = layout.title_rows(head, lines[:120].tolist(), len(columns))
    header = layout.has_header(head[start], head[start + 1 :], options, expect_header)
    titles = head[start] if header else [f"column_{j + 1}" for j in range(len(columns))]
    lines = lines[start + header :]
    if len(lines) == 0:
        raise InputError(f"{name} has a header but no rows.")

    def load(**how: Any) -> pl.DataFrame:
        page = book.load_sheet(
            title, header_row=None, skip_rows=int(lines[0]), schema_sample_rows=None, **how
        )
        return pl.DataFrame(page.to_polars()[lines - lines[0]])

    typed = load()
    floats = load(dtypes="float")
    text = text[lines]
    kept = [
        (j, head)
        for j, head in zip(columns, titles, strict=True)
        if text[:, j].count() or (header and head)
    ]
    titles = [head for _, head in kept]
    series = [_column(text[:, j], typed[:, j], floats[:, j]) for j, _ in kept]
    frame = pl.DataFrame(dict(zip(distinct(titles), series, strict=True)))
    notes = (f"Skipped {start} row(s) above the table.",) * bool(start)
    conventions = cells.Conventions(options.decimal, dates=options.dates)
    return Sheet(frame, titles, name, lines + 1, "row", conventions, marked=True, notes=notes)


def _column(text: pl.Series, typed: pl.Series, floats: pl.Series) -> pl.Series:
    """The cells in their own type if they share one, and otherwise as text."""
    if typed.dtype == pl.String or typed.null_count() > text.null_count():
        # The reader rounds the numbers that it turns into text, so put their digits back.
        rounded = text.str.contains(r"^-?\d+(\.\d+)?$") & (
            text.cast(pl.Float64, strict=False) != floats
        )
        text = floats.cast(pl.String).zip_with(rounded.fill_null(False), text)
        return text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
    if typed.dtype == pl.Float64 and ((typed % 1 == 0) & (typed.abs() < 2**53)).all():
        return typed.cast(pl.Int64)
    if typed.dtype == pl.Datetime and (typed.dt.date() == dt.date(1899, 12, 31)).all():
        return typed.dt.time()  # a time of day is stored as one on Excel's day zero
    if typed.dtype == pl.Datetime and (typed.dt.time() == dt.time()).all():
        return typed.dt.date()
    return typed


def check_fits(sheet: Sheet, added: Sequence[str] = ()) -> None:
    """Refuse a table that no workbook can hold, once columns with these titles are added."""
    rows = sheet.frame.height
    columns = sheet.frame.width + len(added)
    if rows >= limits.WORKBOOK_ROWS or columns > limits.WORKBOOK_COLUMNS:
        raise InputError(
            f"{rows:,} rows of {columns:,} columns do not fit in a workbook, which holds "
            f"{limits.WORKBOOK_ROWS - 1:,} by {limits.WORKBOOK_COLUMNS:,}. Write CSV or Parquet."
        )
    for title in [*sheet.titles, *added]:
        _check_length(len(title), f"The title {title[:20]!r}...")
    for column in sheet.frame:
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object):
            lengths = pl.Series([len(str(value)) for value in column.to_list()])
        elif column.dtype in (pl.String, pl.Categorical, pl.Enum):
            lengths = column.cast(pl.String).str.len_chars()
        else:
            continue
        if (row := lengths.arg_max()) is not None:
            _check_length(lengths[row], f"The text at {sheet.place(row, column.name)}")


def _check_length(length: int, what: str) -> None:
    if length > _LONGEST_TEXT:
        raise InputError(
            f"{what} has {length:,} characters, and a workbook's cell holds {_LONGEST_TEXT:,}. "
            "Write CSV or Parquet."
        )


def write_workbook(titles: list[str], columns: list[list[Any]], path: Path) -> None:
    """Every value is written by its type, so no text can become a formula or a link."""
    import io

    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        page = book.add_worksheet("groups")
        bold = book.add_format({"bold": True})
        patterns = {
            dt.datetime: "yyyy-mm-dd hh:mm:ss",
            dt.date: "yyyy-mm-dd",
            dt.time: "hh:mm:ss",
            dt.timedelta: "[h]:mm:ss",
        }
        styles = {
            kind: book.add_format({"num_format": pattern}) for kind, pattern in patterns.items()
        }
        page.freeze_panes(1, 0)
        for j, (title, values) in enumerate(zip(titles, columns, strict=True)):
            page.write_string(0, j, title, bold)
            page.set_column(
                j, j, min(40, 2 + max(len(str(value)) for value in [title, *values[:200]]))
            )
            for i, value in enumerate(values, 1):
                if value is None or value != value:
                    continue
                if isinstance(value, bool):
                    page.write_boolean(i, j, value)
                elif _is_safe_number(value):
                    page.write_number(i, j, value)
                elif type(value) in styles and getattr(value, "year", 1900) >= 1900:
                    page.write_datetime(i, j, value, styles[type(value)])
                else:
                    _write_text(page, i, j, str(value))
    path.write_bytes(content.getvalue())


def _is_safe_number(value: Any) -> bool:
    """Excel keeps 15 digits, so longer integers stay text."""
    if isinstance(value, int | np.integer):
        return abs(int(value)) < 10**15
    return hasattr(
        value, "is_integer" if isinstance(value, float) else "is_finite"
    ) and math.isfinite(value)


def _write_text(page: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # the writer would take it for markup
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text)
