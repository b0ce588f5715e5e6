"""Listing subsets, and putting them together. Bit i of a subset's *mask* stands for unit i."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .findings import Clock, Unfinished
from .numbers import Array

_MOST_HALF = 2**25  # subsets of half of the units, which take over a gigabyte to sort
_AT_A_TIME = 2**18  # subsets that are worked on at once
_TILE = 512  # squared, that is as many


class Listed(NamedTuple):
    """Subsets by rising cost, each for one kind of part."""

    masks: Array
    costs: Array
    kinds: Array


def members(masks: Array, units: int) -> Array:
    """[subset, unit]: 1 where the subset holds the unit."""
    octets = np.ascontiguousarray(masks, "<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=units, bitorder="little").astype(float)


def up_to(amounts: Array, units: range, most: float) -> tuple[Array, Array]:
    """The masks and rising sums of these units' subsets, but for some that must pass `most`."""
    most -= np.minimum(amounts, 0).sum()
    masks, sums = np.zeros(1, np.int64), np.zeros(1)
    for unit in units:
        count = (sums + amounts[unit]).searchsorted(most, "right")
        if len(sums) + count > _MOST_HALF:
            raise Unfinished
        sums = np.r_[sums, sums[:count] + amounts[unit]]
        order = np.argsort(sums, kind="stable")
        masks, sums = np.r_[masks, masks[:count] | 1 << unit][order], sums[order]
    return masks, sums


def in_window(amounts: Array, low: float, high: float) -> Iterator[Array]:
    """The subsets with sums from `low` to `high`, by meeting in the middle."""
    half = len(amounts) // 2
    left, left_sums = up_to(amounts, range(half), high)
    right, right_sums = up_to(amounts, range(half, len(amounts)), high)
    firsts = right_sums.searchsorted(low - left_sums)
    counts = np.maximum(right_sums.searchsorted(high - left_sums, "right") - firsts, 0)
    ends = np.cumsum(counts)
    for start in range(0, ends[-1], _AT_A_TIME):
        places = np.arange(start, min(start + _AT_A_TIME, ends[-1]))
        own = ends.searchsorted(places, "right")
        yield left[own] | right[firsts[own] + places - ends[own] + counts[own]]


class Searches:
    """The two steps that take the time. A caller may put quicker ones in their place."""

    def under(
        self, matrix: Array, linear: Array, rows: Array, sizes: range, ceiling: float
    ) -> Iterator[Array]:
        """Each subset x with ``xᵀ·matrix·x + linear·x ≤ ceiling`` and a size ``rows·x`` given."""
        units = len(rows)
        left, left_rows = up_to(rows, range(units // 2), sizes[-1])
        right, right_rows = up_to(rows, range(units // 2, units), sizes[-1])

        def own_costs(bits: Array) -> Array:
            return ((bits @ matrix + linear) * bits).sum(axis=1)

        for size in np.unique(right_rows):
            firsts = left[(sizes[0] <= left_rows + size) & (left_rows + size <= sizes[-1])]
            bits = members(firsts, units)
            tabled = np.c_[bits[:, : units // 2], own_costs(bits)]
            seconds = right[right_rows == size]
            for b in range(0, len(seconds), _TILE):
                bits = members(seconds[b : b + _TILE], units)
                pulls = np.c_[2 * bits @ matrix[:, : units // 2], np.ones(len(bits))].T
                room = ceiling - own_costs(bits)
                for a in range(0, len(firsts), _TILE):
                    found = np.flatnonzero(tabled[a : a + _TILE] @ pulls <= room)
                    yield firsts[a + found // len(bits)] | seconds[b + found % len(bits)]

    def covers(
        self, listed: Listed, open_parts: Array, units: int, budget: float, complete: bool,
        clock: Clock,
    ) -> Iterator[Array]:  # fmt: skip
        """Rows of places in the list, padded with −1: all parts but the last, within the budget.

        `open_parts` counts the parts of each kind. If the list is `complete`, the next part is one
        that holds the rarest unit. Otherwise it lacks the dearest part, and the cheapest is next.
        """
        masks, costs, kinds = listed

        def extend(chosen: list[int], pool: Array, rest: int, spare: float) -> Iterator[Array]:
            clock.tick()
            left = open_parts.sum()
            if complete:
                holders = members(masks[pool[:: len(pool) // _TILE + 1]], units).sum(axis=0)
                rarest = min((holders[unit], unit) for unit in range(units) if rest >> unit & 1)[1]
                places = np.flatnonzero(masks[pool] >> rarest & 1)
            else:
                places = np.flatnonzero(costs[pool] * left <= spare)
            places = places[open_parts[kinds[pool[places]]] > 0]
            last = (masks[pool[places]] == rest) | (left == 2)
            if last.any():
                yield np.c_[np.tile(np.array(chosen, int), (last.sum(), 1)), pool[places[last]]]
            for place in places[~last]:
                choice = pool[place]
                others = pool if complete else pool[place:]
                after = spare - costs[choice] - (left - 3) * costs[others[0]]
                dearest = after - costs[others[0]] if complete else after / 2
                others = others[: others.searchsorted(costs.searchsorted(dearest, "right"))]
                others = others[masks[others] & masks[choice] == 0]
                if len(others):
                    open_parts[kinds[choice]] -= 1
                    yield from extend(
                        [*chosen, choice], others, rest ^ int(masks[choice]), spare - costs[choice]
                    )
                    open_parts[kinds[choice]] += 1

        return extend([], np.arange(len(masks)), 2**units - 1, budget)
