"""Packing a histogram of whole lengths, one pattern at a time and in whole numbers alone.

A part takes the longest item that fits, again and again, and its pattern is repeated for as long
as the counts allow. That gives just the parts of first-fit decreasing. A second try looks for two
items that fill the room exactly, so that the short ones are not all spent at the start.
"""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array, frozen, offsets
from kcut.support.jit import helper, kernel

_DENSE_LENGTHS = 4_096  # up to here, or an eighth of the items, every length is a kind
_PAIRING_STEPS = 1e6  # kinds², which is about what the second try takes ...
_PAIRING_STEPS_PER_ITEM = 30  # ... and so many more


class _Stock(NamedTuple):
    lengths: Array  # of each kind, rising
    left: Array
    shorter: Array  # for a kind that has run out, a shorter one that may not have, or -1
    used: Array  # by the pattern in hand ...
    pattern: Array  # ... and the kind of each of its items


def pack_lengths(lengths: Array, cap: int) -> Array:
    """A label for each length. They are int64, and none is negative or over the cap."""
    longest = int(lengths.max())
    if longest <= max(_DENSE_LENGTHS, len(lengths) // 8):
        kind_of = lengths
        distinct = np.arange(longest + 1)
    else:
        distinct, kind_of = np.unique(lengths, return_inverse=True)
    counts = np.bincount(kind_of)
    parts, places = _packed(distinct, counts, cap, pairing=False)
    may_gain = (parts - 1) * float(cap) >= (distinct * counts.astype(float)).sum()
    if may_gain and len(counts) ** 2 <= _PAIRING_STEPS + _PAIRING_STEPS_PER_ITEM * len(lengths):
        fewer, other_places = _packed(distinct, counts, cap, pairing=True)
        places = other_places if fewer < parts else places
    return deal(kind_of, counts, places)


def deal(kind_of: Array, counts: Array, places: Array) -> Array:
    """Each item's label. `places` has the parts for the first kind's items, and then the next's."""
    labels = np.empty(len(kind_of), np.int64)
    _deal(frozen(kind_of, np.int64), offsets(counts), frozen(places, np.int32), labels)
    return labels


def _packed(lengths: Array, counts: Array, cap: int, pairing: bool) -> tuple[int, Array]:
    n = int(counts.sum())
    kinds = len(counts)
    pattern = np.empty(n, np.int32)
    stock = _Stock(lengths, counts.copy(), np.arange(kinds) - 1, np.zeros(kinds, np.int64), pattern)
    places = np.empty(n, np.int32)
    return _pack(stock, cap, pairing, offsets(counts), places), places


@kernel
def _deal(kind_of: Array, cursors: Array, places: Array, labels: Array) -> None:
    for item in range(len(kind_of)):
        labels[item] = places[cursors[kind_of[item]]]
        cursors[kind_of[item]] += 1


@kernel
def _pack(stock: _Stock, cap: int, pairing: bool, cursors: Array, places: Array) -> int:
    """Returns the number of parts."""
    parts = 0
    size = _fill_one(stock, cap, pairing)
    while size:
        again = len(places)
        for kind in stock.pattern[:size]:
            again = min(again, stock.left[kind] // stock.used[kind])
        for kind in stock.pattern[:size]:
            stock.left[kind] -= again
            stock.used[kind] = 0
            for part in range(parts, parts + again + 1):
                places[cursors[kind]] = part
                cursors[kind] += 1
        parts += again + 1
        size = _fill_one(stock, cap, pairing)
    return parts


@helper
def _fill_one(stock: _Stock, cap: int, pairing: bool) -> int:
    """Take one part's items from the stock, and return how many they are."""
    size = 0
    room = cap
    kind = _longest(stock, len(stock.left) - 1, room)
    while kind >= 0:
        chosen = kind
        if pairing and size and stock.lengths[kind] < room <= 2 * stock.lengths[kind]:
            chosen = _longer_of_a_pair(stock, kind, room)
        stock.left[chosen] -= 1
        stock.used[chosen] += 1
        stock.pattern[size] = chosen
        size += 1
        room -= stock.lengths[chosen]
        kind = _longest(stock, kind, room)
    return size


@helper
def _longest(stock: _Stock, kind: int, room: int) -> int:
    """The longest kind up to this one that is in stock and fits, or -1."""
    if stock.lengths[kind] > room:
        fitting = -1
        while fitting + 1 < kind:
            middle = (fitting + kind) // 2
            if stock.lengths[middle] > room:
                kind = middle
            else:
                fitting = middle
        kind = fitting
    found = kind
    while found >= 0 and stock.left[found] == 0:
        found = stock.shorter[found]
    while kind > found:  # so that the kinds that have run out are passed in one step next time
        following = stock.shorter[kind]
        stock.shorter[kind] = found
        kind = following
    return found


@helper
def _longer_of_a_pair(stock: _Stock, longest: int, room: int) -> int:
    """Of the two kinds that fill the room and have the most in stock, or else the `longest`."""
    chosen = longest
    most = 0
    short = 0
    while short <= longest:
        over = stock.lengths[short] + stock.lengths[longest] - room
        pairs = min(stock.left[short], stock.left[longest]) >> (short == longest)
        if over == 0 and pairs > most:
            chosen = longest
            most = pairs
        short += over <= 0
        longest -= over > 0
    return chosen
