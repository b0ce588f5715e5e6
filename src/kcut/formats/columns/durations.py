"""Lengths of time in text, as seconds."""

import re

import numpy as np
import polars as pl

from kcut.formats.notes import quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import say

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
# 1:02:03, 2:03, Slurm's 1-02:03:04, Python's "1 day, 2:03:04", and a time of day.
_CLOCK = (
    r"(?i)^(?:(?P<days>[0-9]+)(?:-| days?,? ))?(?P<first>[0-9]+):(?P<second>[0-5][0-9](?:[.,]\d+)?)"
    r"(?::(?P<third>[0-5][0-9](?:[.,]\d+)?))?\s*(?P<half>[ap]m)?$"
)
_UNITS = {
    "w|wks?|weeks?": 604_800,
    "d|days?": 86_400,
    "h|hrs?|hours?": 3_600,
    "m|mins?|minutes?": 60,
    "s|secs?|seconds?": 1,
    "ms|msecs?": 1e-3,
    "[µμu]s": 1e-6,
}
# 1h 30m, 90 s, 1m2.5s, and ISO 8601's PT1H30M.
_WORDS = "(?i)^P?" + "".join(rf"(?:T?({_NUMBER})\s*(?:{unit}),?\s*)?" for unit in _UNITS) + "$"
_IN_HOURS = re.compile(r"(?i)(?<![a-z])(hours?|hrs|hh?:mm(?!:))(?![a-z])")
_WHOLE_MINUTES = 3  # so many cells with no seconds show a column of hours and minutes


def durations(cells: pl.Series, notes: list[str]) -> pl.Series:
    """Seconds, null where a stripped cell is no length of time."""
    amounts = cells.str.extract_groups(_WORDS).struct.unnest()
    terms = [_floats(part) * unit for part, unit in zip(amounts, _UNITS.values(), strict=True)]
    in_words = pl.select(
        pl.when(pl.any_horizontal(term.is_not_null() for term in terms)).then(
            pl.sum_horizontal(terms)
        )
    ).to_series()
    seconds, two_fields = _on_a_clock(cells)
    seconds = seconds.fill_null(in_words).alias(cells.name)
    if _are_hours(seconds.filter(two_fields), seconds.filter(~two_fields), title_of(cells)):
        seconds = (seconds * 60).zip_with(two_fields, seconds)
    if seconds.count():
        row = int((two_fields if two_fields.any() else seconds.is_not_null()).arg_true()[0])
        notes.append(
            say(
                "Read column {column!r} as seconds: {} is {:,.10g}; --type overrules.",
                quoted(cells[row]),
                seconds[row],
                column=title_of(cells),
            )
        )
    return seconds


def _are_hours(doubtful: pl.Series, others: pl.Series, title: str) -> bool:
    """Whether cells such as 2:30, which were read as minutes, are hours like the other cells."""
    doubtful, others = doubtful.filter(doubtful > 0), others.filter(others > 0)
    if len(doubtful) == 0 or (doubtful % 1 != 0).any():
        return False
    if len(others) == 0:
        return bool(_IN_HOURS.search(title))
    if len(others) >= _WHOLE_MINUTES and (others % 60 == 0).all():
        return True
    # Under an hour, programs leave the hours out, as in 59:10 beside 1:02:03. No day has 59 hours.
    if (doubtful >= 24 * 60).any():
        return False
    return bool(np.median(others) / np.median(doubtful) > 60**0.5)


def _on_a_clock(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The seconds, and which cells have two fields that could also be hours and minutes."""
    parts = cells.str.extract_groups(_CLOCK).struct.unnest()
    days, first, second, third = (_floats(part) for part in parts[:, :4])
    half = parts["half"].str.to_lowercase()
    afternoon = (half == "pm").replace_strict({True: 12, False: 0}, default=0)
    first = first.zip_with(half.is_null(), first % 12 + afternoon)
    with_hours = days.fill_null(0) * 86_400 + first * 3_600 + second * 60 + third.fill_null(0)
    # Two fields are minutes and seconds, as in 59:10 beside 1:02:03, unless days or a.m. say not.
    in_minutes = third.is_null() & days.is_null() & half.is_null()
    return (first * 60 + second).zip_with(in_minutes, with_hours), in_minutes & first.is_not_null()


def _floats(digits: pl.Series) -> pl.Series:
    return digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
