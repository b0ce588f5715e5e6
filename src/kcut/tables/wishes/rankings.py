"""The groups that rows would like, from lists of groups in order or from a grid of ranks."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcut.formats.columns.gaps import MISSING
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.messages import keyword
from kcut.tables.rules import cells
from kcut.tables.rules.columns import PREFER, Rules

_RANK = re.compile(r"(?:(?:choice|rank) ?)?([1-9][0-9]{0,3})(?:\.0*)?(?![0-9.,]).*")  # "2nd choice"


class Choice(NamedTuple):
    row: int
    rank: int  # from 1
    part: int | None  # None for a group that there is not


def read_choices(sheet: Sheet, rules: Rules) -> list[Choice]:
    return list(_from_grid(sheet, rules) if rules.grid else _from_lists(rules))


def rank_costs(choices: list[Choice], most: int, n: int, k: int) -> Array:
    """A row that ranks nothing costs nothing. A group that is listed twice has its better rank."""
    costs = np.zeros((n, k), np.int32)
    costs[list({choice.row for choice in choices})] = 2 * most + 1
    for row, rank, part in choices:
        if part is not None:
            costs[row, part] = min(costs[row, part], rank)
    return costs


def _from_lists(rules: Rules) -> Iterator[Choice]:
    """A column's rank is at least its place among the columns, even after an empty cell."""
    columns = rules.named.get(PREFER, [])
    rules.groups.refuse_if_unknown(columns, PREFER)
    last_ranks: Counter[int] = Counter()
    for place, column in enumerate(columns):
        for row, parts in rules.groups.wished(column, PREFER).items():
            for part in parts:
                last_ranks[row] = max(last_ranks[row], place) + 1
                yield Choice(row, last_ranks[row], part)


def _from_grid(sheet: Sheet, rules: Rules) -> Iterator[Choice]:
    rules.notes.append(
        say("The titles of --prefer's columns name groups, so their cells were read as ranks.")
    )
    for column, part in rules.grid.items():
        for row, cell in cells.written(sheet, column).items():
            if rank := _RANK.fullmatch(cells.key(cell)):
                yield Choice(row, int(rank[1]), part)
            elif cells.key(cell) not in MISSING:
                raise InputError(
                    say(
                        "{} has {} at {}. Expected a rank such as 1 or 1st, or an empty cell.",
                        keyword(PREFER),
                        quoted(cell),
                        sheet.place(row, column),
                    )
                )
