"""Cells that have types of their own, as in a workbook or in JSON: as text, and as columns."""

import datetime as dt
import json
import re
from typing import Any

import polars as pl

from kcut.formats.columns.quantities import is_unit
from kcut.formats.grid import Form
from kcut.formats.titles import inert
from kcut.support.arrays import EXACT_INTEGERS

_DTYPES = {
    bool: pl.Boolean,
    dt.date: pl.Date,
    dt.datetime: pl.Datetime,
    dt.time: pl.Time,
    dt.timedelta: pl.Duration,
}


def as_text(value: Any, number_format: str | None = None, decimal: str = ".") -> str | None:
    """A cell as a text file would hold it. Zeros that a format such as 00000 adds are kept."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_INTEGERS:
        value = int(value)
    if isinstance(value, int):
        padded = number_format and re.fullmatch(r"00+", number_format)
        return str(value).zfill(len(number_format or "") if padded else 0)
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, dt.timedelta):
        return duration_text(value)
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def duration_text(value: dt.timedelta) -> str:
    """Such as 28:40:00, which spreadsheets and kcut read back."""
    hours, rest = divmod(abs(value), dt.timedelta(hours=1))
    return f"{'-' if value < dt.timedelta() else ''}{hours}{str(rest)[1:]}"


def native_column(text: pl.Series, values: list[Any]) -> pl.Series:
    """The cells in their own type if they share one, and otherwise their `text`."""
    return _native(inert(text), values).alias(text.name)


def workbook_column(text: pl.Series, values: list[Any], forms: list[Form | None]) -> pl.Series:
    """As `native_column`. Beside cells that were typed as text, numbers get their format's unit."""
    column = native_column(text, values)
    patterns = {form.pattern for form in forms if form and form.pattern}
    units = {pattern: unit for pattern in patterns if (unit := _shown_unit(pattern))}
    if not units or column.dtype != pl.String:
        return column
    if not any(isinstance(value, str) and re.search(r"\d", value) for value in values):
        return column
    cells = column.to_list()
    for row, (value, form) in enumerate(zip(values, forms, strict=True)):
        if type(value) in (int, float) and form and form.pattern in units:
            unit = units[form.pattern]
            digits = f"{value * 100:.15g}" if unit == "%" else cells[row]
            cells[row] = f"{digits.replace('.', ',') if ',' in cells[row] else digits} {unit}"
    return pl.Series(column.name, cells, pl.String)


def _shown_unit(pattern: str) -> str | None:
    """Such as kg for the format ``0.0" kg"``."""
    if re.fullmatch(r"[#0.,]+ ?%", pattern):
        return "%"
    found = re.fullmatch(r'[#0.,]+((?:\\.| |"[^"]*")+)', pattern)
    unit = re.sub(r'[\\" ]', "", found[1]) if found else ""
    return unit if is_unit(unit) and unit != "%" else None


def _native(text: pl.Series, values: list[Any]) -> pl.Series:
    kinds = set(map(type, values)) - {type(None)}
    if not kinds:
        return text
    if kinds <= {int, float}:
        if text.str.contains(r"^0[0-9]").any():
            return text
        if text.str.contains(r"^-?[0-9]{1,18}$").all():
            return text.cast(pl.Int64)
        if text.str.contains(r"^-?[0-9]{19,}$").any():  # a float would lose digits
            return text
        return pl.Series(text.name, values, pl.Float64, strict=False)
    if kinds <= {dt.date, dt.datetime} and (text.str.len_bytes() == len("2026-01-01")).all():
        return text.str.to_date("%Y-%m-%d")
    if len(kinds) == 1 and (dtype := _DTYPES.get(kinds.pop())):
        return pl.Series(text.name, values, dtype)
    return text
