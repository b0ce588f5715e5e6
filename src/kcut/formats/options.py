"""What a user may say about a file, where it cannot be told from its contents."""

from dataclasses import dataclass
from typing import Literal, get_args

from kcut.support.errors import InputError, one_of

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]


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
        Whether the first row names the columns.
    encoding : str, optional
        A text file's encoding, such as ``"cp1250"``.
    sheet : str, optional
        A workbook's sheet.
    dates : {"day-first", "month-first"}, optional
        The order in dates such as 03/04/2026.

    Examples
    --------
    >>> import kcut
    >>> kcut.files.Options(separator=";", decimal=",").decimal
    ','
    """

    separator: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    dates: DateOrder | None = None

    def __post_init__(self) -> None:
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(f"--separator must be one character, 'tab' or 'space', not {mark!r}.")
        if self.decimal is not None:
            one_of(self.decimal, "--decimal", get_args(DecimalMark))
        if self.dates is not None:
            one_of(self.dates, "--dates", get_args(DateOrder))
