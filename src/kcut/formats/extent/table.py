"""Cutting the table out of a grid."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from kcut.formats import notes
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.numbers import decimal_evidence
from kcut.formats.extent import header, remarks, summaries
from kcut.formats.extent.body import Body
from kcut.formats.extent.likeness import Verdict
from kcut.formats.extent.shapes import Rows, cell_at, is_word, usual_width
from kcut.formats.extent.sides import joined_note, side_note, table_columns
from kcut.formats.extent.widths import check_widths
from kcut.formats.grid import Grid, StoredCells
from kcut.formats.options import Options
from kcut.formats.readers.cell_values import workbook_column
from kcut.formats.sheet import Original, Sheet, distinct
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.display import listed
from kcut.support.errors import InputError

_EVIDENCE_ROWS = 2_000
_EVIDENCE_COLUMNS = 500
_INDEX = re.compile(r"(Unnamed: 0(\.\d+)?)?")  # as pandas titles an index, or rereads it


class Purpose(NamedTuple):
    """What a table is read for, which bears on whether its first row is a header."""

    has_header: Callable[[list[str], Rows], Verdict]
    edges: bool = False


def cut_table(grid: Grid, options: Options, purpose: Purpose) -> Sheet:
    """The rows and columns of data, with a note on everything that was left out."""
    said = list(grid.notes)
    start, end = _start_and_end(grid, options)
    first, *following = grid.head(start)
    if grid.lengths is not None and _lacks_title_of_row_names(first, following):
        first.insert(0, "")
    headed = options.header
    if options.header_row is not None:
        headed = True
    elif headed is None:
        headed, sure = purpose.has_header(first, following)
        if not sure and (any(map(is_word, first)) or grid.separator != " "):
            said.append(_first_row_note(first, headed))
    above = [grid.row(at) for at in range(start)]
    if above:
        where = notes.rows(grid.line_word, grid.lines[:start].tolist())
        example = notes.quoted(" ".join(filter(None, above[0])))
        said.append(
            say("Left out {}, above the table ({}); --header-row overrules.", where, example)
        )
    top = start + 1 if headed else start
    if top == len(grid.lines):
        raise InputError(f"{grid.name} has a header but no rows.")
    titles = [cell_at(first, j) for j in range(grid.cells.width)] if headed else None
    if titles:
        titles[0] = titles[0].removeprefix("# ")
        if above and grid.places[start] == grid.places[start - 1] + 1:
            titles = _told_apart(titles, above[-1])

    cells = grid.cells[top:]
    lines = grid.lines[top:]
    columns, side_notes = table_columns(cells, titles, grid, first, following)
    column_notes = grid.column_notes + joined_note(columns, titles)
    marks = _conventions(cells[:, columns], grid, options)
    own_titles = [titles[j] for j in columns] if titles else None
    body = Body(cells[:, columns], lines, grid.places[top:], own_titles, marks)
    body.reasons |= dict.fromkeys(range(end - top, body.n), "another section")
    rows = _data_rows(body, options, grid, purpose.edges, said)
    said += check_widths(grid, top, rows, columns, body, max(len(first), columns[-1] + 1))
    said += side_note(cells, side_notes, titles, grid.line_word, lines)

    copied = sorted(columns + side_notes)
    names = titles or _numbered_titles(columns, grid.cells.width)
    named = dict(zip(copied, distinct([names[j] for j in copied]), strict=True))
    whole = pl.DataFrame([cells[:, j].alias(named[j]) for j in copied])
    frame = pl.DataFrame([whole.to_series(copied.index(j)) for j in columns])
    frame = frame if len(rows) == body.n else frame[rows]
    stored = grid.stored.part(slice(top, None), copied) if grid.stored else None
    if stored:
        frame = _in_own_types(frame, stored, [copied.index(j) for j in columns], rows.tolist())
    unsaved = _unsaved_formulas(grid, {j: named[j] for j in columns}, lines[rows])
    if unsaved:
        blank = listed(list(unsaved))
        said.append(f"The formulas in {blank} have no saved values. {notes.SAVE_AGAIN}")
    return Sheet(
        frame=frame,
        titles=[names[j] for j in columns],
        name=grid.name,
        lines=lines[rows],
        line_word=grid.line_word,
        conventions=marks,
        untyped=stored is None,
        separator=";" if grid.separator == ";" else ",",
        marked=grid.marked,
        notes=tuple(said),
        column_notes=column_notes,
        headed=headed,
        index=tuple(named[j] for j in columns[:1] if headed and _INDEX.fullmatch(names[j].strip())),
        unsaved=unsaved,
        original=Original(whole, [names[j] for j in copied], rows, stored, above, grid.not_copied),
    )


def _in_own_types(
    frame: pl.DataFrame, stored: StoredCells, columns: list[int], rows: list[int]
) -> pl.DataFrame:
    typed = []
    for text, column in zip(frame, columns, strict=True):
        values, forms = stored.values[column], stored.forms[column]
        typed.append(workbook_column(text, [values[i] for i in rows], [forms[i] for i in rows]))
    return pl.DataFrame(typed)


def _unsaved_formulas(grid: Grid, names: dict[int, str], lines: Array) -> dict[str, str]:
    """For each column that has formulas with no value among its data, the place of the first."""
    found = {}
    for column in sorted(grid.unsaved.keys() & names.keys()):
        for line in np.intersect1d(grid.unsaved[column], lines)[:1]:
            found[names[column]] = f"row {line}, column {names[column]!r} of {grid.name}"
    return found


def _first_row_note(first: list[str], headed: bool) -> str:
    row = notes.quoted(", ".join(cell.strip() for cell in first if cell.strip()))
    if headed:
        return say(
            "Took the first row ({}) for a header, not for data; --no-header overrules.", row
        )
    return say("Took the first row ({}) for data, not for a header; --header overrules.", row)


def _start_and_end(grid: Grid, options: Options) -> tuple[int, int]:
    """The table's first row, which may be a header, and the row after its section."""
    count = len(grid.lines)
    if options.header_row is not None:
        found = np.flatnonzero(grid.lines == options.header_row)
        if len(found) == 0:
            raise InputError(
                say(
                    "--header-row names {} {} of {}, which is empty or past the end.",
                    grid.line_word,
                    options.header_row,
                    grid.name,
                )
            )
        return int(found[0]), count
    wanted = np.flatnonzero(~options._skipped(grid.lines))
    if len(wanted) == 0:
        raise InputError(say("--skip-rows leaves no row of {}.", grid.name))
    start, end = _data_section(grid) or (int(wanted[0]), count)
    head = grid.head(start)[: end - start]
    start += header.first_row(head, grid.places[start : start + len(head)].tolist())
    return start, end


def _data_section(grid: Grid) -> tuple[int, int] | None:
    """In a file of sections such as [Header] and [Data], the rows of the data."""
    if grid.cells.width == 1 or not re.fullmatch(r"\[[\w ]+\]", grid.row(0)[0].strip()):
        return None
    marked = grid.cells[:, 0].str.contains(r"^\s*\[[\w ]+\]\s*$") & grid.cells[:, 1].is_null()
    marks = marked.arg_true().to_list()
    ends = [*marks[1:], len(grid.lines)]
    sections = [(mark + 1, end) for mark, end in zip(marks, ends, strict=False) if end > mark + 1]

    def merit(section: tuple[int, int]) -> tuple[bool, int]:
        return "data" in grid.row(section[0] - 1)[0].lower(), section[1] - section[0]

    return max(sections, key=merit, default=None)


def _lacks_title_of_row_names(first: list[str], following: Rows) -> bool:
    """R leaves the row names' column out of the header."""
    return (
        bool(following)
        and len(first) == usual_width(following) - 1
        and any(row[-1].strip() for row in following)
        and all(map(is_word, first))
    )


def _told_apart(titles: list[str], upper: list[str]) -> list[str]:
    """Titles that are blank or repeated take the one over them, as in "Week 2 weight"."""
    if sum(map(bool, upper)) < 2:
        return titles
    result = []
    spanning = ""
    for column, title in enumerate(titles):
        spanning = cell_at(upper, column) or spanning
        if not title:
            title = cell_at(upper, column)
        elif titles.count(title) > 1:
            title = f"{spanning} {title}".strip()
        result.append(title)
    return result


def _numbered_titles(columns: list[int], width: int) -> list[str]:
    titles = [""] * width
    for number, column in enumerate(columns, 1):
        titles[column] = f"column_{number}" if len(columns) > 1 else "value"
    return titles


def _conventions(cells: pl.DataFrame, grid: Grid, options: Options) -> Conventions:
    """The decimal mark that the file's columns of numbers show, or that its separator suggests."""
    usual = "." if grid.separator == "," or grid.stored else None
    shown: set[str] = set()
    commas = False
    for column in cells.head(_EVIDENCE_ROWS).get_columns()[:_EVIDENCE_COLUMNS]:
        numeric = column.str.contains(r"^[-+−\s\p{Sc}]*[\d.,][-+\d.,eE\s%\p{Sc}]*$")
        if 2 * numeric.sum() > len(column):
            shown |= decimal_evidence(column)
            commas = commas or bool(column.filter(numeric).str.contains(",").any())
    if grid.separator in (";", None) and not grid.stored and commas:
        usual = ","
    elif grid.separator != ";" and not commas:
        usual = "."
    likely = shown.pop() if len(shown) == 1 else usual
    return Conventions(options.decimal, likely, options.dates)


def _data_rows(body: Body, options: Options, grid: Grid, edges: bool, said: list[str]) -> Array:
    skipped = np.flatnonzero(options._skipped(body.lines)).tolist()
    asked = dict.fromkeys(skipped, flag("skip_rows"))
    body.reasons |= asked
    remarks.find_repeated_headers(body)
    remarks.find_label_rows(body)
    summaries.find_labelled(body, edges)
    remarks.find_footer(body)
    remarks.find_lone_cells(body)
    if not edges:
        summaries.find_unlabelled(body)
    kept = options._kept(body.lines)
    reasons = {at: why for at, why in body.reasons.items() if not kept[at]} | asked
    doubts = {at: why for at, why in body.doubts.items() if not kept[at] and at not in reasons}
    for found in reasons, doubts:
        for why, group in groupby(sorted(found, key=lambda at: (found[at], at)), found.get):
            rows = list(group)
            where = notes.rows(grid.line_word, body.lines[rows].tolist())
            example = notes.quoted(" ".join(filter(None, body.row(rows[0]))))
            if found is doubts:
                said.append(
                    say("Kept {}, with {} ({}); --skip-rows overrules.", where, why, example)
                )
            elif why == flag("skip_rows"):
                said.append(say("Left out {}, as --skip-rows asks.", where))
            else:
                said.append(
                    say("Left out {}, as {} ({}); --keep-rows overrules.", where, why, example)
                )
    data = np.ones(body.n, bool)
    data[list(reasons)] = False
    if not data.any():
        raise InputError(f"{grid.name} has no rows of data. {' '.join(said)}")
    return np.flatnonzero(data)


def without_rows(sheet: Sheet, options: Options) -> Sheet:
    """Apply --skip-rows to a format that has no rows but data. They are counted from 1."""
    skipped = options._skipped(np.arange(1, sheet.frame.height + 1))
    if not skipped.any():
        return sheet
    rows = np.flatnonzero(~skipped)
    where = notes.rows("row", (np.flatnonzero(skipped) + 1).tolist())
    return replace(
        sheet,
        frame=sheet.frame[rows],
        lines=rows,
        line_word="row",
        notes=(*sheet.notes, say("Left out {}, as --skip-rows asks.", where)),
        original=replace(
            sheet.original or Original(sheet.frame, sheet.titles, rows), data_rows=rows
        ),
    )
