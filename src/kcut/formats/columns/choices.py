"""Ticked choices, which forms export as one cell with a list in it."""

import numpy as np
import polars as pl

from kcut.formats.columns import gaps
from kcut.formats.columns.levels import Levels, unified
from kcut.formats.titles import title_of
from kcut.options.mentions import say
from kcut.support.errors import InputError

_SEPARATORS = ";|\n,"  # a comma last, since it also occurs inside a choice
_MOST_GUESSED = 40  # a form offers no more boxes
_MOST_DECLARED = 500
_LEAST_TICKS = 2  # for each choice, on average


def choices(cells: pl.Series, notes: list[str], declared: bool) -> Levels | None:
    """`codes` has a row per cell and a 0/1 column per choice. None if these are no such lists."""
    lists = cells.filter(cells.str.contains(f"[{_SEPARATORS}]"))
    separator = next((mark for mark in _SEPARATORS if _holds(lists, mark)), None)
    if separator is None and not declared:
        return None
    rows = cells.str.split(separator or ";").to_frame("tick").with_row_index("row")
    ticks = rows.explode("tick").with_columns(pl.col("tick").str.strip_chars())
    ticks = ticks.filter(gaps.present_names(ticks["tick"]).is_not_null())
    if not declared and ticks["tick"].n_unique() > _MOST_DECLARED:
        return None
    spelling_notes: list[str] = []
    found = unified(ticks["tick"], f"column {title_of(cells)!r}", spelling_notes)
    if len(found.names) > _MOST_DECLARED:
        raise InputError(
            say(
                "Column {column!r} has {:,} choices, past the limit of {}.",
                len(found.names),
                _MOST_DECLARED,
                column=title_of(cells),
            )
        )
    if not declared and len(found.names) > min(_MOST_GUESSED, len(ticks) / _LEAST_TICKS):
        return None
    ticked = np.zeros((len(cells), len(found.names)), np.int8)
    ticked[ticks["row"].to_numpy(), found.codes] = 1
    if not declared:
        if not _recombine(np.unique(ticked, axis=0), separator == ","):
            return None
        notes.append(
            say(
                "Read column {column!r} as ticked choices, with a 0/1 column for each of {}; "
                "--type overrules.",
                len(found.names),
                column=title_of(cells),
            )
        )
    notes += spelling_notes
    return Levels(ticked, found.names)


def _holds(cells: pl.Series, mark: str) -> bool:
    return bool(cells.str.contains(mark, literal=True).any())


def _recombine(combinations: np.ndarray, by_commas: bool) -> bool:
    """Choices mix freely. The parts of "Paris, France" or "Smith, Ann" do not."""
    sizes = combinations.sum(axis=1)
    reused = int((combinations.sum(axis=0) > 1).sum())
    if len(set(sizes[sizes > 0].tolist())) == 1 and by_commas:
        return False
    return bool(sizes.max(initial=0) > 1 and 2 * reused > combinations.shape[1])
