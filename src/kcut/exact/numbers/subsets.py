"""Listing every subset whose sum lies in a window, in about 2^(n/2) steps.

As in Schroeppel and Shamir's method, the numbers are cut into two halves, and a half's sums are
never all held: each is an *outer* sum plus an *inner* one, from two short lists. In place of their
heaps, the halves are met one *slab* of sums at a time, which fits in the cache.
"""

from typing import NamedTuple

import numpy as np

from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.jit import kernel

_SLAB = 2**15  # sums on each side; their tables then fill about half of a core's second cache
_LARGEST_SLAB = 2**21  # one that cannot be narrowed, because its sums tie or the window is wide
_LARGEST_INNER = 17  # numbers; a longer inner list is slow to sort, and a shorter gives short runs
_LARGEST_OUTER = 10  # numbers; with more, a slab's runs would be too short to pay for finding them


class Subsets(NamedTuple):
    """Bit i of a mask stands for number i."""

    masks: Array
    sums: Array

    def where(self, chosen: Array | slice) -> "Subsets":
        return Subsets(self.masks[chosen], self.sums[chosen])

    def by_sum(self) -> "Subsets":
        return self.where(np.argsort(self.sums, kind="stable"))


class _Runs(NamedTuple):
    """Some of a half's sums: ``outer[i] + inner[j]``, for j from ``starts[i]`` to ``ends[i]``."""

    outer: Subsets
    inner: Subsets
    starts: Array
    ends: Array

    def size(self) -> int:
        return int((self.ends - self.starts).sum())


class _Half(NamedTuple):
    outer: Subsets
    inner: Subsets  # in order of sum

    @staticmethod
    def of(values: Array, places: Array, most: int) -> "_Half":
        outer = min(max(len(places) - _LARGEST_INNER, 0), _LARGEST_OUTER)
        inner = _all_subsets(values, places[outer:], most).by_sum()
        return _Half(_all_subsets(values, places[:outer], most), inner)

    def between(self, low: int, high: int) -> _Runs:
        starts = self.inner.sums.searchsorted(low - self.outer.sums, "left")
        ends = self.inner.sums.searchsorted(high - self.outer.sums, "right")
        return _Runs(self.outer, self.inner, starts, ends)

    def first_from(self, low: int) -> int | None:
        """The least sum that is at least `low`."""
        places = self.inner.sums.searchsorted(low - self.outer.sums)
        inside = places < len(self.inner.sums)
        sums = self.outer.sums[inside] + self.inner.sums[places[inside]]
        return int(sums.min()) if len(sums) else None


class _Buckets(NamedTuple):
    """The right half's slab, sorted by ``(sum − base) >> shift``."""

    ends: Array
    subsets: Subsets
    base: int
    shift: int


class Listing:
    """The subsets with sums from `low` to `high`, as far as the slabs so far have found them."""

    def __init__(self, values: Array, low: int, high: int, capacity: int) -> None:
        places = np.arange(len(values))
        self._left = _Half.of(values, places[0::2], high)
        self._right = _Half.of(values, places[1::2], high)
        self._low = low
        self._high = high
        self._found = _empty(capacity)
        self._count = 0
        self._next: int | None = 0  # every sum of the left half below this has been met
        self._width = high + 1
        self.work = cost_model.subset_lists(len(self._left.inner.sums) * 2)

    @property
    def finished(self) -> bool:
        return self._next is None or self._next > self._high

    def work_left(self) -> float:
        """What the remaining slabs will cost, without what they find."""
        sums = self._left.between(self._next or 0, self._high).size()
        sums += self._right.between(0, self._high - (self._next or 0)).size()
        return cost_model.subset_slab(sums, 0)

    def subsets(self) -> Subsets:
        return self._found.where(slice(self._count)).by_sum()

    def narrow(self, low: int, high: int) -> None:
        """Go on with a window that lies inside the last one."""
        found = self._found.where(slice(self._count))
        kept = found.where((low <= found.sums) & (found.sums <= high))
        self._count = len(kept.sums)
        self._found.masks[: self._count] = kept.masks
        self._found.sums[: self._count] = kept.sums
        self._low = low
        self._high = high

    def advance(self) -> bool:
        """Meet the next slab. False, with nothing done, if the window holds too many subsets."""
        assert self._next is not None
        while True:
            last = min(self._next + self._width - 1, self._high)
            left = self._left.between(self._next, last)
            right = self._right.between(self._low - last, self._high - self._next)
            size = max(left.size(), right.size())
            narrowable = left.size() > _SLAB or self._width > self._high - self._low
            if size <= 2 * _SLAB or self._width == 1 or not narrowable:
                break
            self._width //= 2
        if size > _LARGEST_SLAB:
            return False
        buckets = _empty_buckets(right.size(), self._low - last, self._high - self._next)
        count = _meet(left, right, buckets, self._low, self._high, self._found, self._count)
        listed = (count if count >= 0 else len(self._found.sums)) - self._count
        self.work += cost_model.subset_slab(left.size() + right.size(), listed)
        if count < 0:
            return False
        self._count = count
        self._next = self._left.first_from(last + 1)
        if size < _SLAB:
            self._width = min(2 * self._width, self._high + 1)
        return True


def _empty(count: int) -> Subsets:
    return Subsets(np.empty(count, np.int64), np.empty(count, np.int64))


def _all_subsets(values: Array, places: Array, most: int) -> Subsets:
    """Those of the numbers at these places that add up to at most `most`."""
    masks = sums = np.zeros(1, np.int64)
    for place in places.tolist():
        fitting = sums <= most - values[place]
        masks = np.concatenate([masks, masks[fitting] | 1 << place])
        sums = np.concatenate([sums, sums[fitting] + values[place]])
    return Subsets(masks, sums)


def _empty_buckets(count: int, low: int, high: int) -> _Buckets:
    """Two to four buckets for each sum, so that most lookups find an empty one."""
    shift = max((high - low).bit_length() - count.bit_length() - 1, 0)
    ends = np.zeros(((high - low) >> shift) + 3, np.int32)
    return _Buckets(ends, _empty(count), low, shift)


@kernel
def _meet(
    left: _Runs, right: _Runs, buckets: _Buckets, low: int, high: int, found: Subsets, count: int
) -> int:
    """Add the unions that lie in the window to `found`. Returns their new count, or -1 if full.

    Invariant: once the counting sort is done, bucket b is ``ends[b]`` up to ``ends[b + 1]``.
    """
    ends = buckets.ends
    for i in range(len(right.starts)):
        offset = right.outer.sums[i] - buckets.base
        for j in range(right.starts[i], right.ends[i]):
            ends[((offset + right.inner.sums[j]) >> buckets.shift) + 2] += 1
    for bucket in range(1, len(ends)):
        ends[bucket] += ends[bucket - 1]
    for i in range(len(right.starts)):
        for j in range(right.starts[i], right.ends[i]):
            total = right.outer.sums[i] + right.inner.sums[j]
            bucket = ((total - buckets.base) >> buckets.shift) + 1
            buckets.subsets.sums[ends[bucket]] = total
            buckets.subsets.masks[ends[bucket]] = right.outer.masks[i] | right.inner.masks[j]
            ends[bucket] += 1
    for i in range(len(left.starts)):
        for j in range(left.starts[i], left.ends[i]):
            own = left.outer.sums[i] + left.inner.sums[j]
            first = (low - own - buckets.base) >> buckets.shift
            last = (high - own - buckets.base) >> buckets.shift
            for at in range(ends[first], ends[last + 1]):
                total = own + buckets.subsets.sums[at]
                if (low <= total) & (total <= high):
                    if count == len(found.sums):
                        return -1
                    mask = left.outer.masks[i] | left.inner.masks[j]
                    found.masks[count] = mask | buckets.subsets.masks[at]
                    found.sums[count] = total
                    count += 1
    return count
