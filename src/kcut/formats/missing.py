"""The user's codes for a gap, from what was passed or typed."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import polars as pl

from kcut.options.kinds import CodeList, between_commas
from kcut.options.mentions import say

if TYPE_CHECKING:
    from kcut.formats.sheet import Sheet

_DECIMAL_COMMA = re.compile(r"(?<![^,;=\s])[-+]?[0-9]+,([0-9]+)(?![^,;\s])")
_KEPT_COMMA = "\0"  # no text holds it


def codes_for(sheet: "Sheet", given: object, notes: list[str]) -> tuple[str, ...]:
    """The codes as `Conventions.missing` holds them."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        return tuple(
            f"{sheet.column(column, 'missing')}={code}"
            for column, codes in given.items()
            for code in codes_for(sheet, codes, notes)
        )
    if isinstance(given, CodeList):
        return _from_list(sheet, given, notes)
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(code for own in given for code in codes_for(sheet, own, notes))
    column, code = _column_and_code(sheet, str(given), notes)
    return (code if column is None else f"{column}={code}",)


def _from_list(sheet: "Sheet", text: str, notes: list[str]) -> tuple[str, ...]:
    """In ``pain=98,99``, both codes are for that column."""
    column, text = _column_and_code(sheet, text, [])
    marked = _DECIMAL_COMMA.sub(lambda found: _with_comma_kept(sheet, found), text)
    entries = marked.split(";") if ";" in text and not _holds(sheet, text) else [marked]
    codes = []
    for entry in filter(None, (own for part in entries for own in between_commas(part))):
        named, code = _column_and_code(sheet, entry.replace(_KEPT_COMMA, ","), notes)
        column = column if named is None else named
        codes.append(code if column is None else f"{column}={code}")
    return tuple(codes)


def _with_comma_kept(sheet: "Sheet", number: re.Match[str]) -> str:
    """Whether -999,0 is one code or two depends on how the file writes its numbers."""
    by_commas = (sheet.conventions.decimal or sheet.conventions.likely_decimal) == ","
    is_one = (by_commas and int(number[1]) == 0) or _holds(sheet, number[0])
    return number[0].replace(",", _KEPT_COMMA) if is_one else number[0]


def _column_and_code(sheet: "Sheet", text: str, notes: list[str]) -> tuple[str | None, str]:
    for sign in re.finditer("=", text):
        if sheet.has(text[: sign.start()]):
            return sheet.column(text[: sign.start()], "missing"), text[sign.end() :].strip()
    if re.match(r"\w[^<>]*=", text) and not _holds(sheet, text):
        notes.append(say("--missing has {!r}, which names no column and is in no cell.", text))
    return None, text


def _holds(sheet: "Sheet", text: str) -> bool:
    columns = (sheet.cells(name) for name in sheet.frame.columns)
    worded = (column for column in columns if column.dtype == pl.String)
    return any((column.str.strip_chars() == text.strip()).any() for column in worded)
