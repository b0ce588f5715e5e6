"""The sheets of a workbook, each as the cells that hold something."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from kcut.formats.source import ZIP_MARK, Source
from kcut.support import limits
from kcut.support.errors import InputError


class Span(NamedTuple):
    """Merged cells. Rows and columns are counted from 1, and the last ones belong to it."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Page:
    """Each row's values by column, and the number formats other than General."""

    values: dict[int, dict[int, Any]] = field(default_factory=dict)
    formats: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: bool = False

    def put(self, row: int, column: int, value: Any) -> bool:
        if value is None or (isinstance(value, str) and not value.strip()):
            return False
        self.values.setdefault(row, {})[column] = value
        return True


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
        reason = (str(error).splitlines() or [type(error).__name__])[0]
        raise InputError(f"{name} is not a workbook that can be read: {reason}") from None


def _openpyxl_tabs(source: Source) -> list[Tab]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
    )
    return [
        Tab(sheet.title, sheet.sheet_state == "visible", partial(_openpyxl_page, sheet, source))
        for sheet in book.worksheets
    ]


def _openpyxl_page(sheet: Any, source: Source) -> Page:
    from openpyxl.utils.escape import unescape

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
                    _keep_format(page, number, cell)
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            _read_layout(page, archive.read(sheet._worksheet_path))
    return page


def _keep_format(page: Page, row: int, cell: Any) -> None:
    if cell.has_style and cell.number_format != "General":
        page.formats.setdefault(row, {})[cell.column] = cell.number_format


def _read_layout(page: Page, markup: bytes) -> None:
    """What openpyxl leaves out when it reads cell by cell."""
    from openpyxl.utils import range_boundaries

    for found in re.findall(rb"mergeCell [^<>]*?ref=\"([A-Z]+\d+:[A-Z]+\d+)\"", markup):
        page.merged.append(Span(*range_boundaries(found.decode())))
    page.formulas = b"</f>" in markup
    if b"hidden=" not in markup:
        return
    for tag, text in re.findall(rb"<(?:\w+:)?(row|col) ([^<>]*hidden=\"[1t][^<>]*)>", markup):
        given = {key: int(value) for key, value in re.findall(rb"(\w+)=\"(\d+)\"", text)}
        if tag == b"row" and b"r" in given:
            page.hidden_rows.append(given[b"r"])
        elif tag == b"col":
            page.hidden_columns.append(range(given[b"min"], given[b"max"] + 1))


def _calamine_tabs(source: Source) -> list[Tab]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    return [
        Tab(
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            partial(_calamine_page, book, sheet.name, source.name),
        )
        for sheet in book.sheets_metadata
    ]


def _calamine_page(book: Any, title: str, name: str) -> Page:
    page = Page()
    with _damage(name):
        sheet = book.get_sheet_by_name(title)
        top, left = sheet.start or (0, 0)
        for number, row in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
            for column, value in enumerate(row, left + 1):
                page.put(number, column, value)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            page.merged.append(Span(left + 1, top + 1, right + 1, bottom + 1))
    return page
