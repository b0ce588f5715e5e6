"""The tallest values of one-signed columns, and the two bounds that they decide."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.problem.features import Features
from kcut.support.arrays import EPS, Array, frozen, offsets
from kcut.support.jit import helper, simple_kernel

_CLEARLY_ABOVE = 1 + 8 * EPS  # a value within rounding of the water level is left in the water


class WaterFilling(NamedTuple):
    """Water-filling and the greedy on each column."""

    alone: Array  # how many values take a part of their own
    rest_high: Array  # the total of the others, as high + low
    rest_low: Array
    excess: Array  # Σ (value − total/k)² over those alone
    cut: Array  # the cut between those alone and everything else
    greedy: Array  # a lower bound on the greedy's Φ, or 0
    tallest: Array  # each column's tallest values in descending order, back to back
    starts: Array  # where each column's begin


@dataclass(frozen=True)
class TallestValues:
    """A min-heap of the largest heights for each column, padded with zeros. Blocks add up."""

    starts: Array
    heaps: Array

    @staticmethod
    def of(features: Features, origin: Array, sign: Array, room: Array) -> "TallestValues":
        """The `room` largest of ``sign * (value − origin)`` in each column."""
        starts = offsets(room)
        heaps = np.zeros(starts[-1])
        if len(heaps) == 0:
            return TallestValues(starts, heaps)
        if features.sparse:  # the zeros that are not stored have heights too
            unstored = features.n - np.bincount(features.data.indices, minlength=features.r)
            heights = np.repeat(np.maximum(-sign * origin, 0), room)
            places_from_end = np.repeat(starts[1:], room) - np.arange(len(heaps))
            heaps = np.where(places_from_end <= np.repeat(unstored, room), heights, 0.0)
        for _, rows in features.blocks():
            _collect(*rows, origin, sign, starts, heaps)
        return TallestValues(starts, heaps)

    def __add__(self, other: "TallestValues") -> "TallestValues":
        heaps = self.heaps.copy()
        if len(heaps):
            width = len(self.starts) - 1
            columns = np.repeat(np.arange(width, dtype=np.int32), np.diff(self.starts))
            ends = np.array([0, len(heaps)])
            one_sparse_row = frozen(other.heaps), frozen(ends), frozen(columns), 1, width
            _collect(*one_sparse_row, np.zeros(width), np.ones(width), self.starts, heaps)
        return TallestValues(self.starts, heaps)

    def fill(self, total_high: Array, total_low: Array, k: int) -> WaterFilling:
        """Fill k parts from columns with these totals."""
        width = len(total_high)
        filling = WaterFilling(
            alone=np.zeros(width, np.int64),
            rest_high=total_high.copy(),
            rest_low=total_low.copy(),
            excess=np.zeros(width),
            cut=np.zeros(width),
            greedy=np.zeros(width),
            tallest=self.heaps.copy(),
            starts=self.starts,
        )
        if len(self.heaps):
            _fill(filling, np.empty(k))
        return filling


@helper
def _replace_least(heap: Array, size: int, value: float) -> None:
    """Drop the root of the min-heap ``heap[:size]``, and sift `value` into its place."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = value


@simple_kernel
def _collect(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    origin: Array, sign: Array, heap_starts: Array, heaps: Array,
) -> None:  # fmt: skip
    """Offer each ``sign * (value − origin)`` to its column's heap.

    Invariant: a heap holds the largest heights that it has been offered.
    """
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            first = heap_starts[column]
            room = heap_starts[column + 1] - first
            if room and sign[column] * (row[j] - origin[column]) > heaps[first]:
                _replace_least(heaps[first:], room, sign[column] * (row[j] - origin[column]))


@simple_kernel
def _fill(filling: WaterFilling, loads: Array) -> None:
    """Sort each heap, and set aside each value x with ``x > rest / (parts left)``.

    Invariant: ``rest_high + rest_low`` is the total less the values set aside. Stopping early
    only weakens the bound.
    """
    k = len(loads)
    for column in range(len(filling.alone)):
        tallest = filling.tallest[filling.starts[column] : filling.starts[column + 1]]
        for size in range(len(tallest) - 1, 0, -1):
            least = tallest[0]
            _replace_least(tallest, size, tallest[size])
            tallest[size] = least
        total = filling.rest_high[column]
        for rank in range(min(len(tallest), k - 1)):
            value = tallest[rank]
            before = filling.rest_high[column]
            if value * (k - rank) <= before * _CLEARLY_ABOVE:
                break
            rest = before - value
            lost = filling.rest_low[column] + ((before - rest) - value)
            filling.rest_high[column] = rest + lost
            filling.rest_low[column] = lost - (filling.rest_high[column] - rest)
            filling.alone[column] += 1
            filling.excess[column] += (value - total / k) * (value - total / k)
            filling.cut[column] += value * filling.rest_high[column]
        if len(tallest) > k:
            filling.greedy[column] = _greedy_then_water(tallest, total, loads)


@helper
def _greedy_then_water(tallest: Array, total: float, loads: Array) -> float:
    """Φ of the greedy on the tallest values, with the rest poured in like water.

    The real greedy places the same values first, and cannot level the rest any better.
    """
    k = len(loads)
    loads[:] = 0.0
    for value in tallest:
        _replace_least(loads, k, loads[0] + value)
        total -= value
    water = max(total, 0.0)
    dry = k
    while dry and (dry == k or loads[0] * (k - dry) < water):
        water += loads[0]
        dry -= 1
        _replace_least(loads, dry, loads[dry])
    phi = water * water / (k - dry)
    for part in range(dry):
        phi += loads[part] * loads[part]
    return phi
