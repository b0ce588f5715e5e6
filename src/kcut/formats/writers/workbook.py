"""Writing Excel workbooks."""

import datetime as dt
import io
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import polars as pl

from kcut.formats.columns.dtypes import is_plain
from kcut.formats.grid import Form, StoredCells
from kcut.formats.rosters import Roster
from kcut.formats.sheet import Sheet
from kcut.support import limits
from kcut.support.errors import InputError

_LONGEST_TEXT = 32_767
_EXCEL_DIGITS = 15
_WIDEST_COLUMN = 40  # letters
_MEASURED_CELLS = 200  # of each column, for its width
_PLAIN = Form()
_KEPT_LINK = re.compile(r"(https?://|ftps?://|mailto:)[^\x00-\x1f]+")
_LONGEST_LINK = 2_079  # Excel's limits, of which XlsxWriter would only warn
_MOST_LINKS = 65_530
_LISTS_ACROSS = 8  # groups side by side
_TIME_FORMATS = {
    dt.datetime: "yyyy-mm-dd hh:mm:ss",
    dt.date: "yyyy-mm-dd",
    dt.time: "hh:mm:ss",
    dt.timedelta: "[h]:mm:ss",
}


class _Unrounded(float):
    """XlsxWriter formats numbers to 16 digits, and a float may need 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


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
    for name in sheet.frame.columns:
        column = sheet.cells(name)
        if not is_plain(column.dtype):
            lengths = pl.Series([len(str(value)) for value in column.to_list()])
        elif column.dtype in (pl.String, pl.Categorical, pl.Enum):
            lengths = column.cast(pl.String).str.len_chars()
        else:
            continue
        if (row := lengths.arg_max()) is not None:
            _check_length(lengths[row], f"The text at {sheet.place(row, name)}")


def _check_length(length: int, what: str) -> None:
    if length > _LONGEST_TEXT:
        raise InputError(
            f"{what} has {length:,} characters, and a workbook's cell holds {_LONGEST_TEXT:,}. "
            "Write CSV or Parquet."
        )


def write_workbook(
    titles: Sequence[str], cells: StoredCells, above: Sequence[Sequence[str]], path: Path,
    lists: Sequence[Sequence[Roster]] = (),
) -> None:  # fmt: skip
    """Every value is written by its type, so no text becomes a formula or a new link."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        style = cache(partial(_style, book))
        page = book.add_worksheet("groups")
        page.freeze_panes(1, 0)
        page.set_row(0, None, book.add_format({"bold": True}))
        for j, (title, values, forms) in enumerate(zip(titles, *cells, strict=True)):
            _write_text(page, 0, j, title)
            longest = max(len(str(value)) for value in [title, *values[:_MEASURED_CELLS]])
            page.set_column(j, j, min(_WIDEST_COLUMN, longest + 2))
            for i, (value, form) in enumerate(zip(values, forms, strict=True), 1):
                pattern, built_in, link = form or _PLAIN
                linked = link is not None and _write_link(page, i, j, link)
                shown = built_in or pattern or _TIME_FORMATS.get(type(value))
                _write_cell(page, i, j, value, style(shown, linked))
        if above:
            page = book.add_worksheet("above the table")
            for i, row in enumerate(above):
                for j, text in enumerate(row):
                    _write_text(page, i, j, text)
        if lists:
            _write_lists(book, lists)
    path.write_bytes(content.getvalue())


def _style(book: Any, number_format: str | int | None, linked: bool) -> Any:
    properties: dict[str, Any] = {"font_color": "blue", "underline": 1} if linked else {}
    if number_format:
        properties["num_format"] = number_format
    return book.add_format(properties) if properties else None


def _keeps_link(address: str) -> bool:
    """Links to files or to other sheets would lead nowhere from a new workbook."""
    return bool(_KEPT_LINK.fullmatch(address)) and len(quote(address, "%/:?&=#@")) <= _LONGEST_LINK


def lost_links(cells: StoredCells) -> tuple[int, int]:
    """How many links a workbook would lose, and how many there are."""
    links = [form.link for forms in cells.forms for form in forms if form and form.link]
    return len(links) - min(sum(map(_keeps_link, links)), _MOST_LINKS), len(links)


def _write_link(page: Any, row: int, column: int, address: str) -> bool:
    """The cell's own value is written over the link's text afterwards."""
    if not _keeps_link(address) or page.hlink_count >= _MOST_LINKS:
        return False
    page.write_url(row, column, address)
    return True


def _write_lists(book: Any, lists: Sequence[Sequence[Roster]]) -> None:
    """A column for each group, in bands that fit across a page. Each round begins a band."""
    page = book.add_worksheet("lists")
    page.fit_to_pages(1, 0)
    bold = book.add_format({"bold": True})
    texts = (text for own in lists for title, members in own for text in (title, *members))
    page.set_column(0, _LISTS_ACROSS - 1, min(_WIDEST_COLUMN, max(map(len, texts)) + 2))
    top = 0
    for groups in lists:
        for first in range(0, len(groups), _LISTS_ACROSS):
            band = groups[first : first + _LISTS_ACROSS]
            page.set_row(top, None, bold)
            for j, (title, members) in enumerate(band):
                for i, text in enumerate([title, *members], top):
                    _write_text(page, i, j, text)
            top += max(len(members) for _, members in band) + 2


def _write_cell(page: Any, row: int, column: int, value: Any, style: Any) -> None:
    if value is None or value != value:
        return
    if isinstance(value, bool):
        page.write_boolean(row, column, value, style)
    elif _is_safe_number(value):
        page.write_number(row, column, _Unrounded(value), style)
    elif type(value) in _TIME_FORMATS and getattr(value, "year", 1900) >= 1900:
        page.write_datetime(row, column, value, style)
    else:
        _write_text(page, row, column, str(value), style)


def _is_safe_number(value: Any) -> bool:
    """Excel shows 15 digits, so longer whole numbers and decimals stay text."""
    if isinstance(value, int):
        return len(str(abs(value))) <= _EXCEL_DIGITS
    if isinstance(value, Decimal):
        digits = "".join(map(str, value.as_tuple().digits)).rstrip("0")
        return len(digits) <= _EXCEL_DIGITS and value.adjusted() < _EXCEL_DIGITS
    return isinstance(value, float) and math.isfinite(value)


def _write_text(page: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # the writer would take it for markup
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        page.write_string(row, column, text, style)
