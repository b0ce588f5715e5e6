"""Text from a file with no types, as numbers for a format that has them, if that loses nothing."""

import polars as pl

from kcut.formats.columns import gaps, identifiers
from kcut.formats.columns.conventions import Conventions
from kcut.formats.columns.numbers import numbers
from kcut.support.errors import InputError

# No leading zero, no plus sign, and no exponent as in the plate well 1E1.
_WHOLE = r"^(0|-?[1-9][0-9]{0,14})$"
_DECIMAL = r"^-?(0|[1-9][0-9]*)?[.,][0-9]+$|^-?[0-9]([.,][0-9]+)?[eE][-+][0-9]{1,3}$"
_FLOAT_DIGITS = 17


def as_numbers(column: pl.Series, data: pl.Series, conventions: Conventions) -> pl.Series | None:
    """The column's numbers, with null for other cells. None unless its `data` are plain numbers."""
    written = gaps.present(data)
    whole = written.str.contains(_WHOLE)
    if written.count() == 0 or not (whole | written.str.contains(_DECIMAL)).all():
        return None
    cells = gaps.present(column)
    if whole.all():
        return gaps.emptied(cells, ~cells.str.contains(_WHOLE)).cast(pl.Int64)
    digits = written.str.replace(r"[eE].*", "").str.replace_all(r"\D", "").str.strip_chars("0")
    if identifiers.hint(column.name) or (digits.str.len_bytes() > _FLOAT_DIGITS).any():
        return None
    try:
        values = numbers(written, conventions, [])
        padded = written.filter(written.str.contains(r"[.,][0-9]+0$"))
        # 250.1 beside 250.10 are two codes.
        if values.count() < written.count() or (len(padded) and _collide(written, values)):
            return None
        return numbers(cells, conventions, [])
    except InputError:  # ambiguous, in a column that was left out
        return None


def _collide(written: pl.Series, values: pl.Series) -> bool:
    return written.n_unique() > values.n_unique()


def number_format(text: str, value: float) -> str | None:
    """The format that shows a number as it was written, such as 0.00 for 12.50."""
    decimals = text.strip().replace(",", ".").partition(".")[2]
    if not decimals.isdecimal() or not decimals.endswith("0"):
        return None
    as_written = f"{value:.{len(decimals)}f}" == text.strip().replace(",", ".")
    return "0." + "0" * len(decimals) if as_written else None
