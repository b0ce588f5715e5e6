"""Lowering the largest load, by exchanges between the fullest part and a lighter one.

A part's *level* is its load times its slowness, which is the least share over its own. Each part
has a run of slots, with its items from the largest down. An empty slot is an item that weighs
nothing, so a move is one more kind of swap.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.batches import tournament
from kcut.support.arrays import Array
from kcut.support.jit import helper

# Work is counted in slots that are looked at. A plain `heapq` loop takes 150 or more for an item.
_USUAL_WORK = 4  # for each item
_MOST_WORK = 19  # the same, while the excess over the bound is above `_WANTED` of the first
_LEAST_WORK = 150  # on top of those, since the call itself costs more
_WANTED = 1 / 16
_MANY_ITEMS = 10  # in a part. With fewer, the bound is mostly out of reach anyway.
_TRY_WORK = 8  # for choosing a pair of parts
_RANKING_WORK = 16
_DOUBLE_TRIES = 100  # in a row, which open with the fifty smallest items of each part
_REACH = 18  # of the other part's smallest items, which one scan may offer
_NEAR = 1 / 4  # of the most that an exchange could gain: one that is so near it ends the scan


class Slots(NamedTuple):
    amounts: Array
    places: Array  # of the items in the input
    starts: Array  # where each part's slots begin, and the last one's end
    loads: Array
    lightest: Array  # two tournaments, of the levels ...
    fullest: Array  # ... and of their negatives


@helper
def lower_the_fullest(slots: Slots, slowness: Array, n: int, bound: float) -> None:
    """Until the bound is met, no exchange helps the fullest part, or the work is spent.

    The fullest part tries a swap with the lightest, then with each other, and then two swaps.
    """
    k = len(slots.loads)
    tournament.clear(slots.lightest)
    tournament.clear(slots.fullest)
    for part in range(k):
        _rank(slots, slowness, part)
    first = tournament.winner(slots.fullest)
    wanted = bound + _WANTED * (slots.loads[first] * slowness[first] - bound)
    most_work = _MOST_WORK if n >= _MANY_ITEMS * k else _USUAL_WORK
    work = -_LEAST_WORK
    turn = 0  # the part that was last tried in place of the lightest
    failures = 0
    while failures <= k + _DOUBLE_TRIES:
        fullest = tournament.winner(slots.fullest)
        level = slots.loads[fullest] * slowness[fullest]
        if level <= bound or work > n * (most_work if level > wanted else _USUAL_WORK):
            return
        other = tournament.winner(slots.lightest)
        work += 1
        if 0 < failures <= k:
            other = turn = turn + 1 if turn + 1 < k else 0
            if slots.loads[other] * slowness[other] >= bound:
                failures += 1
                continue
        made, seen = _exchange(slots, slowness, fullest, other, failures - k)
        work += seen + _TRY_WORK
        failures += 1
        if made:
            _rank(slots, slowness, fullest)
            _rank(slots, slowness, other)
            work += _RANKING_WORK
            failures = 0


@helper
def _exchange(
    slots: Slots, slowness: Array, fullest: int, other: int, opening: int
) -> tuple[bool, int]:
    """Whether both parts are now under the fullest's level, and how many slots were looked at.

    A positive `opening` says which two small items are swapped first, whatever that does. Where
    no single difference is fine enough, a sum of two often is.
    """
    level = slots.loads[fullest] * slowness[fullest]
    mine = slots.starts[fullest + 1] - 1 - opening // 2
    theirs = slots.starts[other + 1] - 1 - (opening + 1) // 2
    opened = opening > 0
    if opened:
        if mine < slots.starts[fullest] or theirs < slots.starts[other] or fullest == other:
            return False, 0
        mine, theirs = _swap(slots, fullest, mine, other, theirs)
    given, taken, seen = _best_swap(slots, slowness, fullest, other, level)
    if given >= 0:
        mine = given
        theirs = taken
    if given >= 0 or opened:  # the swap that was found, or else the opening taken back
        _swap(slots, fullest, mine, other, theirs)
    return given >= 0, seen


@helper
def _rank(slots: Slots, slowness: Array, part: int) -> None:
    level = int(slots.loads[part] * slowness[part])
    tournament.enter(slots.lightest, part, level)
    tournament.enter(slots.fullest, part, -level)


@helper
def _best_swap(
    slots: Slots, slowness: Array, fullest: int, other: int, best: float
) -> tuple[int, int, int]:
    """Two slots that bring both parts under the `best` level, or -1, and how many were looked at.

    Both runs are in order, so one pass meets the differences that are nearest the ideal. It begins
    with the small items, which tend to lie closer together.
    """
    high = slots.loads[fullest]
    low = slots.loads[other]
    apart = high * slowness[fullest] - low * slowness[other]
    ideal = apart / (slowness[fullest] + slowness[other])
    even = (high - ideal) * slowness[fullest]
    enough = even + _NEAR * (best - even)
    aim = int(ideal)
    given = taken = -1
    mine = slots.starts[fullest + 1] - 1
    theirs = slots.starts[other + 1] - 1
    work = mine + theirs
    my_first = slots.starts[fullest]
    their_first = max(slots.starts[other], theirs - _REACH)
    while (mine >= my_first) & (theirs >= their_first) & (best > enough):
        shift = slots.amounts[np.uint64(mine)] - slots.amounts[np.uint64(theirs)]
        level = max((high - shift) * slowness[fullest], (low + shift) * slowness[other])
        if level < best:
            best = level
            given = mine
            taken = theirs
        mine -= shift <= aim
        theirs -= shift > aim
    return given, taken, work - mine - theirs


@helper
def _swap(slots: Slots, first: int, given: int, second: int, taken: int) -> tuple[int, int]:
    """Returns the slots in the two parts where the items end up."""
    amount = slots.amounts[given]
    place = slots.places[given]
    arrived = _replace(slots, first, given, slots.amounts[taken], slots.places[taken])
    return arrived, _replace(slots, second, taken, amount, place)


@helper
def _replace(slots: Slots, part: int, slot: int, amount: int, place: int) -> int:
    """Put an item in place of this slot's, and move it to where the run falls again."""
    amounts = slots.amounts
    slots.loads[part] += amount - amounts[slot]
    while slot + 1 < slots.starts[part + 1] and amounts[slot + 1] > amount:
        amounts[slot] = amounts[slot + 1]
        slots.places[slot] = slots.places[slot + 1]
        slot += 1
    while slot > slots.starts[part] and amounts[slot - 1] < amount:
        amounts[slot] = amounts[slot - 1]
        slots.places[slot] = slots.places[slot - 1]
        slot -= 1
    amounts[slot] = amount
    slots.places[slot] = place
    return slot
