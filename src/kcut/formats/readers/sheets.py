"""The sheets of a workbook, each as the cells that hold something."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from kcut.formats.grid import Form
from kcut.formats.kinds import reason_for
from kcut.formats.readers.pages import Page, Span
from kcut.formats.source import ZIP_MARK, Source
from kcut.support import limits
from kcut.support.errors import InputError

# Formats with these numbers are dates and times in East Asia and Thailand. openpyxl lacks them.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LOCAL_FORMATS = {*range(5, 9), 14, 22, *_LOCAL_DATES}  # each country shows these in its own way


class Tab(NamedTuple):
    title: str
    visible: bool
    load: Callable[[], Page]


def tabs(source: Source) -> list[Tab]:
    """openpyxl reads .xlsx cell by cell, so a far cell costs nothing. Calamine reads the rest."""
    modern = source.data.startswith(ZIP_MARK) and "xl/workbook.xml" in source.members()
    with _damage(source.name):
        found = _openpyxl_tabs(source) if modern else []
        return found or _calamine_tabs(source)


@contextmanager
def _damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the readers raise all kinds, and Rust's panic is no Exception
        reason = reason_for(error)
        raise InputError(f"{name} is not a workbook that can be read: {reason}") from None


def _openpyxl_tabs(source: Source) -> list[Tab]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
    )
    styles = enumerate(book._cell_styles)
    book._date_formats = {*book._date_formats, *(j for j, own in styles if _is_local_date(own))}
    return [
        Tab(sheet.title, sheet.sheet_state == "visible", partial(_openpyxl_page, sheet, source))
        for sheet in book.worksheets
    ]


def _is_local_date(style: Any) -> bool:
    return style.numFmtId in _LOCAL_DATES


def _openpyxl_page(sheet: Any, source: Source) -> Page:
    from openpyxl.utils.escape import unescape

    from kcut.formats.readers.xlsx_markup import read_markup

    page = Page()
    with _damage(source.name):
        sheet.reset_dimensions()  # or every row would be as wide as the farthest cell
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > limits.WORKBOOK_ROWS:
                raise ValueError("it has more rows than a sheet can")
            for cell in row:
                value = cell.value
                if isinstance(value, str) and "_x" in value:
                    value = unescape(value).encode(errors="replace").decode()
                if page.put(number, getattr(cell, "column", 0), value):
                    form = cell.has_style and _form(cell.number_format, cell.style_array.numFmtId)
                    if form:
                        page.set_form(number, cell.column, form)
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            read_markup(page, archive, sheet._worksheet_path)
    return page


@cache
def _form(pattern: str | None, number: int) -> Form | None:
    form = Form(
        None if pattern == "General" else pattern, number if number in _LOCAL_FORMATS else None
    )
    return None if form == Form() else form


def _calamine_tabs(source: Source) -> list[Tab]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    return [
        Tab(
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            partial(_calamine_page, book, sheet.name, source),
        )
        for sheet in book.sheets_metadata
    ]


def _calamine_page(book: Any, title: str, source: Source) -> Page:
    page = Page()
    with _damage(source.name):
        sheet = book.get_sheet_by_name(title)
        top, left = sheet.start or (0, 0)
        for number, row in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
            for column, value in enumerate(row, left + 1):
                page.put(number, column, value)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            page.merged.append(Span(left + 1, top + 1, right + 1, bottom + 1))
    if source.data.startswith(ZIP_MARK) or not _read_xls_forms(page, title, source):
        page.not_copied.append("the number formats and links")
    return page


def _read_xls_forms(page: Page, title: str, source: Source) -> bool:
    """Calamine gives only values, so xlrd adds the rest. False if it cannot."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=source.data, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        sheet = book.sheet_by_name(title)
        for row, cells in page.values.items():
            for column, value in cells.items():
                number = book.xf_list[sheet.cell_xf_index(row - 1, column - 1)].format_key
                if form := _form(book.format_map[number].format_str, number):
                    page.set_form(row, column, form)
                if number in _LOCAL_DATES and isinstance(value, int | float):
                    cells[column] = xlrd.xldate_as_datetime(value, book.datemode)
    except Exception:  # it raises all kinds, on files whose values Calamine has read
        return False
    for link in sheet.hyperlink_list:
        span = Span(link.fcolx + 1, link.frowx + 1, link.lcolx + 1, link.lrowx + 1)
        if link.type == "url":
            page.link(span, link.url_or_path + (f"#{link.textmark}" if link.textmark else ""))
    page.hidden_rows = [row + 1 for row, own in sheet.rowinfo_map.items() if own.hidden]
    hidden = (column + 1 for column, own in sheet.colinfo_map.items() if own.hidden)
    page.hidden_columns = [range(column, column + 1) for column in hidden]
    return True
