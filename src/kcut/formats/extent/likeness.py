"""Whether a row is made of titles, or is like the rows under it.

Each cell is compared with its column. What it shows has a weight, which is positive for a title and
negative for data, and the row goes by their sum.
"""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from kcut.formats.columns import vocabulary
from kcut.formats.extent.shapes import (
    Rows,
    cell_at,
    is_gap,
    is_value,
    is_word,
    looks_numeric,
    measured_columns,
)

# Only the order of the weights matters, and that one clear sign outweighs any one other.
_CLEAR_TITLE = 5  # a word over values, or a word such as "Name"
_ODD = 2  # such as a word over ids, or a level that no other row has
_A_LITTLE_ODD = 1  # one word over names of two
_SAME_FORM = -1  # which is all that a name has in common with other names
_SAME_KIND = -2  # a value over values, or an id over ids
_RECURS = -3  # a level that other rows have too
_ALL_VALUES = -4  # at most, since a header may be mostly doses or years

_REPEATING = 0.85  # of a category's cells have a level that another row has too
_RISING_TITLES = 3  # numbers; fewer rise by chance too often
_SURELY_RISING = 6  # one row of data in 720 would
_COUNTED_COLUMNS = 4  # fewer than 0, 1, 2, 3 may well be a row of small numbers
_YEAR = re.compile(r"(19|20)[0-9]{2}")


class Verdict(NamedTuple):
    """Whether the first row is a header. Unless that is `sure`, a note says how it was taken."""

    headed: bool
    sure: bool = True


def has_header(first: list[str], body: Rows, expected: bool) -> Verdict:
    """Unless a header is `expected`, a first cell such as "user" before numbers is a row's name."""
    first = [cell.strip() for cell in first]
    worded = any(map(is_word, first))
    if not body:
        return Verdict(worded)
    measured = [column for column in measured_columns(body) if column < len(first)]
    numbers = [column for column in measured if looks_numeric(first[column])]
    if _are_years(first, body, numbers):
        return Verdict(True)
    if counts_from_zero(first):
        return _numbered_columns(first, body)
    signs = weights(first, body)
    rising = worded and _rises_alone(first, body, numbers)
    if numbers and not expected and not rising:
        signs = [sign if j in measured else min(sign, _ODD) for j, sign in enumerate(signs)]
    total = sum(sign for column, sign in enumerate(signs) if column not in numbers)
    if not rising:
        total += max(_SAME_KIND * len(numbers), _ALL_VALUES)
    elif len(numbers) >= _SURELY_RISING:
        total += _CLEAR_TITLE
    if total <= 0:
        return Verdict(False, sure=not worded)
    over_all_values = bool(measured) and all(signs[column] > 0 for column in measured)
    return Verdict(True, over_all_values or (total > _ODD + _A_LITTLE_ODD and not numbers))


def weights(row: list[str], body: Rows) -> list[int]:
    """What each cell of a row shows. Copies of the row, as of a repeated header, do not count."""
    others = [[cell.strip() for cell in other] for other in body]
    others = [other for other in others if other[: len(row)] != row] if len(row) > 1 else others
    measured = set(measured_columns(others))
    everywhere = {cell for other in others for cell in other}
    found = []
    for column, cell in enumerate(row):
        below = [own for other in others if not is_gap(own := cell_at(other, column))]
        if not cell and column == 0:  # as over an index
            found.append(_A_LITTLE_ODD)
        elif is_gap(cell):
            found.append(0)
        elif column in measured:
            found.append(_over_values(cell, below))
        else:
            found.append(_over_words(cell, below, everywhere))
    return found


def _over_values(cell: str, below: list[str]) -> int:
    if not is_value(cell):
        return _SAME_KIND if below.count(cell) > 1 else _CLEAR_TITLE  # such as "absent"
    dated = not looks_numeric(cell) and cell[0].isdigit()  # such as 2024-01 or 24h
    return _ODD if dated and all(map(looks_numeric, below)) else _SAME_KIND


def _over_words(cell: str, below: list[str], everywhere: set[str]) -> int:
    counts = Counter(below)
    if cell in counts:
        return _RECURS
    if vocabulary.is_title(cell) and not any(map(vocabulary.is_title, counts)):
        return _CLEAR_TITLE
    if not below:
        return 0
    own_words = vocabulary.title_words(cell)
    if own_words and not any(own_words & vocabulary.title_words(other) for other in counts):
        return _ODD
    if cell in everywhere:  # someone whom another row names
        return _SAME_KIND
    if sum(count for count in counts.values() if count > 1) >= _REPEATING * len(below):
        return _ODD
    form = _form(cell)
    alike = [other for other in counts if _form(other) == form]
    if not alike:
        return _ODD
    if re.search(r"[\d@]", cell):
        return _SAME_KIND
    spaced = " " in cell
    return _SAME_FORM if any((" " in other) == spaced for other in alike) else _A_LITTLE_ODD


def differs_in_form(cell: str, others: list[str]) -> bool:
    return bool(cell) and _form(cell) not in map(_form, filter(None, others))


def _form(cell: str) -> tuple[bool, ...]:
    """What names, ids or addresses of one column have in common."""
    signs = (bool(re.search(sign, cell)) for sign in (r"^\d", r"\d", "@", r"[?:]$"))
    return (cell[0].islower(), *signs)


def counts_from_zero(row: list[str]) -> bool:
    """Whether a row is 0, 1, 2 and so on, as pandas titles the columns that have no names."""
    cells = [cell.strip() for cell in row]
    numbers = cells[1:] if cells[0] == "" else cells
    return len(cells) > 1 and numbers == [str(number) for number in range(len(numbers))]


def _numbered_columns(first: list[str], body: Rows) -> Verdict:
    """The titles 0, 1, 2 cannot be told from a row of whole numbers by their looks."""
    columns = [[cell_at(row, j).strip() for row in body] for j in range(len(first))]
    whole = all(any(re.fullmatch(r"-?[0-9]+", cell) for cell in cells) for cells in columns)
    if first[0] == "" or (not whole and len(body) > 2):
        return Verdict(True)
    return Verdict(len(first) >= _COUNTED_COLUMNS, sure=False)


def _are_years(first: list[str], body: Rows, numbers: list[int]) -> bool:
    """Whether the row's numbers are years in order, over values that have no such size."""
    titles = [first[column] for column in numbers]
    if len(titles) < 2 or not all(map(_YEAR.fullmatch, titles)):
        return False
    below = (cell_at(row, column).strip() for row in body for column in numbers)
    steps = {int(later) - int(earlier) for earlier, later in pairwise(titles)}
    if 0 in steps or len(steps) > 1:
        return False
    return len(titles) > 2 or not any(len(cell) == 4 and cell.isdecimal() for cell in below)


def _rises_alone(first: list[str], body: Rows, numbers: list[int]) -> bool:
    """Whether the row's numbers rise, as doses or times do, and those of most others do not."""

    def rises(row: list[str]) -> bool:
        try:
            values = [float(cell_at(row, column).replace(",", ".")) for column in numbers]
        except ValueError:
            return False
        return all(earlier < later for earlier, later in pairwise(values))

    return len(numbers) >= _RISING_TITLES and rises(first) and 4 * sum(map(rises, body)) < len(body)
