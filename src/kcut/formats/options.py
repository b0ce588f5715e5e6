"""What a user may say about a file, where it cannot be told from its contents."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of, whole_number
from kcut.support.types import ColumnType, MissingCodes

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]
Repeats = Literal["add", "once"]
RowNumbers = str | Iterable[int]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to read a file. Whatever is left as None is told from the contents.

    Parameters
    ----------
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark.
    header : bool, optional
        Whether a row names the columns.
    header_row : int, optional
        The row that does. Rows are numbered from 1, as an editor or a spreadsheet shows them.
    skip_rows, keep_rows : str or list of int, optional
        Rows to leave out, such as ``"2,3,40-"``, and rows that are data whatever they look like.
    encoding : str, optional
        A text file's encoding, such as ``"cp1250"``.
    sheet : str, optional
        A workbook's sheet.
    dates : {"day-first", "month-first"}, optional
        The order in dates such as 03/04/2026.
    types, missing : optional
        As in `kcut.split`.
    source, target, weight : str, optional
        An edge list's columns, by name or by number from 1. A weight of ``"none"`` means 1.
    repeats : {"add", "once"}, optional
        What an edge that is listed several times, in either direction, weighs.
    negate : bool, optional
        Change the sign of a graph's weights, so that the largest cut is the file's least.

    Examples
    --------
    >>> import kcut
    >>> kcut.files.Options(separator=";", decimal=",").decimal
    ','
    """

    separator: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    header_row: int | None = None
    skip_rows: RowNumbers | None = None
    keep_rows: RowNumbers | None = None
    encoding: str | None = None
    sheet: str | None = None
    dates: DateOrder | None = None
    types: Mapping[str, ColumnType] | None = None
    missing: MissingCodes | None = None
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    repeats: Repeats | None = None
    negate: bool | None = None

    def __post_init__(self) -> None:
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(
                say("--separator must be one character, 'tab' or 'space', not {!r}.", mark)
            )
        for name, choices in ("decimal", DecimalMark), ("dates", DateOrder), ("repeats", Repeats):
            if getattr(self, name) is not None:
                one_of(getattr(self, name), flag(name), get_args(choices))
        if self.header_row is not None:
            whole_number(self.header_row, flag("header_row"))
            if self.header is False:
                raise InputError(say("--header-row and --no-header contradict each other."))
        for field in "skip_rows", "keep_rows":
            given = getattr(self, field)
            if isinstance(given, Iterable) and not isinstance(given, str):
                object.__setattr__(self, field, ",".join(map(str, given)))
        self._skipped(np.arange(0))
        self._kept(np.arange(0))

    def _skipped(self, lines: Array) -> Array:
        return _among(lines, self.skip_rows, flag("skip_rows"))

    def _kept(self, lines: Array) -> Array:
        return _among(lines, self.keep_rows, flag("keep_rows"))


def _among(lines: Array, given: object, option: str) -> Array:
    """Which of the row numbers are in a list such as ``2,3,40-``."""
    found = np.zeros(len(lines), bool)
    for part in filter(str.strip, str(given or "").split(",")):
        span = re.fullmatch(r"\s*(\d{1,12})\s*(-\s*(\d{1,12})?)?\s*", part)
        first = int(span[1]) if span else 0
        last = first if not span or not span[2] else int(span[3]) if span[3] else math.inf
        if not 1 <= first <= last:
            raise InputError(
                say("{} takes row numbers from 1, such as 2,3,40-, not {!r}.", option, part)
            )
        found |= (lines >= first) & (lines <= last)
    return found
