"""Deciding whether a few moves can get under some ceilings, by depth-first search.

Some item must leave a part that is over its ceiling or its size. The search tries each as the
largest that does, with each part for it to join. If no part is over but one has too few items, it
tries each item that could join that one.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.batches.few_moves.start import Moved, Start, go_home, move
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

FOUND = 1
IMPOSSIBLE = 0
GAVE_UP = -1


class Stack(NamedTuple):
    """For each depth: the `giver` or else the `taker` that is mended, and the move in hand."""

    givers: Array
    takers: Array
    items: Array
    parts: Array
    earlier_floors: Array
    floors: Array  # for each part, the first of its items that may still move

    @staticmethod
    def blank(most_moves: int, k: int) -> "Stack":
        givers, takers, items, parts, earlier_floors = np.empty((5, most_moves + 1), np.int64)
        return Stack(givers, takers, items, parts, earlier_floors, np.empty(k, np.int64))


@kernel
def decide(
    start: Start, ceilings: Array, most_moves: int, most_work: int, moved: Moved, stack: Stack
) -> tuple[int, int]:
    """The outcome, and the work, which counts the parts that were looked at.

    Invariant: the moves at the depths before `depth` are made, and no others.
    """
    k = len(ceilings)
    go_home(start, moved)
    for part in range(k):
        stack.floors[part] = start.starts[part]
    depth = work = 0
    while work < most_work:
        work += k
        needed, giver, taker = _survey(start, ceilings, moved, stack.floors)
        if needed == 0:
            return FOUND, work
        if depth + needed <= most_moves:
            stack.givers[depth] = giver
            stack.takers[depth] = taker
            stack.earlier_floors[depth] = stack.floors[giver] if giver >= 0 else 0
            stack.items[depth] = stack.earlier_floors[depth]
            stack.parts[depth] = -1
            depth += 1
        while depth and not _next_move(start, moved, stack, depth - 1):
            depth -= 1
        if depth == 0:
            return IMPOSSIBLE, work
    return GAVE_UP, work


@helper
def _survey(start: Start, ceilings: Array, moved: Moved, floors: Array) -> tuple[int, int, int]:
    """The fewest moves that are still needed, a part that must give, and one that must take."""
    leaving = joining = 0
    giver = taker = -1
    most = 0
    for part in range(len(ceilings)):
        excess = moved.loads[part] - ceilings[part]
        surplus = moved.sizes[part] - start.high[part]
        if (excess > 0 or surplus > 0) and (giver < 0 or excess > most):
            giver = part
            most = excess
        size = moved.sizes[part]
        item = floors[part]
        while excess > 0 or size > start.high[part]:
            if item == start.starts[part + 1]:
                return len(start.amounts) + 1, giver, taker
            if moved.labels[item] == part:
                excess -= start.amounts[item]
                size -= 1
                leaving += 1
            item += 1
        if size < start.low[part]:
            joining += start.low[part] - size
            taker = part
    return max(leaving, joining), giver, taker


@helper
def _next_move(start: Start, moved: Moved, stack: Stack, depth: int) -> bool:
    """Take back this depth's move, and make its next one if there is any."""
    giver = stack.givers[depth]
    item = stack.items[depth]
    part = stack.parts[depth]
    if part >= 0:
        move(start, moved, item, start.homes[item])
    end = start.starts[giver + 1] if giver >= 0 else len(start.amounts)
    if giver >= 0:
        stack.floors[giver] = stack.earlier_floors[depth]
    while item < end:
        home = start.homes[item]
        part += 1
        if part == len(moved.loads) or moved.labels[item] != home or item < stack.floors[home]:
            item += 1
            part = -1
        elif part != home and (giver >= 0 or part == stack.takers[depth]):
            move(start, moved, item, part)
            stack.items[depth] = item
            stack.parts[depth] = part
            if giver >= 0:
                stack.floors[giver] = item + 1
            return True
    return False
