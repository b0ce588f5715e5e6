"""The types that Polars columns come in, and how the rarer ones become ordinary ones."""

import datetime as dt
import json
import os
import re
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from kcut.formats.titles import inert

_DAYS_TO_SUNDAY = {"SUN": 0, "MON": 1, "TUE": 2, "WED": 3, "THU": 4, "FRI": 5, "SAT": 6}
_FIRST_WEEK = dt.date(1969, 12, 22)  # where pandas starts to count weeks that end on a Sunday
_PERIOD_SECONDS = {"D": 86_400, "h": 3_600, "H": 3_600, "min": 60, "T": 60, "s": 1, "S": 1}
_OFFSET = re.compile(r"[-+][0-9]{2}:[0-9]{2}$")
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_setting = threading.RLock()  # the environment belongs to the whole process


@contextmanager
def any_time_zone() -> Iterator[None]:
    """Polars panics on a zone such as +05:30, which Arrow allows, unless it is told to take it."""
    with _setting:
        was_set = _ANY_ZONE in os.environ
        os.environ.setdefault(_ANY_ZONE, "1")
        try:
            yield
        finally:
            if not was_set:
                del os.environ[_ANY_ZONE]


def is_plain(dtype: Any) -> bool:
    """Whether each cell is one number, time or piece of text."""
    odd = dtype in (pl.Object, pl.Binary) or isinstance(dtype, pl.BaseExtension)
    return not odd and not dtype.is_nested()


def as_strings(column: pl.Series) -> pl.Series:
    """Any column as text. Cells that Polars cannot spell are written as Python shows them."""
    if is_plain(column.dtype) and column.dtype != pl.Duration:
        return column.cast(pl.String)
    spelt = [None if value is None else str(value) for value in column.to_list()]
    return pl.Series(column.name, spelt, pl.String)


def ordinary(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with no extension types, half-precision numbers, or offsets for time zones."""
    if not any(map(_is_rare, frame.dtypes)):
        return frame
    return pl.DataFrame([_ordinary(inert(column)).alias(column.name) for column in frame])


def _is_rare(dtype: Any) -> bool:
    return dtype == pl.Float16 or isinstance(dtype, pl.BaseExtension) or _has_offset(dtype)


def _has_offset(dtype: Any) -> bool:
    return isinstance(dtype, pl.Datetime) and bool(_OFFSET.search(dtype.time_zone or ""))


def _ordinary(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if _has_offset(dtype):
        return column.dt.convert_time_zone("UTC")
    if dtype == pl.Float16:
        return column.cast(pl.Float32)
    if not isinstance(dtype, pl.BaseExtension):
        return column
    stored = column.ext.storage()
    if dtype.ext_name() == "pandas.period":
        return _periods(stored, json.loads(dtype.ext_metadata() or "{}").get("freq", ""))
    if dtype.ext_name() == "arrow.uuid":
        return pl.Series([own and str(uuid.UUID(bytes=own)) for own in stored], dtype=pl.String)
    return _ordinary(stored)


def _periods(ordinals: pl.Series, frequency: str) -> pl.Series:
    """pandas counts periods from 1970. They become text such as 2026-01, or their first moment."""
    unit, _, end = frequency.lstrip("0123456789").partition("-")
    if unit in ("Y", "A"):
        return ordinals + 1970
    if unit in ("M", "Q"):
        return months_or_quarters(ordinals, 1970, unit == "Q")
    if unit == "W":
        days = 7 * ordinals + _DAYS_TO_SUNDAY.get(end, 0) + (_FIRST_WEEK - dt.date(1970, 1, 1)).days
        return days.cast(pl.Date)
    if unit not in _PERIOD_SECONDS:
        return ordinals
    moments = (ordinals * _PERIOD_SECONDS[unit] * 1_000).cast(pl.Datetime("ms"))
    return moments.dt.date() if unit == "D" else moments


def months_or_quarters(counts: pl.Series, first_year: int, quarters: bool) -> pl.Series:
    """Such as 2026-01 or 2026Q1, for so many of them after the start of `first_year`."""
    counts = counts.cast(pl.Int64, strict=False)
    in_a_year = 4 if quarters else 12
    years = (counts // in_a_year + first_year).cast(pl.String)
    within = (counts % in_a_year + 1).cast(pl.String)
    return years + "Q" + within if quarters else years + "-" + within.str.zfill(2)
