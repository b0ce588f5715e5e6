"""Dates, months and moments in text, as seconds since 1970."""

import datetime as dt
import re

import numpy as np
import polars as pl

from kcut.formats.columns.conventions import Conventions
from kcut.formats.notes import quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import say
from kcut.support.errors import InputError

_SHAPE = r"^([0-9]{1,4}[-/. ]{0,2}[A-Za-z0-9]|[0-9]{4}年|[A-Za-z]{3,9}[-.,/ ]+[0-9A-Z])"
_PLAIN = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y年%m月%d日", "%d %B %Y", "%B %d, %Y", "%B %d %Y",
    "%d-%B-%Y", "%d/%B/%Y", "%d%B%Y", "%d. %B %Y",
]  # fmt: skip
_ORDERED = {
    "day-first": ["%d/%m/%Y", "%d-%m-%Y", "%d.%m.%Y", "%d. %m. %Y"],
    "month-first": ["%m/%d/%Y", "%m-%d-%Y", "%m.%d.%Y"],
}
# Each way to write a month or a quarter, and how to make it the first day of that month.
_MONTHS = {
    r"^([12]\d{3})[-/M](\d\d)$": "$1-$2-01",
    r"^(\d\d?)[-/]([12]\d{3})$": "$2-$1-01",
    r"^([A-Za-z]{3,9})[-/ ]([12]\d{3})$": "1 $1 $2",
    r"^([12]\d{3})[- ]?Q1$": "$1-01-01",
    r"^([12]\d{3})[- ]?Q2$": "$1-04-01",
    r"^([12]\d{3})[- ]?Q3$": "$1-07-01",
    r"^([12]\d{3})[- ]?Q4$": "$1-10-01",
}
_SHORT_YEAR = r"^(\d\d?[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]|[A-Za-z]{3}-)([0-9]{2})$"
_TIME = (
    r"(?i)(?:T|,? )\s*([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))?\s*([ap]m)?"
    r"\s*([A-Z]{1,4})?(?:([-+])([0-9]{1,2}):?([0-9]{2})?)?$"
)
_WEEKDAY = r"^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? "
_ZONE_HOURS = {
    "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "BST": 1, "CET": 1, "CEST": 2,
}  # fmt: skip
_BIRTH = re.compile(r"(?i)birth|born|\bdob\b|geb|naiss|nacim")
_YEARS_AHEAD = 20  # a date with a two-digit year may lie this far in the future


def dates(
    cells: pl.Series, conventions: Conventions, notes: list[str], declared: bool = False
) -> pl.Series:
    """Seconds since 1970, null where a stripped cell is no date."""
    if not declared and 2 * cells.str.contains(_SHAPE).sum() <= cells.count():
        return cells.clear(len(cells)).cast(pl.Float64)
    timed = cells.str.contains(":").any()
    days = cells.str.replace(_TIME, "") if timed else cells
    written = days.drop_nulls().unique(maintain_order=True)
    full = written.str.replace(_WEEKDAY, "").str.replace(r"(\d)(st|nd|rd|th)\b", "$1")
    if declared:  # digits alone are numbers, unless the user says otherwise
        full = full.str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
        full = full.str.replace(r"^(\d{4})$", "$1-01-01")
    full = _first_days(_with_centuries(full, notes), notes)
    # One day only shifts the times in it, and two days with no times are as yes and no.
    order_matters = len(written) > (1 if timed else 2)
    parsed = _in_order(written, full, conventions, order_matters, notes)
    numbered = days.replace_strict(written, parsed, default=None, return_dtype=pl.Float64)
    seconds = numbered * 86_400.0
    return (seconds + _time_of_day(cells) if timed else seconds).alias(cells.name)


def _with_centuries(cells: pl.Series, notes: list[str]) -> pl.Series:
    """Two-digit years in full: as close together as they can be, and no birth in the future."""
    short = cells.str.extract(_SHORT_YEAR, 2).cast(pl.Int64)
    if short.count() == 0:
        return cells
    latest = dt.date.today().year
    if not _BIRTH.search(cells.name.replace("_", " ")):
        years = np.unique(short.drop_nulls().to_numpy())
        last = int(years[np.diff(years, append=years[0] + 100).argmax()])  # before the widest gap
        latest += _YEARS_AHEAD - (latest + _YEARS_AHEAD - last) % 100
    full = latest - (latest - short) % 100
    notes.append(
        say(
            "Column {column!r} has two-digit years, which were taken as {} to {}. Write them in "
            "full to overrule.",
            full.min(),
            full.max(),
            column=title_of(cells),
        )
    )
    return (cells.str.extract(_SHORT_YEAR, 1) + full.cast(pl.String)).fill_null(cells)


def _first_days(cells: pl.Series, notes: list[str]) -> pl.Series:
    days = cells
    for month, day in _MONTHS.items():
        days = days.str.replace(month, day)
    if (days != cells).any():
        notes.append(
            say(
                "Read column {column!r} as dates: {} stands for its first day; --type overrules.",
                quoted(cells.filter(days != cells)[0]),
                column=title_of(cells),
            )
        )
    return days


def _in_order(
    written: pl.Series, full: pl.Series, conventions: Conventions, order_matters: bool,
    notes: list[str],
) -> pl.Series:  # fmt: skip
    """Days since 1970, with day and month in the order that reads the most cells."""
    orders = [conventions.dates] if conventions.dates else list(_ORDERED)
    readings = [_days(full, _PLAIN + _ORDERED[order]) for order in orders]
    best = max(readings, key=lambda reading: reading.count())
    differ = written.filter(readings[0] != readings[-1])
    if readings[0].count() != readings[-1].count() or len(differ) == 0:
        return best
    # Where dates are written with dots, the day nearly always comes first.
    if "." in differ[0] or not order_matters:
        notes.append(
            say(
                "In column {column!r}, {} was read day first; --dates=month-first overrules.",
                quoted(differ[0]),
                column=title_of(written),
            )
        )
        return best
    if 2 * best.count() <= len(written):
        return best
    raise InputError(
        say(
            "The dates in column {column!r} are ambiguous: {!r} may be day first or month first. "
            "Write them as 2026-03-04, or pass --dates=day-first or --dates=month-first.",
            differ[0],
            column=title_of(written),
        )
    )


def _days(cells: pl.Series, patterns: list[str]) -> pl.Series:
    readings = [pl.col("text").str.to_date(pattern, strict=False) for pattern in patterns]
    # %Y also accepts two digits, as a year of the first century.
    plausible = [pl.when(day.dt.year().is_between(1000, 9999)).then(day) for day in readings]
    days = pl.coalesce(plausible).cast(pl.Int32).cast(pl.Float64)
    return cells.to_frame("text").select(days).to_series()


def _time_of_day(cells: pl.Series) -> pl.Series:
    """Seconds after midnight in UTC."""
    time = cells.str.extract_groups(_TIME).struct.unnest()
    hour, minute, second, zone_hours, zone_minutes = (
        time[field].cast(pl.Float64).fill_null(0) for field in "12378"
    )

    def looked_up(field: str, table: dict[str, int]) -> pl.Series:
        words = time[field].str.to_uppercase()
        return words.replace_strict(table, default=0, return_dtype=pl.Float64).fill_null(0)

    hour = hour.zip_with(time["4"].is_null(), hour % 12 + looked_up("4", {"PM": 12}))
    zone = (zone_hours * 60 + zone_minutes) * looked_up("6", {"+": 1, "-": -1})
    zone += 60 * looked_up("5", _ZONE_HOURS)
    return (hour * 60 + minute - zone) * 60 + second
