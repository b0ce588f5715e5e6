"""Where a table starts among its first rows, and whether its first row is a header."""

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
    usual_width,
)

_MOST_TITLES = 60  # an instrument's settings can fill a screen
_LOOKED_AHEAD = 8


def first_row(rows: Rows, lines: list[int]) -> int:
    """How many leading rows are titles, notes or an upper header. Data is never among them."""
    width = usual_width(rows)
    if width == 1:
        return _above_a_list(rows, lines)
    start = _titles(rows, lines, width)
    return max(start, _fullest_header(rows, lines))


def has_header(first: list[str], body: Rows, expected: bool) -> bool:
    """Where a header is `expected`, any word in the first row is taken for one."""
    measured = [column for column in measured_columns(body) if column < len(first)]
    if not any(map(is_value, first)):
        over_values = any(is_word(first[column]) for column in measured)
        return any(map(is_word, first)) and (expected or not measured or over_values)
    if expected and any(map(is_word, first)):
        return True
    words = sum(is_word(first[column]) for column in measured)
    if words and (2 * words >= len(measured) or is_word(first[0])):
        return True  # one word among many numbers is more likely a slip in the data
    if not any(map(looks_numeric, first)) and _dates_over_numbers(first, body, measured):
        return True
    return _counts_up(first, body, measured)


def _dates_over_numbers(first: list[str], body: Rows, measured: list[int]) -> bool:
    """Whether titles such as 2024-01 or 24h stand over bare numbers."""
    below = [cell_at(row, column) for row in body for column in measured]
    return len(measured) > 1 and all(looks_numeric(cell) for cell in below if cell)


def _above_a_list(rows: Rows, lines: list[int]) -> int:
    words = next((i for i, row in enumerate(rows) if not is_word(",".join(row))), 0)
    if words:
        return words - 1
    gap_after_first = len(rows) > 2 and lines[1] > lines[0] + 1 and lines[2] == lines[1] + 1
    return 1 if gap_after_first and is_word(rows[0][0]) else 0


def _titles(rows: Rows, lines: list[int], width: int) -> int:
    """Count the comments, lone cells and short lines of words at the top."""
    fullest = max(map(filled, rows[len(rows) // 2 :]))
    count = 0
    for at, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        cells = [cell for cell in row if cell.strip()]
        if not cells or looks_numeric(cells[0]):
            break
        following = rows[at + 1]
        comment = cells[0].startswith("#") and (len(row) != width or following[0].startswith("#"))
        lone = len(cells) == 1 < fullest and (bool(row[0].strip()) or fullest > 2)
        sparse = len(row) != width or 2 * len(cells) <= fullest
        spaced = lines[at + 1] > lines[at] + 1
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


def _fullest_header(rows: Rows, lines: list[int]) -> int:
    """Among the rows of words that stand right above the data, the first to name every column."""
    later = rows[len(rows) // 2 :]
    used = [j for j in range(max(map(len, later))) if 2 * _count(later, j) > len(later)]
    measured = [column for column in measured_columns(later) if column in used]
    if len(used) < 2:
        return 0
    if not measured:
        return _header_over_words(rows, used)
    data = _first_data_row(rows, measured)
    usual_step = min((b - a for a, b in pairwise(lines)), default=1)
    top = max(data - 1, 0)
    while top > 0 and lines[top] - lines[top - 1] == usual_step:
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


def _counts_up(first: list[str], body: Rows, measured: list[int]) -> bool:
    """Whether the first row numbers the columns, as pandas and tables of years do."""
    columns = [j for j in measured if re.fullmatch(r"[0-9]{1,8}", first[j].strip())]
    values = [int(first[j]) for j in columns]
    if not values or any(b != a + 1 for a, b in pairwise(values)):
        return False
    below = [row[j].strip() for row in body for j in columns if j < len(row)]
    if values[0] == 0 and not first[0].strip():
        return True
    if len(values) < 2 or any(looks_numeric(first[j]) for j in measured if j not in columns):
        return False
    if 1900 <= values[0] <= 2100:
        return not any(len(cell) == 4 and cell.isdecimal() for cell in below)
    whole_below = any(cell.lstrip("-").isdecimal() for cell in below)
    return values[0] == 0 and len(below) > _LOOKED_AHEAD and not whole_below
