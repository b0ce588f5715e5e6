"""What a cell looks like, which is all that finding a table needs to know of it."""

import re
from collections import Counter

from kcut.formats.columns.gaps import MISSING

Rows = list[list[str]]

_NUMBER = re.compile(
    r"[-+−]?[$€£¥]?\s*(\d[\d.,．，'’ \u00a0\u202f]*|[.,]\d+|inf|infinity)(e[-+]?\d+)?\s*[%$€£¥]?",
    re.IGNORECASE,
)
# A number with a unit or a limit, a date, or a duration.
_VALUE = re.compile(r"[<>≤≥(]?\s?[-+−]?[^\w\s]?\s?\d[-\d.,:/ T]*(\s?[^\s\d]{1,5}){0,2}")
# What programs call the types of columns, in a row under the header.
_TYPE = re.compile(
    r"(?i)[<(\[]?(categorical|category|factor|fct|nominal|ordinal|discrete|continuous|numeric|"
    r"number|num|u?int(eger)?\d*|float\d*|double|dbl|real|decimal|string|str|text|char(acter)?|chr|"
    r"varchar(\(\d+\))?|object|bool(ean)?|logical|lgl|date(time)?(64.*)?|dttm|time(stamp)?)[>)\]]?"
)
_LONGEST_VALUE = 60
_SAMPLE_ROWS = 50


def looks_numeric(cell: str) -> bool:
    return len(cell) < 20 * _LONGEST_VALUE and bool(_NUMBER.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    return looks_numeric(cell) or (
        len(cell) < _LONGEST_VALUE and bool(_VALUE.fullmatch(cell.strip()))
    )


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_word(cell: str) -> bool:
    return not is_gap(cell) and not is_value(cell)


def names_types(row: list[str]) -> bool:
    """Whether a row gives each column's type. Its first cell may be a mark such as #q2:types."""
    cells = [cell.strip() for cell in row[row[0].startswith("#") :] if cell.strip()]
    return len(cells) >= min(2, len(row) - 1) > 0 and all(map(_TYPE.fullmatch, cells))


def filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def measured_columns(body: Rows) -> list[int]:
    """The columns whose cells are mostly values, and not words."""
    sample = body[:_SAMPLE_ROWS]
    columns = []
    for column in range(max(map(len, sample), default=0)):
        cells = [cell for row in sample if not is_gap(cell := cell_at(row, column))]
        if 2 * sum(map(is_value, cells)) > len(cells):
            columns.append(column)
    return columns


def usual_width(rows: Rows) -> int:
    """The commonest length among the later rows, which are past any titles."""
    counts = Counter(len(row) for row in rows[len(rows) // 3 :])
    return max(counts, key=lambda width: (counts[width], width == len(rows[0])))
