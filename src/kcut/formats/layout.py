"""Where a table starts among its first rows, and whether its first row is a header."""

from itertools import pairwise

from kcut.formats.cells import MISSING, looks_numeric
from kcut.formats.options import Options

Rows = list[list[str]]
_MOST_TITLES = 25


def filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def is_word(cell: str) -> bool:
    return not looks_numeric(cell) and cell.strip().lower() not in MISSING


def title_rows(rows: Rows, lines: list[int], width: int) -> int:
    """How many leading rows are a title or notes. A row that could be data is never one."""
    if width == 1:
        words = next((i for i, row in enumerate(rows) if not is_word(",".join(row))), 0)
        return max(words - 1, int(len(rows) > 2 and not words and _gap_after_first(rows, lines)))
    fullest = max(map(filled, rows[len(rows) // 2 :]))
    count = 0
    for at, row in enumerate(rows[: min(_MOST_TITLES, len(rows) - 1)]):
        cells = [cell for cell in row if cell.strip()]
        if not is_word(cells[0]):
            break
        following = rows[at + 1]
        spaced = lines[at + 1] > lines[at] + 1
        heads = len(following) >= width - 1 and filled(following) >= max(fullest - 1, 2)
        heads = heads and not any(map(looks_numeric, following))
        comment = cells[0].startswith("#") and (len(row) != width or following[0].startswith("#"))
        lone = len(cells) == 1 < fullest and (bool(row[0].strip()) or fullest > 2)
        sparse = len(row) != width or 2 * len(cells) <= fullest
        over_numbers = any(looks_numeric(cell) for later in rows[at + 2 : at + 9] for cell in later)
        if at == count and (comment or lone):
            count = at + 1
        elif (
            heads
            and (sparse or spaced)
            and over_numbers
            and not _fits_below(following, rows[at + 2 :])
        ):
            return at + 1
        elif not sparse:
            break
    return count


def _gap_after_first(rows: Rows, lines: list[int]) -> bool:
    return is_word(rows[0][0]) and lines[1] > lines[0] + 1 and lines[2] == lines[1] + 1


def _numeric_columns(body: Rows, width: int) -> list[int]:
    columns = []
    for j in range(width):
        cells = [row[j] for row in body if j < len(row) and row[j].strip().lower() not in MISSING]
        if 2 * sum(map(looks_numeric, cells)) > len(cells):
            columns.append(j)
    return columns


def _fits_below(row: list[str], body: Rows) -> bool:
    """Whether a row has no word where the rows below have numbers."""
    return not any(is_word(row[j]) for j in _numeric_columns(body[:50], len(row)))


def has_header(first: list[str], body: Rows, options: Options, expect_header: bool) -> bool:
    if options.header is not None:
        return options.header
    numeric = _numeric_columns(body[:50], len(first))
    if not any(map(looks_numeric, first)):
        return any(map(is_word, first)) and (
            expect_header or not numeric or not _fits_below(first, body)
        )
    if expect_header and any(map(is_word, first)):
        return True
    words = sum(is_word(first[j]) for j in numeric)
    if words:  # one word among many numbers is more likely a slip in the data
        return 2 * words >= len(numeric) or is_word(first[0]) or _counts_up(first, body, numeric)
    return _counts_up(first, body, numeric)


def _counts_up(first: list[str], body: Rows, numeric: list[int]) -> bool:
    """Whether the first row numbers the columns, as pandas and tables of years do."""
    columns = [j for j in numeric if first[j].strip().isdecimal() and len(first[j]) < 9]
    values = [int(first[j]) for j in columns]
    if not values or any(b != a + 1 for a, b in pairwise(values)):
        return False
    below = [row[j].strip() for row in body[:50] for j in columns if j < len(row)]
    if values[0] == 0 and not first[0].strip():
        return True
    if len(values) < 2 or any(looks_numeric(first[j]) for j in numeric if j not in columns):
        return False
    if 1900 <= values[0] <= 2100:
        return not any(len(cell) == 4 and cell.isdecimal() for cell in below)
    return (
        values[0] == 0
        and len(below) > 8
        and not any(cell.lstrip("-").isdecimal() for cell in below)
    )
