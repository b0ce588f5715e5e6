"""Users' text and numbers, made safe and tidy for a terminal."""

import unicodedata
from collections import Counter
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


def shortened(names: Sequence[object], most: int) -> list[str]:
    """Printable names of about `most` letters. Names that differ still do.

    Parameters
    ----------
    names : list
    most : int

    Returns
    -------
    list of str

    Examples
    --------
    >>> shortened(["How satisfied are you with: pay", "How satisfied are you with: hours"], 20)
    ['How sat... with: pay', 'How sat...ith: hours']
    """
    full = [printable(name) for name in names]
    ordered = sorted(set(full))
    shown = {}
    for at, text in enumerate(ordered):
        neighbours = ordered[max(at - 1, 0) : at] + ordered[at + 1 : at + 2]
        shared = max((_shared_start(text, other) for other in neighbours), default=0)
        shown[text] = _around(text, shared, most)
    counts = Counter(shown.values())
    return [shown[text] if counts[shown[text]] == 1 else text for text in full]


def _shared_start(text: str, other: str) -> int:
    differing = (at for at, (a, b) in enumerate(zip(text, other, strict=False)) if a != b)
    return next(differing, min(len(text), len(other)))


def _around(text: str, place: int, most: int) -> str:
    """The start of a text, and the part at the place where it first differs from another."""
    if len(text) <= most or place < most - len("..."):
        return printable(text, most)
    tail = most // 2
    head = most - tail - len("...")
    start = min(text.rfind(" ", place - tail // 2, place) + 1 or place, len(text) - tail)
    rest = "..." if start + tail < len(text) else ""
    return f"{text[:head]}...{text[start : start + tail]}{rest}"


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
    shown = ", ".join(shortened(items[:most], 40))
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


def group_titles(names: Sequence[object]) -> list[str]:
    """What sentences call the groups. A number alone would not read as a name."""
    return [name if isinstance(name, str) else f"group {name}" for name in names]


def counted(count: int, noun: str) -> str:
    """A number and its noun, which takes an s in the plural.

    Parameters
    ----------
    count : int
    noun : str

    Returns
    -------
    str

    Examples
    --------
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
