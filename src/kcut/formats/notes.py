"""Wording that the notes on a file share."""

from collections.abc import Iterable

from kcut.support.display import counted as counted

_SHOWN_RANGES = 12  # about one line of text
_QUOTED_LETTERS = 40
SAVE_AGAIN = "Open the workbook in Excel or LibreOffice, and save it."


def ranges(numbers: Iterable[int], most: int | None = _SHOWN_RANGES) -> str:
    """Ascending numbers as ``--skip-rows`` takes them, such as ``2-7,9``."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    shown = [str(first) if first == last else f"{first}-{last}" for first, last in runs[:most]]
    return ",".join(shown) + (",..." if len(runs) > len(shown) else "")


def rows(word: str, numbers: Iterable[int]) -> str:
    """Such as ``line 3`` or ``lines 2-7,9``."""
    numbers = list(numbers)
    return f"{word}{'' if len(numbers) == 1 else 's'} {ranges(numbers)}"


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= _QUOTED_LETTERS else text[:_QUOTED_LETTERS] + "...")
