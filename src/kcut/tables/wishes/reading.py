"""From the columns that hold wishes to the arrays that the engine takes."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy

from kcut.formats.columns.choices import choices
from kcut.formats.columns.levels import level_title
from kcut.formats.sheet import Sheet
from kcut.formats.titles import inert
from kcut.options.mentions import flag, say
from kcut.problem.groups import Groups
from kcut.problem.meetings import Meetings
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.base import Wish
from kcut.problem.wishes.common import Common
from kcut.problem.wishes.cover import Cover
from kcut.problem.wishes.never_alone import NeverAlone
from kcut.problem.wishes.one_of import OneOf
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import counted, listed
from kcut.support.errors import InputError, whole_number
from kcut.support.messages import keyword
from kcut.tables.rules import cells
from kcut.tables.rules.columns import PREFER, PREVIOUS, STAY, WISHES, Rules
from kcut.tables.wishes.rankings import rank_costs, read_choices

_BY_VALUES = (NeverAlone, Cover, Common)
# Rare values that are never alone are bunched on purpose, and are then most of the imbalance. At
# full weight, the search would spend on them the little freedom that the wishes leave.
_BUNCHED_WEIGHT = 0.2


@dataclass(frozen=True)
class TableWishes:
    """`homes` are the present groups as they are written, by row. `most_ranks` is m."""

    wishes: Wishes
    homes: dict[int, str]
    most_ranks: int

    @property
    def weights(self) -> dict[str, float]:
        """Of the columns that a wish keeps from being even, unless the user gives others."""
        return {
            wish.column: _BUNCHED_WEIGHT
            for wish in self.wishes.kinds
            if wish.bunches(self.wishes.k)
        }


def read_wishes(sheet: Sheet, rules: Rules, k: int, max_moves: object, rounds: int) -> TableWishes:
    """Any guess is added to the rules' notes."""
    n = sheet.frame.height
    if max_moves is not None and STAY not in rules.named:
        raise InputError(say("--max-moves needs --stay, the column of the present groups."))
    if rounds > 1 or any(wish in rules.named for wish in WISHES):
        _check_size(n, "rows", k * rounds)
    if rounds > 1 and k * rounds > limits.ROUND_GROUPS:
        raise InputError(
            keyword("rounds") + f" makes {k * rounds:,} groups in all, past the limit of "
            f"{limits.ROUND_GROUPS:,}. Use fewer rounds or groups."
        )
    kinds: list[Wish] = [*_friends(sheet, rules)]
    for kind in _BY_VALUES:
        for column in rules.named.get(kind.name, ()):
            holders = _holders(sheet, rules, column)
            width = max(k * rounds, n if kind is Common else 0)
            _check_size(len(holders.names), f"values of {column!r}", width)
            if len(holders.rows):
                kinds.append(kind(column, holders, n))
            else:
                rules.notes.append(_idle(kind.name, column))
    costs = {}
    homes = rules.groups.first_entries(rules.named[STAY][0]) if STAY in rules.named else {}
    if homes:
        costs[Measure.MOVES] = _moves(sheet, rules, k)
    elif STAY in rules.named:
        rules.notes.append(_idle(STAY, rules.named[STAY][0]))
    choices_made = read_choices(sheet, rules)
    most_ranks = max((choice.rank for choice in choices_made), default=0)
    if choices_made:
        costs[Measure.RANKS] = rank_costs(choices_made, most_ranks, n, k)
    elif PREFER in rules.named:
        rules.notes.append(_idle(PREFER, rules.named[PREFER][0]))
    spare = {}
    if max_moves is not None:
        spare[Measure.MOVES] = min(whole_number(max_moves, "max_moves", least=0), n)
    earlier = Meetings([rules.levels(name).codes for name in rules.named.get(PREVIOUS, ())])
    return TableWishes(Wishes(k, kinds, costs, earlier, rounds, spare), homes, most_ranks)


def _check_size(count: int, things: str, width: int) -> None:
    if count * width > limits.WISH_CELLS:
        raise InputError(
            f"Wishes are limited to {limits.WISH_CELLS // width:,} {things} for a split "
            f"like this one, which has {count:,}. Split the table in pieces, or use fewer groups."
        )


def _idle(wish: str, column: str) -> str:
    return say(
        "{} binds no row, since column {column!r} asks for nothing.", flag(wish), column=column
    )


def _friends(sheet: Sheet, rules: Rules) -> list[OneOf]:
    """Several columns are one list."""
    columns = rules.named.get(OneOf.name)
    if not columns:
        return []
    names = rules.row_names
    links = names.links(columns, OneOf.name, rules.notes) if names else []
    if names and (bereft := sorted(names.naming(columns) - {row for row, _ in links})):
        rules.notes.append(
            f"Everyone is missing from the lists of {counted(len(bereft), 'row')}, so no friend "
            f"could be asked for: {listed([names.name(row) for row in bereft])}."
        )
    if not links:
        rules.notes.append(_idle(OneOf.name, columns[0]))
        return []
    n = sheet.frame.height
    named = scipy.sparse.csr_array((np.ones(len(links)), tuple(np.transpose(links))), (n, n))
    return [OneOf(columns[0], named)]


def _holders(sheet: Sheet, rules: Rules, column: str) -> Groups:
    """The rows that have each value. A cell may list several, unless its type says otherwise."""
    declared = sheet.types.get(column)
    dtype = sheet.cells(column).dtype
    if declared in (None, "choices") and not dtype.is_numeric():
        texts = cells.written(sheet, column)
        lists = inert(pl.Series(column, map(texts.get, range(sheet.frame.height)), pl.String))
        lists = lists.str.replace_all(r"^\[(.*)\]$", "$1").str.replace_all(r"^'|'$|'(,) '", "$1")
        marked = dtype.is_nested() or lists.str.contains(r"[;|\n]").any()
        if marked or declared or _commas_list(lists):
            ticked = choices(lists, rules.notes, declared=True)
            assert ticked is not None
            rows, values = np.nonzero(ticked.codes)
            if not (marked or declared):
                rules.notes.append(
                    say(
                        "Read column {column!r} as lists between commas; --type overrules.",
                        column=column,
                    )
                )
            return Groups(rows, values, ticked.names)
    codes, names = rules.levels(column)
    rows = np.flatnonzero(codes >= 0)
    titles = list(map(level_title, names))
    return Groups(rows, codes[rows].astype(np.int64), titles)


def _commas_list(texts: pl.Series) -> bool:
    """Whether a word between commas comes in different places. In "Paris, France", none would."""
    places: dict[str, set[tuple[int, int]]] = {}
    for text in texts.drop_nulls().unique():
        words = text.split(",")
        for place, word in enumerate(words):
            places.setdefault(cells.key(word), set()).add((place, len(words)))
    return any(len(own) > 1 for word, own in places.items() if not word.isdecimal())


def _moves(sheet: Sheet, rules: Rules, k: int) -> Array:
    """A row whose group is no more moves wherever it goes."""
    column = rules.named[STAY][0]
    rules.groups.refuse_if_unknown([column], STAY)
    costs = np.zeros((sheet.frame.height, k), np.int8)
    for row, parts in rules.groups.wished(column, STAY).items():
        if len(parts) > 1:
            raise InputError(
                say(
                    "{} has several groups at {}. For a ranking of groups, use --prefer.",
                    keyword(STAY),
                    sheet.place(row, column),
                )
            )
        costs[row] = np.arange(k) != parts[0]
    return costs
