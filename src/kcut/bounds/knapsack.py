"""The dearest way to fill one part, in whole numbers.

Give each kind of item a price. If no part can hold more than K in price, the parts number at least
the total price over K. That is the dual of Gilmore and Gomory's linear programme.
"""

from typing import NamedTuple

import numpy as np

from kcut.support import cost_model
from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, kernel

_PRICE_BITS = 30  # of what one part can hold, so that the table has 32-bit cells
_MOST_CELLS = 8_000_000  # of that table; past it, and under several caps, a tree is searched
_MOST_STEPS = 20_000
_MOST_FOUND = 24  # patterns from one call
_WEIGHT_BITS = 16  # of each cap, in the one measure of size that prunes the tree
_RATIO_BITS = 10
_DEEPEST = 64  # items in a part, in the tree
_QUICK_NODES = 2_000  # after which the tree is left, if it has found a dearer pattern
_MOST_NODES = 300_000  # which the checker, in plain Python, repeats in a few seconds


class Priced(NamedTuple):
    prices: Array  # whole numbers
    patterns: Array  # [pattern, kind]: some that are worth more than one part
    most: int | None  # no pattern has a higher price, unless the search was cut short
    work: float

    def parts_needed(self, counts: Array) -> int:
        return -(-int(self.prices @ counts) // self.most) if self.most else 0


def has_table(amounts: Array, limits: Array) -> bool:
    """Whether there is one cap, with few enough steps for a table of some hundred kinds."""
    if len(limits) > 1:
        return False
    return bool(limits[0] <= _MOST_STEPS * np.gcd.reduce(amounts[:, 0].astype(np.int64)))


class Knapsack:
    """`amounts` are int64 [kind, cap], and none is over its limit."""

    def __init__(self, amounts: Array, counts: Array, limits: Array) -> None:
        divisors = np.maximum(np.gcd.reduce(amounts, axis=0), 1)
        self._amounts = frozen(amounts // divisors)
        self._limits = limits // divisors
        fitting = np.where(amounts > 0, limits // np.maximum(amounts, 1), counts[:, None])
        self.most_of_each = np.minimum(counts, fitting.min(axis=1))
        self._portions = (self._amounts / np.maximum(self._limits, 1)).mean(axis=1)
        self._lots = _lots(self.most_of_each)
        cells = (len(self._lots[0]) + 1) * (int(self._limits[0]) + 1)
        self._table = None
        if len(limits) == 1 and cells <= _MOST_CELLS:
            self._table = np.zeros((len(self._lots[0]) + 1, self._limits[0] + 1), np.int32)
        shifts = [max(int(limit).bit_length() - _WEIGHT_BITS, 0) for limit in self._limits]
        factors = (1 << _WEIGHT_BITS) * 16 // np.maximum(self._limits >> shifts, 1)
        self._weights = (self._amounts >> shifts) @ factors
        self._room = int((self._limits >> shifts) @ factors)

    def price(self, duals: Array, tolerance: float) -> Priced:
        """A dual is what a kind is worth, in parts. A pattern must be worth `1 + tolerance`."""
        duals = np.where(self._weights > 0, np.maximum(duals, 0), 0)
        densest = (duals / np.where(self._weights > 0, self._portions, 1)).max()
        one_part = 2.0**_PRICE_BITS / max(densest, 1)
        prices = (duals * one_part).astype(np.int64)
        least = int(one_part * (1 + tolerance))
        patterns = np.zeros((_MOST_FOUND, len(prices)), np.int64)
        if self._table is None:
            found, most, work = self._by_tree(prices, least, patterns)
        else:
            sizes = frozen(self._amounts[:, 0])
            found, most = _by_table(*self._lots, sizes, prices, least, self._table, patterns)
            work = self._table.size * cost_model.KNAPSACK_CELL
        return Priced(prices, patterns[:found], most if most >= 0 else None, work)

    def _by_tree(self, prices: Array, least: int, patterns: Array) -> tuple[int, int, float]:
        ratios = -(-(prices << _RATIO_BITS) // np.maximum(self._weights, 1))
        order = np.argsort(-ratios, kind="stable")[: np.count_nonzero(prices)]
        items = _Items(self._amounts, self.most_of_each, prices, self._weights, ratios)
        path = _Path.blank(order, self._limits, self._room, len(prices))
        found, most, looks = _search(items, path, least, patterns)
        return found, most, looks * cost_model.knapsack_look(len(self._limits))


def _lots(counts: Array) -> tuple[Array, Array]:
    """Each kind in lots of 1, 2, 4 and so on, of which any count up to its own can be made."""
    doubling = 1 << np.arange(int(counts.max()).bit_length())
    lots = np.minimum(doubling, counts[:, None] - (doubling - 1))
    return frozen(np.nonzero(lots > 0)[0], np.int64), frozen(lots[lots > 0], np.int64)


@kernel
def _by_table(
    kinds: Array, lots: Array, sizes: Array, prices: Array, least: int, table: Array,
    patterns: Array,
) -> tuple[int, int]:  # fmt: skip
    """How many patterns were found, and the highest price.

    ``table[j, room]`` is the most that the first j lots are worth in that room. The patterns are
    the best that end in each of some lots, so they differ.
    """
    cap = table.shape[1] - 1
    for lot in range(len(lots)):
        size = sizes[kinds[lot]] * lots[lot]
        worth = np.int32(prices[kinds[lot]] * lots[lot])
        for room in range(size):
            table[lot + 1, room] = table[lot, room]
        without = table[lot, size:]
        before = table[lot, : cap + 1 - size]
        after = table[lot + 1, size:]
        for room in range(len(after)):
            after[room] = max(without[room], np.int32(before[room] + worth))
    most = table[len(lots), cap]
    wanted = max(least, (least + most) // 2)
    found = 0
    for last in range(len(lots) - 1, -1, -1):
        room = cap - sizes[kinds[last]] * lots[last]
        worth = table[last, room] + prices[kinds[last]] * lots[last]
        if prices[kinds[last]] == 0 or worth <= wanted:
            continue
        if found == len(patterns) - 1 and worth < most:  # the last place is kept for the dearest
            continue
        patterns[found, kinds[last]] = lots[last]
        for lot in range(last - 1, -1, -1):
            if table[lot + 1, room] > table[lot, room]:
                patterns[found, kinds[lot]] += lots[lot]
                room -= sizes[kinds[lot]] * lots[lot]
        found += 1
        if found == len(patterns):
            break
    return found, most


class _Items(NamedTuple):
    amounts: Array
    counts: Array
    prices: Array
    weights: Array  # all the caps in one measure, rounded down
    ratios: Array  # price over weight, rounded up


class _Path(NamedTuple):
    """For each depth: the kinds that still fit, by falling ratio, and what the part holds."""

    fitting: Array
    ends: Array  # of those lists
    cursors: Array  # the next in each to try
    rooms: Array  # [depth, cap]
    weight_rooms: Array
    prices: Array
    taken: Array  # of each kind, at the depth in hand

    @staticmethod
    def blank(order: Array, limits: Array, room: int, kinds: int) -> "_Path":
        ends, cursors, weight_rooms, prices = np.zeros((4, _DEEPEST + 1), np.int64)
        fitting = np.empty((_DEEPEST + 1, kinds), np.int64)
        fitting[0, : len(order)] = order
        ends[0] = len(order)
        weight_rooms[0] = room
        rooms = np.tile(limits, (_DEEPEST + 1, 1))
        return _Path(fitting, ends, cursors, rooms, weight_rooms, prices, np.zeros(kinds, np.int64))


@kernel
def _search(items: _Items, path: _Path, least: int, patterns: Array) -> tuple[int, int, int]:
    """How many patterns were found, the highest price or -1, and the kinds that were looked at."""
    best = found = depth = nodes = looks = 0
    while depth >= 0:
        if nodes > (_QUICK_NODES if found else _MOST_NODES) or depth == _DEEPEST:
            return min(found, len(patterns)), -1, looks
        promising = path.cursors[depth] < path.ends[depth]
        if promising:
            kind = path.fitting[depth, path.cursors[depth]]
            reach = items.ratios[kind] * path.weight_rooms[depth] >> _RATIO_BITS
            promising = path.prices[depth] + reach > best
        if not promising:
            depth -= 1
            if depth >= 0:
                path.taken[path.fitting[depth, path.cursors[depth]]] -= 1
                path.cursors[depth] += 1
            continue
        looks += _descend(items, path, depth)
        depth += 1
        nodes += 1
        best = max(best, path.prices[depth])
        is_dear = path.ends[depth] == 0 and path.prices[depth] > max(least, (least + best) // 2)
        if is_dear and (found < len(patterns) or path.prices[depth] == best):
            for kind in range(len(path.taken)):
                patterns[found % len(patterns), kind] = path.taken[kind]
            found += 1
    return min(found, len(patterns)), best, looks


@helper
def _descend(items: _Items, path: _Path, depth: int) -> int:
    """Take the kind at the cursor, and list those from it on that still fit."""
    below = depth + 1
    kind = path.fitting[depth, path.cursors[depth]]
    path.taken[kind] += 1
    path.prices[below] = path.prices[depth] + items.prices[kind]
    path.weight_rooms[below] = path.weight_rooms[depth] - items.weights[kind]
    for cap in range(items.amounts.shape[1]):
        path.rooms[below, cap] = path.rooms[depth, cap] - items.amounts[kind, cap]
    count = 0
    for other in path.fitting[depth, path.cursors[depth] : path.ends[depth]]:
        fits = path.taken[other] < items.counts[other]
        for cap in range(items.amounts.shape[1]):
            fits &= items.amounts[other, cap] <= path.rooms[below, cap]
        path.fitting[below, count] = other
        count += fits
    path.ends[below] = count
    path.cursors[below] = 0
    looks: int = path.ends[depth] - path.cursors[depth]
    return looks
