"""Rows of words that are no data: further headers, section headings and footnotes."""

import re

import numpy as np
import polars as pl

from kcut.formats.columns import vocabulary
from kcut.formats.columns.quantities import is_unit
from kcut.formats.extent import likeness
from kcut.formats.extent.body import Body
from kcut.formats.extent.shapes import is_gap, is_value, is_word, names_types

_MOST_LABEL_ROWS = 4
_MOST_FOOTER_ROWS = 60
_MOST_REMARKS = 2_000  # more lone cells than this are a table's way of having gaps
_REMARK = re.compile(
    r"(?i)[*†‡§©※¹²³⁴-⁹ᵃᵇᶜᵈ①-⑨]|#\s|//|[-=_]{4,}|```|\[.*\]$|\(?\d+ rows?\b|n\s?=\s?\d|.*:$"
    r"|[(\[]?(\d\d?|[a-h])[)\]]|(\d\d?[.:]?|note \d+:?)\s+\D"  # numbered, as in "1) Left in May"
    r"|(notes?|sources?|quelle|fuente|legend|key|n\.?b\.?|comments?|remarks?|abbreviations)\s?:"
    r"|(exported|generated|printed|downloaded|created|updated|prepared|checked)( on| by| at|:)"
    r"|page \d+|end of |copyright|confidential"
)
_SENTENCE_MARGIN = 3  # words more than any other cell of the column has


def find_label_rows(body: Body) -> None:
    """Units, types, or a survey's questions, between the header and the data."""
    rows = range(min(_MOST_LABEL_ROWS, body.n - 1) if body.titles else 0)
    # A survey's row of import ids is the last of its header, whatever the others look like.
    last = max((at for at in rows if body.row(at)[0].startswith('{"ImportId"')), default=-1)
    for at in rows:
        row = body.row(at)
        words = [row[column] for column in body.measured if is_word(row[column])]
        ends_header = at <= last or (at > 0 and _names_the_index(body, row))
        if words and not body.has_values(at) and all(map(_is_unit_label, words)):
            body.reasons[at] = "units"
        elif ends_header or _is_marked_header(body, at) or _labels_columns(body, at, words):
            body.reasons[at] = "a further header"
        else:
            break


def _names_the_index(body: Body, row: list[str]) -> bool:
    """Under several rows of titles, pandas gives the index's title a row to itself."""
    assert body.titles is not None
    return not any(cell for cell, title in zip(row, body.titles, strict=True) if title.strip())


def _is_unit_label(cell: str) -> bool:
    return is_unit(cell) or bool(re.fullmatch(r"[(\[].*[)\]]|(?i:in \w+|[ymd/.-]{6,})", cell))


def _is_marked_header(body: Body, at: int) -> bool:
    """A rule of dashes, a row of types, or one that starts with # where those of data do not."""
    row = body.row(at)
    if all(re.fullmatch(r"[-:= ]*", cell) for cell in row):
        return any("--" in cell or (cell == "-" and len(row) > 1) for cell in row)
    below = body.rows_below(at + _MOST_LABEL_ROWS) or body.rows_below(at)
    if names_types(row):
        return not any(map(names_types, below))
    hashed = row[0].startswith("#") and body.filled[at] > 1 and not is_gap(row[0])
    return bool(hashed) and not any(other[0].startswith("#") for other in below)


def _labels_columns(body: Body, at: int, words: list[str]) -> bool:
    """`words` are the row's cells that stand over values and are none."""
    row = body.row(at)
    assert body.titles is not None
    if body.has_values(at):
        return False
    if any(row[column] in body.others(at, column) for column in body.worded):
        return False  # it has a level of a category, so it is someone's row with words for gaps
    echoes = any(
        cell and _letters(cell) == _letters(title)
        for cell, title in zip(row, body.titles, strict=True)
    )
    nameless = bool(body.worded) and not any(row[column] for column in body.worded)
    if words and (echoes or nameless or len(set(words)) >= 2):
        return True
    # Among words alone, every cell must be unlike its column, and one must read like a label.
    signs = likeness.weights(row, body.rows_below(at))
    labelled = echoes or any(cell.endswith("?") or vocabulary.is_title(cell) for cell in row)
    return labelled and min(signs) >= 0 and sum(sign > 0 for sign in signs) >= 2


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def find_repeated_headers(body: Body) -> None:
    named = [(j, title.strip()) for j, title in enumerate(body.titles or ()) if title.strip()]
    if not named or (len(named) == 1 and not body.measured):
        return
    if all(is_value(title) for _, title in named):  # a row of data may have the same numbers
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
        # One word under a total may be a newcomer's name.
        under_total = at > last_data and last_data in body.reasons and len(cell.split()) > 2
        if heads or under_total or _is_remark(body, at, column) or _stands_out(body, at, column):
            body.reasons[at] = "a footnote" if at > last_data else "a heading"
        elif body.usual_filled > 2:
            body.doubts[at] = "only one cell"


def _stands_out(body: Body, at: int, column: int) -> bool:
    if body.is_unlike_its_column(at, column):
        return True
    longest = max((len(other.split()) for other in body.others(at, column)), default=0)
    margin = 1 if body.after_gap(at) or at - 1 in body.reasons else _SENTENCE_MARGIN
    return len(body.row(at)[column].split()) >= longest + margin
