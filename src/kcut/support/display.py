"""Users' text and numbers, made safe and tidy for a terminal."""

import unicodedata
from collections.abc import Sequence

_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def printable(text: object, most: int | None = None) -> str:
    """The text with its control characters spelt out.

    Parameters
    ----------
    text : object
    most : int, optional
        The most characters to show.

    Returns
    -------
    str

    Examples
    --------
    >>> printable("a long name", 9)
    'a long...'
    """
    safe = "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs") or letter in _REORDERING
        else letter
        for letter in str(text)
    )
    return safe if most is None or len(safe) <= most else safe[: most - 3] + "..."


def listed(items: Sequence[object], most: int = 12) -> str:
    """The items, made printable, between commas.

    Parameters
    ----------
    items : list
    most : int
        The most to show. The others are counted.

    Returns
    -------
    str

    Examples
    --------
    >>> listed(["a", "b", "c"], 2)
    'a, b and 1 more'
    """
    shown = ", ".join(printable(item, 40) for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def grid(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Aligned columns.

    Parameters
    ----------
    rows : list of list of str
    left : int
        How many columns are flush left. The others are flush right.

    Returns
    -------
    str

    Examples
    --------
    >>> print(grid([["part", "size"], ["0", "7"]]))
    part  size
    0        7
    """
    widths = [max(_width(cell) for cell in column) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [row[j] + gap if j < left else gap + row[j] for j, gap in enumerate(gaps)]
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def _width(text: str) -> int:
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> int:
    if unicodedata.combining(letter):
        return 0
    return 2 if unicodedata.east_asian_width(letter) in "WF" else 1
