"""A workbook's sheet of data, as a grid."""

import re
from bisect import bisect_left, bisect_right

import numpy as np
import polars as pl

from kcut.formats import notes
from kcut.formats.columns.numbers import decimal_evidence
from kcut.formats.grid import SAMPLE_ROWS, Form, Grid, StoredCells
from kcut.formats.options import Options
from kcut.formats.readers.cell_values import as_text
from kcut.formats.readers.pages import Page
from kcut.formats.readers.sheets import Tab, tabs
from kcut.formats.source import Source
from kcut.options.mentions import say
from kcut.support import limits
from kcut.support.display import listed
from kcut.support.errors import InputError, suggestion

_COVER_TITLE = re.compile(
    r"(?i)\W*(read ?me|cover|title|notes?|instructions?|about|info|intro|contents|index|legend|"
    r"code ?book|(data )?dictionary|meta ?data|summary|overview|hinweise|deckblatt)\b"
)
_COVER_RATIO = 4  # a sheet of data has at least this many times a cover's cells
_COVER_CELLS = 40


def read_workbook(source: Source, options: Options) -> Grid:
    every = tabs(source)
    tab, page = _chosen(every, options, source.name)
    others = [other.title for other in every if other is not tab]
    said: list[str] = []
    if others and options.sheet is None:
        said.append(
            say("Read sheet {!r}, not {}; --sheet chooses another.", tab.title, listed(others))
        )
    lines = sorted(page.values)
    columns = sorted({column for row in page.values.values() for column in row}.union(page.unsaved))
    if len(lines) * len(columns) > limits.WORKBOOK_CELLS:
        raise InputError(
            f"Sheet {tab.title!r} of {source.name} has {len(lines):,} rows of {len(columns):,} "
            f"columns, past the limit of {limits.WORKBOOK_CELLS:,} cells. Save it as CSV."
        )
    said += _fill_merged(page, lines, columns) + _hidden_rows(page, lines)
    # One empty column stays wherever there are some, since it parts a table from a side note.
    columns = sorted({*columns, *(column + 1 for column in columns[:-1])})
    stored = StoredCells(
        [[page.values[line].get(column) for line in lines] for column in columns],
        [[page.forms.get(line, {}).get(column) for line in lines] for column in columns],
    )
    text = (
        _text_column(values, forms, options).alias(str(index))
        for index, (values, forms) in enumerate(zip(*stored, strict=True))
    )
    not_copied = [f"the other sheets ({listed(others)})"] if others else []
    return Grid(
        column_notes=_hidden_columns(page, columns),
        cells=pl.DataFrame(text),
        lines=np.array(lines),
        places=np.array(lines),
        name=source.name,
        line_word="row",
        stored=stored,
        marked=True,
        notes=tuple(said),
        not_copied=(*not_copied, *page.not_copied),
        unsaved={columns.index(column): rows for column, rows in page.unsaved.items()},
    )


def _chosen(every: list[Tab], options: Options, name: str) -> tuple[Tab, Page]:
    """The sheet asked for, or else the first visible one that is no cover."""
    titles = [tab.title for tab in every]
    if options.sheet is None:
        wanted = [tab for tab in every if tab.visible]
    else:
        folded = options.sheet.casefold()
        wanted = [tab for tab in every if tab.title.casefold() == folded]
        wanted = wanted or [tab for tab in every if tab.title.casefold().strip() == folded.strip()]
        if not wanted:
            raise InputError(
                f"{name} has no sheet {options.sheet!r}; it has {titles}."
                + suggestion(options.sheet, titles)
            )
    cover: tuple[Tab, Page] | None = None
    for tab in wanted:
        page = tab.load()
        if len(page.values) < 2:
            if page.unsaved and cover is None and tab is wanted[-1]:
                raise InputError(f"{name} has formulas with no saved values. {notes.SAVE_AGAIN}")
            continue
        if cover and _COVER_TITLE.match(tab.title):
            continue
        if cover and not _COVER_TITLE.match(cover[0].title):
            if _cells(page) < _COVER_RATIO * _cells(cover[1]):
                continue
            return tab, page
        if not _could_be_cover(tab, page):
            return tab, page
        cover = tab, page
    if cover is None:
        raise InputError(f"{name} has no sheet with rows in it.")
    return cover


def _cells(page: Page) -> int:
    return sum(map(len, page.values.values()))


def _could_be_cover(tab: Tab, page: Page) -> bool:
    if _COVER_TITLE.match(tab.title):
        return True
    if _cells(page) > _COVER_CELLS or any(len(row) > 2 for row in page.values.values()):
        return False
    cells = [value for row in page.values.values() for value in row.values()]
    return 2 * sum(not isinstance(value, str) for value in cells) < len(page.values)


def _fill_merged(page: Page, lines: list[int], columns: list[int]) -> list[str]:
    """Copy each merged value to its range. A heading across a whole row stays one cell."""
    filled = 0
    for span in page.merged:
        value = page.values.get(span.top, {}).get(span.left)
        if value is None or (span.right > span.left and len(page.values[span.top]) == 1):
            continue
        form = page.forms.get(span.top, {}).get(span.left)
        across = columns[bisect_left(columns, span.left) : bisect_right(columns, span.right)]
        for line in lines[bisect_left(lines, span.top) : bisect_right(lines, span.bottom)]:
            page.values[line] |= dict.fromkeys(across, value)
            if form:
                page.forms.setdefault(line, {}).update(dict.fromkeys(across, form))
        filled += 1
    return [f"Filled {notes.counted(filled, 'range')} of merged cells."] if filled else []


def _hidden_rows(page: Page, lines: list[int]) -> list[str]:
    rows = sorted(set(page.hidden_rows) & set(lines))
    if not rows:
        return []
    return [
        say(
            "The sheet hides {}. Hidden rows are read like the others; --skip-rows {} leaves them "
            "out.",
            notes.rows("row", rows),
            notes.ranges(rows),
        )
    ]


def _hidden_columns(page: Page, columns: list[int]) -> tuple[str, ...]:
    from openpyxl.utils import get_column_letter

    hidden = [column for column in columns if any(column in span for span in page.hidden_columns)]
    if not hidden:
        return ()
    letters = listed([get_column_letter(column) for column in hidden])
    return (say("Hidden columns ({}) are read like the others; --ignore overrules.", letters),)


def _text_column(values: list[object], forms: list[Form | None], options: Options) -> pl.Series:
    """Numbers take the decimal mark of those typed as text, so that the column reads as one."""
    typed = [value for value in values if isinstance(value, str)][:SAMPLE_ROWS]
    commas = decimal_evidence(pl.Series(typed, dtype=pl.String)) == {","}
    decimal = options.decimal or ("," if commas else ".")
    patterns = (form.pattern if form else None for form in forms)
    cells = [as_text(*cell, decimal) for cell in zip(values, patterns, strict=True)]
    return pl.Series(cells, dtype=pl.String)
