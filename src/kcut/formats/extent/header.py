"""Where a table starts among its first rows."""

import re
from itertools import pairwise

from kcut.formats.extent.shapes import (
    Rows,
    cell_at,
    filled,
    is_value,
    is_word,
    looks_numeric,
    measured_columns,
    names_types,
    usual_width,
)

_MOST_TITLES = 60  # an instrument's settings can fill a screen
_LOOKED_AHEAD = 8


def first_row(rows: Rows, places: list[int]) -> int:
    """How many leading rows are titles, notes or an upper header. Data is never among them.

    The rows' `places` are as in `Grid`.
    """
    width = usual_width(rows)
    if width == 1:
        return _above_a_list(rows, places)
    start = _titles(rows, places, width)
    return max(start, _fullest_header(rows, places))


def _above_a_list(rows: Rows, places: list[int]) -> int:
    words = next((i for i, row in enumerate(rows) if not is_word(",".join(row))), 0)
    if words and measured_columns(rows[words:]):
        return words - 1
    gap_after_first = len(rows) > 2 and places[1] > places[0] + 1 and places[2] == places[1] + 1
    return 1 if gap_after_first and is_word(rows[0][0]) else 0


def _titles(rows: Rows, places: list[int], width: int) -> int:
    """Count the comments, lone cells and short lines of words at the top."""
    fullest = max(map(filled, rows[len(rows) // 2 :]))
    count = 0
    for at, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        cells = [cell for cell in row if cell.strip()]
        if not cells or looks_numeric(cells[0]):
            break
        following = rows[at + 1]
        # A comment may have as many commas as a row. A title such as #SampleID has no space.
        among_comments = following[0].startswith("#") and not names_types(following)
        comment = cells[0].startswith("#") and len(row) != width
        comment |= among_comments and bool(re.match(r"#[#\s]", cells[0]))
        lone = len(cells) == 1 < fullest and (bool(row[0].strip()) or fullest > 2)
        sparse = len(row) != width or 2 * len(cells) <= fullest
        spaced = places[at + 1] > places[at] + 1
        if at == count and (comment or lone):
            count = at + 1
        elif (sparse or spaced) and _heads(following, rows[at + 2 :], width, fullest):
            # Under a full row, such words are units or labels.
            if filled(row) < fullest or spaced:
                return at + 1
            break
        elif not sparse:
            break
    return count


def _heads(row: list[str], body: Rows, width: int, fullest: int) -> bool:
    """Whether a row is full of words, with values under some of them."""
    if len(row) < width - 1 or filled(row) < max(fullest - 1, 2) or any(map(looks_numeric, row)):
        return False
    return any(is_word(cell_at(row, column)) for column in measured_columns(body))


def _fullest_header(rows: Rows, places: list[int]) -> int:
    """Among the rows of words that stand right above the data, the first to name every column."""
    later = rows[len(rows) // 2 :]
    used = [j for j in range(max(map(len, later))) if 2 * _count(later, j) > len(later)]
    measured = [column for column in measured_columns(later) if column in used]
    if len(used) < 2:
        return 0
    if not measured:
        return _header_over_words(rows, used)
    data = _first_data_row(rows, measured)
    usual_step = min((b - a for a, b in pairwise(places)), default=1)
    top = max(data - 1, 0)
    while top > 0 and places[top] - places[top - 1] == usual_step:
        top -= 1
    block = [at for at in range(top, data) if _words_over(rows[at], measured)]
    best = max(block, key=lambda at: _names(rows[at], used), default=0)
    # A header may lack one title, over an index, or repeat one.
    if best and _names(rows[0], used) >= len(used) - 1 and top == 0 and len(used) > 2:
        return best if _is_upper_header(rows[0], rows[best], used) else 0
    return best if 2 * _names(rows[best], used) > len(used) else 0


def _is_upper_header(upper: list[str], lower: list[str], used: list[int]) -> bool:
    """Whether a title spans columns that the row below tells apart."""
    return any(
        cell_at(upper, b) in ("", cell_at(upper, a)) and cell_at(lower, a) != cell_at(lower, b)
        for a, b in pairwise(used)
    )


def _first_data_row(rows: Rows, measured: list[int]) -> int:
    """The first row with values where they belong, and with no header soon after it."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if not any(is_value(cell_at(row, column)) for column in measured):
            continue
        if _words_over(row, measured):
            continue
        ahead = rows[at + 1 : at + _LOOKED_AHEAD]
        if not any(filled(row) < filled(other) and _words_over(other, measured) for other in ahead):
            return at
    return 0


def _words_over(row: list[str], measured: list[int]) -> bool:
    return 2 * sum(is_word(cell_at(row, column)) for column in measured) > len(measured)


def _header_over_words(rows: Rows, used: list[int]) -> int:
    """In a table with no values, the first full row, if only short ones are above it."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if _names(row, used) == len(used):
            return at
        if filled(row) > max(len(used) - 2, 1):
            break
    return 0


def _count(rows: Rows, column: int) -> int:
    return sum(bool(cell_at(row, column).strip()) for row in rows)


def _names(row: list[str], used: list[int]) -> int:
    return len({cell_at(row, column).strip() for column in used} - {""})
