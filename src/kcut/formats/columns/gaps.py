"""The ways that people write a missing value."""

import math

import polars as pl

# In a column of names, only these mean "missing": "None" or "Unknown" can be an answer.
_BLANKS = [
    "", "n/a", "n.a.", "#n/a", "nan", "null", "<na>", "nat", ".", "..", "-", "--", "---", "–", "—",
    "?", "\\n",
]  # fmt: skip
MISSING = frozenset({
    *_BLANKS, "na", "none", "nil", "missing", "unknown", "pending", "tbd", "k.a.", "not recorded",
    "not measured", "not available", "not applicable", "#div/0!", "#value!", "#num!", "#null!",
    "#ref!", "#name?", "#nv",
})  # fmt: skip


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
    numbers = pl.Series(codes).cast(pl.Float64, strict=False).drop_nulls().to_list()
    numbers = [number for number in numbers if math.isfinite(number)]
    if column.dtype.is_numeric():
        coded = column.cast(pl.Float64).is_in(numbers)
    elif column.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Date):
        text = column.cast(pl.String).str.strip_chars().str.to_lowercase()
        values = text.str.replace(r",(0+|\d\d?)$", ".$1").cast(pl.Float64, strict=False)
        coded = text.is_in(codes) | values.is_in(numbers).fill_null(False)
    else:
        return column
    return emptied(column, coded)


def emptied(column: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(~where.fill_null(False)).then(column)).to_series().alias(column.name)


def _without(cells: pl.Series, words: list[str]) -> pl.Series:
    return emptied(cells, cells.str.to_lowercase().is_in(words))
