"""The distinct values of a column of names, however each was typed."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.dtypes import is_plain
from kcut.formats.notes import quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import flag, say
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError

_FEW_LEVELS = 12  # among more, one level is often another's initial by chance
_SHOWN_PAIRS = 3
_STRAY_MARKS = ".,;:'\" "
# As programs print a float, such as 1e+05. A code such as 1E5 has no sign in its exponent.
_WITH_EXPONENT = r"^-?[0-9](\.[0-9]+)?e\+[0-9]{2}$"


class Levels(NamedTuple):
    """`codes` number the `names` in order of appearance, and are -1 for a gap."""

    codes: Array
    names: list[Any]


def level_title(level: object) -> str:
    """A level as text. The float 2.0 is "2"."""
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def levels(column: pl.Series, notes: list[str], exact: bool = False) -> Levels:
    """Unless `exact`, names are one if they differ only in case, spaces, Unicode form or ".0", or
    if one is the other's whole number with an exponent. The codes 250.0 and 250.00 stay apart.
    """
    if not is_plain(column.dtype) and column.dtype != pl.Binary:
        raise InputError(
            say(
                "Column {column!r} holds {}, not one plain value per row.",
                column.dtype,
                column=title_of(column),
            )
        )
    if column.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return _numbered(column.fill_nan(None) if column.dtype.is_float() else column)
    spelt = _numbered(column.cast(pl.String))
    spellings = gaps.present_names(pl.Series(column.name, spelt.names, pl.String))
    merged = unified(spellings, f"column {title_of(column)!r}", notes, exact)
    return Levels(np.append(merged.codes, np.int32(-1))[spelt.codes], merged.names)


def unified(spellings: pl.Series, where: str, notes: list[str], exact: bool = False) -> Levels:
    """Levels of stripped text. Each is named by its first spelling."""
    spellings = spellings.str.normalize("NFC")
    if exact:
        return _numbered(spellings)
    tidy = spellings.str.replace_all(r"[\u200b\ufeff]", "").str.replace_all(r"\s+", " ")
    tidy = tidy.str.replace(r"^(-?[0-9]+)\.0$", "$1")
    keys = tidy.str.normalize("NFKC")
    if not _are_genotypes(keys):
        keys = _plain_whole_numbers(keys.str.to_lowercase())
    codes = _numbered(keys).codes
    first = (keys.is_first_distinct() & keys.is_not_null()).arg_true()
    names = tidy.gather(first).to_list()
    others = (spellings.is_first_distinct() & ~keys.is_first_distinct()).arg_true()
    pairs = [
        f"{quoted(spellings[row])} as {quoted(spellings[first[int(codes[row])]])}"
        for row in others[:_SHOWN_PAIRS]
    ]
    if pairs:
        more = f" and {len(others) - len(pairs):,} more" if len(others) > len(pairs) else ""
        notes.append(
            say(
                "In {}, counted {}{}; {} keeps them apart.",
                where,
                ", ".join(pairs),
                more,
                flag("types", "COLUMN=code"),
            )
        )
    return Levels(codes, names)


def abbreviations(name: str, names: list[Any]) -> list[str]:
    """A note on levels that may be one, such as "M" and "male". Only the user can tell."""
    texts = [str(level) for level in names] if len(names) <= _FEW_LEVELS else []
    pairs = [
        f"{quoted(long)} beside {quoted(short)}"
        for short in texts
        for long in texts
        if len(short) == 1 and len(long) > 1 and long.isalpha() and not long.isupper()
        if long[0].casefold() == short.casefold()
    ]
    if not pairs:
        return []
    return [
        say(
            "Column {column!r} has {}. They count as different levels; if they are one, spell "
            "them alike.",
            ", ".join(pairs[:_SHOWN_PAIRS]),
            column=name,
        )
    ]


def near_twins(names: pl.Series, where: str) -> list[str]:
    """A note on distinct names that differ only in a stray mark, such as "Anna." and "Anna"."""
    bare = names.str.strip_chars(_STRAY_MARKS)
    if (bare == names).all():
        return []
    twins = ((bare != names) & bare.is_in(names.implode())).arg_true()
    pairs = [f"{quoted(names[row])} beside {quoted(bare[row])}" for row in twins[:_SHOWN_PAIRS]]
    if not pairs:
        return []
    return [
        f"In {where}, there is {', '.join(pairs)}. They count as different; if they are one, "
        "spell them alike."
    ]


def _plain_whole_numbers(names: pl.Series) -> pl.Series:
    """R writes 100000 in a column of integers, and 1e+05 in a column of floats."""
    has_exponent = names.str.contains(_WITH_EXPONENT)
    if not has_exponent.any():
        return names
    values = names.cast(pl.Float64, strict=False)
    is_whole = has_exponent & (values % 1 == 0) & (values.abs() < EXACT_INTEGERS)
    return values.cast(pl.Int64, strict=False).cast(pl.String).zip_with(is_whole, names)


def _are_genotypes(names: pl.Series) -> bool:
    """In AA, Aa and aa, the case is the meaning."""
    text = names.drop_nulls()
    if not text.str.contains(r"^[A-Za-z]{2}$").all():
        return False
    lower = text.str.to_lowercase()
    return bool((lower.str.head(1) == lower.str.tail(1)).all())


def _numbered(column: pl.Series) -> Levels:
    names = column.drop_nulls().unique(maintain_order=True)
    if len(names) == 0:
        return Levels(np.full(len(column), -1, np.int32), [])
    found = column.replace_strict(names, np.arange(len(names)), default=-1, return_dtype=pl.Int32)
    return Levels(found.fill_null(-1).to_numpy(), names.to_list())
