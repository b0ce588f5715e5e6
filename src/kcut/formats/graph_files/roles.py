"""Which columns of an edge list are its ends and its weight."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl

from kcut.formats.columns import identifiers, vocabulary
from kcut.formats.columns.dtypes import is_plain
from kcut.formats.columns.typed import typed_column
from kcut.formats.extent.shapes import looks_numeric
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.support.display import listed
from kcut.support.errors import InputError

_ENDS = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"),
    ("source", "destination"), ("origin", "destination"), ("origin", "dest"), ("head", "tail"),
    ("sender", "receiver"), ("sender", "recipient"), ("parent", "child"), ("ego", "alter"),
    ("follower", "followee"), ("citing", "cited"), ("von", "nach"), ("start", "end"),
    ("u", "v"), ("i", "j"),
]  # fmt: skip
_WEIGHTS = (
    "weight", "weights", "gewicht", "w", "wt", "value", "cost", "strength", "count", "similarity",
    "distance", "score",
)  # fmt: skip
_TIME = re.compile(
    r"\b(timestamp|date|datetime|year|created|updated|since|epoch|at)\b|^(time|ts|t)$"
)
_ROW_NUMBER = re.compile(r"(edge |link |row |record )?(id|index|idx|no|nr|key)|unnamed \d+|row|")
# Unix times from 1990 to 2040, in seconds or in milliseconds.
_EPOCHS = ((6.3e8, 2.2e9), (6.3e11, 2.2e12))
_MOST_COMPARED = 12  # columns, whose pairs are compared for shared names


class Roles(NamedTuple):
    head: str
    tail: str
    weight: str | None


def choose_roles(sheet: Sheet, options: Options) -> Roles:
    if sheet.frame.width < 2:
        raise InputError(f"{sheet.name} is not a graph: an edge list needs two ends on each line.")
    if (options.source is None) != (options.target is None):
        raise InputError(say("Give --source and --target together."))
    weight = None
    if options.weight is not None and options.weight.casefold() != "none":
        weight = _column(sheet, options.weight, "weight")
    if options.source is not None and options.target is not None:
        head = _column(sheet, options.source, "source")
        tail = _column(sheet, options.target, "target")
    else:
        head, tail = _ends(sheet, [name for name in sheet.frame.columns if name != weight])
    if len({head, tail, weight}) < 3:
        raise InputError(say("--source, --target and --weight must name different columns."))
    if options.weight is None:
        weight = _weight(sheet, [name for name in sheet.frame.columns if name not in (head, tail)])
    return Roles(head, tail, weight)


def can_name_nodes(column: pl.Series) -> bool:
    return is_plain(column.dtype) and column.dtype != pl.Duration


def _column(sheet: Sheet, given: str, option: str) -> str:
    given = str(given)
    numbers = [str(number) for number in range(1, sheet.frame.width + 1)]
    if given in numbers and given not in sheet.frame.columns:
        return sheet.frame.columns[int(given) - 1]
    return sheet.column(given, option)


def named_ends(titles: list[str]) -> tuple[int, int] | None:
    """Titles that differ only as "source" does from "target", such as FromNodeId and ToNodeId."""
    for first, second in _ENDS:
        for index, title in enumerate(titles):
            if first in title.split() and not _TIME.search(title) and "time" not in title:
                other = " ".join(second if word == first else word for word in title.split())
                if other in titles:
                    return index, titles.index(other)
    return None


def twin_titles(titles: list[str]) -> tuple[int, int] | None:
    """Such as node1 and node2, or "gene a" and "gene b"."""
    for index, title in enumerate(titles):
        for first, second in ("1", "2"), (" a", " b"), (" x", " y"), (" u", " v"), (" i", " j"):
            stem = title.removesuffix(first)
            if stem != title and len(stem) > 1 and stem + second in titles:
                return index, titles.index(stem + second)
    return None


def _ends(sheet: Sheet, columns: list[str]) -> tuple[str, str]:
    titles = [vocabulary.words(sheet.title(name)) for name in columns]
    if sheet.headed and (pair := named_ends(titles) or twin_titles(titles)):
        return columns[pair[0]], columns[pair[1]]
    if len(columns) > 2 or _is_weight_title(titles[-1]):
        columns = [name for name in columns if not _cannot_be_end(sheet, name)]
    if len(columns) < 2:
        raise InputError(
            f"{sheet.name} lacks a column for the edges' ends. "
            + say("Name them with --source, --target and --weight.")
        )
    names = {
        name: set(sheet.text(name).drop_nulls().unique())
        for name in columns[:_MOST_COMPARED]
        if can_name_nodes(sheet.cells(name))
    }
    worded = [name for name, cells in names.items() if not all(map(looks_numeric, cells))]
    if len(worded) < 2:
        return columns[0], columns[1]
    # The ends are the two columns of names that share the most of them.
    head, tail = max(combinations(worded, 2), key=lambda two: len(names[two[0]] & names[two[1]]))
    side_by_side = columns.index(tail) == columns.index(head) + 1
    unclear = len(worded) > 2 and not names[head] & names[tail]
    if unclear or not (sheet.headed or side_by_side):
        raise InputError(
            say(
                "Any two of {} could be the edges' ends in {}. Name them with --source, --target "
                "and --weight. If names hold spaces, put tabs or commas between the cells.",
                listed(worded),
                sheet.name,
            )
        )
    return head, tail


def _is_weight_title(title: str) -> bool:
    return bool(set(title.split()) & set(_WEIGHTS[:3]))


def _cannot_be_end(sheet: Sheet, name: str) -> bool:
    title = vocabulary.words(sheet.title(name))
    if not sheet.headed:
        return (
            sheet.frame.width > 3 and name == sheet.frame.columns[0] and _counts_rows(sheet, name)
        )
    if _ROW_NUMBER.fullmatch(title) and sheet.cells(name).n_unique() == len(sheet.frame):
        return True
    dated = sheet.cells(name).dtype.is_temporal()
    return dated or bool(_TIME.search(title)) or _is_weight_title(title)


def _counts_rows(sheet: Sheet, name: str) -> bool:
    values = sheet.text(name).cast(pl.Float64, strict=False).to_numpy()
    return len(values) > 3 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _weight(sheet: Sheet, others: list[str]) -> str | None:
    titles = {name: vocabulary.words(sheet.title(name)) for name in others}
    for word in _WEIGHTS if sheet.headed else ():
        named = [name for name in others if word in titles[name].split()]
        exact = [name for name in named if titles[name] == word]
        if len(exact or named) == 1 and (word in _WEIGHTS[:6] or len(others) == 1):
            return (exact or named)[0]
    candidates = [name for name in others if _could_weigh(sheet, name, titles[name])]
    times = [name for name in candidates if _looks_like_times(sheet, name)]
    candidates = [name for name in candidates if name not in times] or times
    if len(candidates) > 1 or (candidates and candidates == times):
        numbers = listed(
            [f"{sheet.frame.get_column_index(name) + 1} ({name})" for name in candidates]
        )
        doubt = ", or timestamps" if candidates == times else ""
        raise InputError(
            f"The weights of {sheet.name} could be column {numbers}{doubt}. "
            + say("Name them with --weight, or pass --weight=none.")
        )
    return candidates[0] if candidates else None


def _could_weigh(sheet: Sheet, name: str, title: str) -> bool:
    if sheet.headed and (_TIME.search(title) or identifiers.hint(sheet.title(name))):
        return False
    if name == sheet.frame.columns[0] and _counts_rows(sheet, name):
        return False
    return typed_column(sheet, name, only_numbers=True).kind == "number"


def _looks_like_times(sheet: Sheet, name: str) -> bool:
    values = typed_column(sheet, name, only_numbers=True).values
    return any(((low < values) & (values < high)).all() for low, high in _EPOCHS)
