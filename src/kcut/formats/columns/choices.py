"""Ticked choices and rankings, which forms export as one cell with a list in it."""

import re
from itertools import pairwise

import numpy as np
import polars as pl

from kcut.formats.columns import gaps, vocabulary
from kcut.formats.columns.levels import Levels, unified
from kcut.formats.notes import counted, quoted
from kcut.formats.titles import title_of
from kcut.options.mentions import say
from kcut.support.errors import InputError

_SEPARATORS = ";|\n,"  # a comma last, since it also occurs inside a choice
_MOST_GUESSED = 40  # a form offers no more boxes
_MOST_DECLARED = 500
_LEAST_TICKS = 2  # for each choice, on average
_OFFERED_SHARE = 0.65  # of the ticks are of boxes that the form offers, and not of free text
_RARE_SHARE = 0.005  # of the rows: so few may write the same free text by chance
_TRIED_LISTS = 2_000  # distinct ones, to choose the separator
_OTHER = "(other)"
_WHOLE_RANKINGS = 0.8  # of the cells list every choice; a few people give up
_RANKING_TITLE = re.compile(r"\b(rank\w*|order|ordre|orden\w*|prefer\w*|reihenfolge|top \d)\b")


def choices(cells: pl.Series, notes: list[str], declared: bool) -> Levels | None:
    """`codes` has a row per cell and a 0/1 column per choice. None if these are no such lists."""
    separator = _separator(cells)
    if separator is None and not declared:
        return None
    ticks = _without_stray_separators(_ticks(cells, separator or ";"))
    if not declared and ticks["tick"].n_unique() > len(ticks) / _LEAST_TICKS + _MOST_GUESSED:
        return None  # free text, which is not worth unifying
    own_notes: list[str] = []
    found = unified(ticks["tick"], f"column {title_of(cells)!r}", own_notes)
    if not declared:
        found = _with_others_pooled(found, len(cells), own_notes)
        if len(found.names) > min(_MOST_GUESSED, len(ticks) / _LEAST_TICKS):
            return None
    if len(found.names) > _MOST_DECLARED:
        raise InputError(
            say(
                "Column {column!r} has {:,} choices, past the limit of {}.",
                len(found.names),
                _MOST_DECLARED,
                column=title_of(cells),
            )
        )
    ticked = np.zeros((len(cells), len(found.names)), np.int8)
    ticked[ticks["row"].to_numpy(), found.codes] = 1
    if not declared:
        offered = ticked[:, : -1 if found.names[-1:] == [_OTHER] else None]
        lengths = np.bincount(ticks["row"].to_numpy())
        # The parts of "Paris, France" or "Smith, Ann" are as many in every cell.
        are_parts = separator == "," and len(np.unique(lengths[lengths > 0])) == 1
        if are_parts or not offered.size or not _recombine(np.unique(offered, axis=0)):
            return None
        notes.append(
            say(
                "Read column {column!r} as ticked choices, with a 0/1 column for each of {}; "
                "--type overrules.",
                len(found.names),
                column=title_of(cells),
            )
        )
    notes += own_notes
    return Levels(ticked, found.names)


def is_ranking(cells: pl.Series, title: str) -> bool:
    """Whether the cells list choices in orders of their own.

    They must list them all, unless they are of one length under a title such as "Your top 3".
    """
    separator = _separator(cells)
    if separator is None:
        return False
    ticks = _ticks(cells, separator).with_columns(pl.col("tick").str.to_lowercase())
    offered = ticks["tick"].n_unique()
    if not 1 < offered <= _MOST_DECLARED or ticks.is_duplicated().any():
        return False
    lists = ticks.group_by("row").agg("tick")["tick"]
    lengths = lists.list.len().to_numpy()
    titled = _RANKING_TITLE.search(vocabulary.words(title))
    length = int(lengths.max()) if titled else offered
    if length < 2 or (lengths == length).mean() < _WHOLE_RANKINGS:
        return False
    pairs = {pair for own in lists.unique().to_list() for pair in pairwise(own)}
    return any((later, earlier) in pairs for earlier, later in pairs)


def _separator(cells: pl.Series) -> str | None:
    """The mark that cuts the cells into the fewest distinct pieces. One stray mark does not."""
    if not cells.str.contains(f"[{_SEPARATORS}]").any():
        return None
    lists = cells.drop_nulls().unique(maintain_order=True)
    held = [mark for mark in _SEPARATORS if lists.str.contains(mark, literal=True).any()]
    if len(held) == 1:
        return held[0]
    tried = lists.head(_TRIED_LISTS)
    return min(held, key=lambda mark: _ticks(tried, mark)["tick"].n_unique())


def _ticks(cells: pl.Series, separator: str) -> pl.DataFrame:
    """A line for each entry of each cell, with the cell's row."""
    rows = cells.str.split(separator).to_frame("tick").with_row_index("row")
    ticks = rows.explode("tick").with_columns(pl.col("tick").str.strip_chars())
    return ticks.filter(gaps.present_names(ticks["tick"]).is_not_null())


def _without_stray_separators(ticks: pl.DataFrame) -> pl.DataFrame:
    """Cut an entry such as "Chess;Darts" further, if its pieces are entries by themselves."""
    known = ticks["tick"].unique()
    marked = known.filter(known.str.contains(f"[{_SEPARATORS}]"))
    if not 0 < len(marked) <= _TRIED_LISTS:
        return ticks
    whole = set(known.to_list())
    cuts = {}
    for entry in marked.to_list():
        pieces = [piece.strip() for piece in re.split(f"[{_SEPARATORS}]", entry) if piece.strip()]
        if pieces and whole.issuperset(pieces):
            cuts[entry] = "\0".join(pieces)
    cut = pl.col("tick").replace(cuts).str.split("\0")
    return ticks.with_columns(cut).explode("tick") if cuts else ticks


def _with_others_pooled(found: Levels, rows: int, notes: list[str]) -> Levels:
    """What people write under "Other" is each ticked about once, so it counts as one choice."""
    rare = np.bincount(found.codes, minlength=len(found.names)) <= max(1, _RARE_SHARE * rows)
    if rare.sum() < 2 or rare[found.codes].mean() > 1 - _OFFERED_SHARE:
        return found
    example = quoted(found.names[int(rare.argmax())])
    notes.append(
        f"Counted {counted(int(rare.sum()), 'rare answer')}, such as {example}, as one choice, "
        f"{_OTHER}."
    )
    places = np.where(rare, (~rare).sum(), np.cumsum(~rare) - 1)
    offered = [name for name, is_rare in zip(found.names, rare, strict=True) if not is_rare]
    return Levels(places[found.codes], [*offered, _OTHER])


def _recombine(combinations: np.ndarray) -> bool:
    """Whether most choices come in several combinations, as ticked boxes do."""
    sizes = combinations.sum(axis=1)
    reused = int((combinations.sum(axis=0) > 1).sum())
    return bool(sizes.max(initial=0) > 1 and 2 * reused > combinations.shape[1])
