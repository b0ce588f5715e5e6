"""Rows of words that are no data: further headers, section headings and footnotes."""

import re

import numpy as np
import polars as pl

from kcut.formats.columns.quantities import is_unit
from kcut.formats.extent.body import Body
from kcut.formats.extent.shapes import is_gap, is_value, is_word

_MOST_LABEL_ROWS = 4
_MOST_FOOTER_ROWS = 60
_MOST_REMARKS = 2_000  # more lone cells than this are a table's way of having gaps
_REMARK = re.compile(
    r"(?i)[*†‡©¹²³]|#\s|//|[-=_]{4,}|```|\[.*\]$|\(\d+ rows?\b|\d+ rows?\b|n\s?=\s?\d|.*:$"
    r"|(notes?|sources?|quelle|fuente|legend|key|n\.?b\.?|comments?|remarks?|abbreviations)\s?:"
    r"|(exported|generated|printed|downloaded|created|updated|prepared|checked)( on| by| at|:)"
    r"|page \d+|end of |copyright|confidential"
)
_SENTENCE_MARGIN = 3  # words more than any other cell of the column has


def find_label_rows(body: Body) -> None:
    """Units, or a survey's questions, between the header and the data."""
    for at in range(min(_MOST_LABEL_ROWS, body.n - 1) if body.titles else 0):
        row = body.row(at)
        words = [row[column] for column in body.measured if is_word(row[column])]
        if words and not body.has_values(at) and all(map(_is_unit_label, words)):
            body.reasons[at] = "units"
        elif _labels_columns(body, at, words):
            body.reasons[at] = "a further header"
        else:
            break


def _is_unit_label(cell: str) -> bool:
    return is_unit(cell) or bool(re.fullmatch(r"[(\[].*[)\]]|(?i:in \w+|[ymd/.-]{6,})", cell))


def _labels_columns(body: Body, at: int, words: list[str]) -> bool:
    row = body.row(at)
    assert body.titles is not None
    if row[0].startswith('{"ImportId"') or all(re.fullmatch(r"[-:= ]*", cell) for cell in row):
        return any("--" in cell or "{" in cell or (cell == "-" and len(row) > 1) for cell in row)
    if not words or body.has_values(at):
        return False
    if any(row[column] in body.others(at, column) for column in body.worded):
        return False  # it has a level of a category, so it is someone's row with words for gaps
    echoes = any(
        cell and _letters(cell) == _letters(title)
        for cell, title in zip(row, body.titles, strict=True)
    )
    nameless = bool(body.worded) and not any(row[column] for column in body.worded)
    return echoes or nameless or len(set(words)) >= 2


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def find_repeated_headers(body: Body) -> None:
    named = [(j, title.strip()) for j, title in enumerate(body.titles or ()) if title.strip()]
    if not named or (len(named) == 1 and not body.measured):
        return
    column, title = named[-1]
    found = body.cells[:, column].str.strip_chars() == title
    for at in found.arg_true().head(_MOST_REMARKS):
        row = body.row(at)
        same = sum(_letters(row[j]) == _letters(text) for j, text in named)
        if same == len(named) or (same > 2 and same == len(named) - 1):
            body.reasons[at] = "the header again"


def find_footer(body: Body) -> None:
    """Notes of several cells, or another small table, under the last row of data."""
    first = max(body.n - _MOST_FOOTER_ROWS, body.n // 2 + 1)
    for at in range(first, body.n):
        if at not in body.reasons and body.after_gap(at) and _starts_another_table(body, at):
            for later in range(at, body.n):
                body.reasons.setdefault(later, "another table")
            break
    for at in range(body.n - 1, first - 1, -1):
        if at in body.reasons or body.filled[at] <= 1 < body.usual_filled:
            continue
        row = body.row(at)
        column = next((j for j, cell in enumerate(row) if cell), 0)
        wordy = not body.has_values(at) and body.is_unlike_its_column(at, column)
        short = body.filled[at] < body.usual_filled or (body.measured and not body.has_values(at))
        if not (short and (_is_remark(body, at, column) or (wordy and body.after_gap(at)))):
            break
        body.reasons[at] = "a footnote"


def _starts_another_table(body: Body, at: int) -> bool:
    row = body.row(at)
    if body.filled[at] < 2 or body.has_values(at) or at == body.n - 1:
        return False
    headed = any(is_word(row[column]) for column in body.measured)
    return headed and not any(row[column] in body.others(at, column) for column in body.worded)


def _is_remark(body: Body, at: int, column: int) -> bool:
    """Whether a cell starts as remarks do, and the column's other cells do not."""
    return bool(_REMARK.match(body.row(at)[column])) and (
        2 * sum(bool(_REMARK.match(other)) for other in body.others(at, column))
        < max(len(body.others(at, column)), 1)
    )


def find_lone_cells(body: Body) -> None:
    """A row of one cell is a heading or a footnote, unless it could be someone with no values."""
    for at in np.flatnonzero(body.filled == 0).tolist():
        body.reasons.setdefault(at, "only a side note")
    lone = [at for at in np.flatnonzero(body.filled == 1).tolist() if at not in body.reasons]
    if body.usual_filled < 2 or len(lone) > _MOST_REMARKS:
        return
    last_data = int(np.flatnonzero(body.filled > 1)[-1])
    # Headings in a column of names show by their place: each opens a block of rows.
    opening = [at for at in lone if at < last_data and (at == 0 or body.after_gap(at))]
    for at in lone:
        cells = pl.Series(body.cells.row(at), dtype=pl.String)
        column = int(cells.is_not_null().arg_true()[0])
        cell = body.row(at)[column]
        heads = body.reasons.get(at + 1) == "the header again" or at in opening
        heads = heads and (len(opening) > 1 or at + 1 in body.reasons)
        if is_gap(cell) or (is_value(cell) and column in body.measured):
            continue
        if heads or _is_remark(body, at, column) or _stands_out(body, at, column):
            body.reasons[at] = "a footnote" if at > last_data else "a heading"
        elif body.usual_filled > 2:
            body.doubts[at] = "only one cell"


def _stands_out(body: Body, at: int, column: int) -> bool:
    if body.is_unlike_its_column(at, column):
        return True
    longest = max((len(other.split()) for other in body.others(at, column)), default=0)
    margin = 1 if body.after_gap(at) or at - 1 in body.reasons else _SENTENCE_MARGIN
    return len(body.row(at)[column].split()) >= longest + margin
