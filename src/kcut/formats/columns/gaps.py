"""The ways that people write a missing value."""

import math
import re
from string import ascii_lowercase

import numpy as np
import polars as pl

from kcut.support.arrays import Array

# In a column of names, only these mean "missing": "None" or "Unknown" can be an answer.
_BLANKS = [
    "", "n/a", "n.a.", "#n/a", "nan", "null", "<na>", "nat", ".", "..", "-", "--", "---", "–", "—",
    "?", "\\n",
]  # fmt: skip
MISSING = frozenset({
    *_BLANKS, "na", "none", "nil", "missing", "unknown", "pending", "tbd", "k.a.", "not recorded",
    "not measured", "not available", "not applicable", "#div/0!", "#value!", "#num!", "#null!",
    "#ref!", "#name?", "#nv", *(f".{letter}" for letter in ascii_lowercase),  # Stata's and SAS's
})  # fmt: skip
CODE = re.compile(r"-1|-9|-?([789])\1*[6789]")  # what surveys write for a gap, such as -99 or 998
_CODE_LEAP = 2.0  # times the range of the other values lies between them and a code
_MOST_CODES = 4  # at each end, as for "refused", "don't know" and "not asked"


def present(cells: pl.Series) -> pl.Series:
    """Stripped cells, with every spelling of a missing value as null."""
    return _without(cells.str.strip_chars(), list(MISSING))


def doubtful(cells: pl.Series) -> pl.Series:
    """Stripped cells, with the spellings that programs use for a missing value as null."""
    return _without(cells.str.strip_chars(), ["", "na", "n/a", "#n/a", "nan", "null", "<na>"])


def present_names(cells: pl.Series) -> pl.Series:
    """Stripped names, with blanks as null. NA is a name among other codes in capitals."""
    cells = cells.str.strip_chars()
    others = present(cells).drop_nulls()
    among_codes = len(others) == 0 or others.str.contains(r"^[A-Z]{2,3}$").any()
    return _without(cells, _BLANKS if among_codes else [*_BLANKS, "na"])


def without_codes(column: pl.Series, codes: tuple[str, ...]) -> pl.Series:
    """The column with the user's own codes for a gap as null. -999 also stands for -999.0."""
    if not codes:
        return column
    numbers = _as_numbers(pl.Series(codes), r",(0+)$").drop_nulls().to_list()
    numbers = [number for number in numbers if math.isfinite(number)]
    if column.dtype.is_numeric():
        coded = column.cast(pl.Float64).is_in(numbers)
    elif column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Date):
        text = column.cast(pl.String).str.strip_chars().str.to_lowercase()
        values = _as_numbers(text, r",(0+|\d\d?)$")
        coded = text.is_in(codes) | values.is_in(numbers).fill_null(False)
    else:
        return column
    return emptied(column, coded)


def _as_numbers(text: pl.Series, decimals: str) -> pl.Series:
    return text.str.replace(decimals, ".$1").cast(pl.Float64, strict=False)


def likely_codes(values: Array) -> list[float]:
    """Values such as -999 that stand apart from all the others, however many rows have them.

    -1 is too often a true value, and so is a single 99. Those are left to the check for outliers.
    """
    ends = np.fmin.reduce(values), np.fmax.reduce(values)
    if not any(_is_code(end) for end in ends):
        return []
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    low = _codes_at_start(distinct)
    high = _codes_at_start(distinct[low:][::-1])
    others = distinct[low : len(distinct) - high]
    if len(others) == 0:
        return []
    reach = _CODE_LEAP * (others[-1] - others[0])
    found = []
    if low and (others[0] - distinct[low - 1] > reach > 0 or distinct[low - 1] < 0 <= others[0]):
        found += distinct[:low].tolist()
    if high and distinct[-high] - others[-1] > reach > 0 and counts[-high:].sum() > 1:
        found += distinct[-high:].tolist()
    return found


def _is_code(value: float) -> bool:
    return value != -1 and bool(CODE.fullmatch(f"{value:.15g}"))


def _codes_at_start(values: Array) -> int:
    """How many of the first values are codes of one sign."""
    leading = values[:_MOST_CODES]
    coded = [_is_code(value) and value * leading[0] > 0 for value in leading]
    return [*coded, False].index(False)


def emptied(column: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(~where.fill_null(False)).then(column)).to_series().alias(column.name)


def _without(cells: pl.Series, words: list[str]) -> pl.Series:
    return emptied(cells, cells.str.to_lowercase().is_in(words))
