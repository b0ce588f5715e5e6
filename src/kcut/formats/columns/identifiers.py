"""Digits that name something, and do not measure it. The values decide first, the title second."""

import re
from typing import Literal

import numpy as np
import polars as pl

from kcut.support.arrays import EXACT_INTEGERS, Array

_THINGS = (
    "subject|subj|participant|patient|sample|specimen|student|pupil|record|case|mouse|rat|animal|"
    "user|customer|client|employee|member|person|passenger|respondent|order|invoice|account|"
    "ticket|item|product|job|task|node|edge|row|serial|study|roll|badge"
)
_IDENTIFIER = re.compile(
    rf"(.* )?(id|uuid|guid|identifier|({_THINGS})(id| number| num| no| nr))"
    r"|index|idx|row|row ?(num|number|names?)|unnamed \d+|index level \d+|no|nr|"
)
_CODE = re.compile(
    r"(.* )?(zip|zipcode|postcode|postal|plz|fips|(?<!of )code|barcode|tag|mrn|ssn|isbn|ean|sku|"
    r"phone|telephone|icd ?\d*)|well"
)
_SERIAL = re.compile(rf"(?!.*\bper\b)(.* )?({_THINGS}|key|no|nr)")
_ROW_COUNT_ROWS = 20  # fewer measurements may count up by chance
_MEASURED_STARTS = (range(2, 100), range(1800, 2100))  # of ages and years, which also count up

Hint = Literal["identifier", "code", "serial"]


def words(title: str) -> str:
    """A title in small letters, with spaces between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def hint(title: str) -> Hint | None:
    """What a title suggests. "serial" is weak: `patient` may number patients, or count them."""
    text = words(title)
    if not text and title.strip() not in ("", "#"):  # such as "%"
        return None
    if _IDENTIFIER.fullmatch(text):
        return "identifier"
    if _CODE.fullmatch(text):
        return "code"
    return "serial" if _SERIAL.fullmatch(text) else None


def padded(cells: pl.Series, title: str) -> bool:
    """Whether leading zeros belong to the cells, as in 0042. One 08 among numbers is a slip."""
    zeros = cells.filter(cells.str.contains(r"^\s*0[0-9]+\s*$"))
    if len(zeros) == 0:
        return False
    widths = cells.filter(cells.str.contains(r"^\s*[0-9]+\s*$")).str.strip_chars().str.len_chars()
    if hint(title) or (zeros.str.strip_chars().str.len_chars() > 4).any():
        return True
    return widths.n_unique() == 1 and widths[0] > 2


def why_labels(column: pl.Series, values: Array, title: str, first: bool) -> str | None:
    """Why numbers are taken for labels, in words, or None if they measure something."""
    observed = values[np.isfinite(values)]
    suggested = hint(title)
    if len(observed) == 0:
        return None
    if suggested == "code" and observed.min() >= 0:
        return "is named like a code"
    if (observed % 1).any():
        return None
    if suggested == "identifier":
        return "is named like an identifier"
    if first and _counts_rows(values):
        return "counts the rows"
    long = observed.min() >= EXACT_INTEGERS
    if not (long or suggested) or len(observed) < 3 or column.n_unique() < len(column):
        return None
    if long and column.cast(pl.String).str.len_chars().n_unique() == 1:
        return "has long numbers that are all of one length"
    return "is named like a label, and has a different number in every row" if suggested else None


def _counts_rows(values: Array) -> bool:
    return (
        len(values) >= _ROW_COUNT_ROWS
        and bool((np.diff(values) == 1).all())
        and not any(values[0] in starts for starts in _MEASURED_STARTS)
    )
