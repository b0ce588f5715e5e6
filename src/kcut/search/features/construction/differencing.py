"""Karmarkar and Karp's largest differencing method, for numbers of one sign.

A *partial partition* is a list of up to k subsets, largest sum first. Its *spread* is its largest
sum less its smallest. A subset is named by its first number.
"""

from typing import NamedTuple

import numpy as np

from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, simple_kernel
from kcut.support.ordering import descending

_MOST_CELLS = 1e9  # n × k, which takes a few seconds


class _Subsets(NamedTuple):
    sums: Array  # less the smallest sum in the subset's partial partition
    following: Array  # the next subset of that partial partition, or -1
    owners: Array  # the subset that absorbed this one, or -1
    heap: Array  # the first subset of each merged partial partition ...
    spreads: Array  # ... as a max-heap by spread
    sides: Array  # [2, k]: scratch for the two partial partitions being merged ...
    merged: Array  # ... and for the result


def affordable(n: int, k: int) -> bool:
    return k < n <= _MOST_CELLS / k


def largest_differencing(values: Array, k: int, flag: Array) -> Array | None:
    """Labels for at least k numbers, or None if `flag` is raised first."""
    sizes = np.abs(values)
    n = len(values)
    order = descending(sizes)
    subsets = _Subsets(
        sums=sizes[order],
        following=np.full(n, -1, np.int64),
        owners=np.full(n, -1, np.int64),
        heap=np.full(n, -1, np.int64),
        spreads=np.empty(n),
        sides=np.empty((2, k), np.int64),
        merged=np.empty(k, np.int64),
    )
    parts = np.empty(n, np.int64)
    if not _merge_all(subsets, parts, flag):
        return None
    labels = np.empty(n, np.int64)
    labels[order] = parts
    return labels


@helper
def _settle(subsets: _Subsets, size: int, at: int | np.int64, head: int, spread: float) -> None:
    """Put an entry into the heap of this size, through the hole at `at`."""
    heap = subsets.heap
    spreads = subsets.spreads
    while at and spreads[(at - 1) // 2] < spread:
        heap[at] = heap[(at - 1) // 2]
        spreads[at] = spreads[(at - 1) // 2]
        at = (at - 1) // 2
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and spreads[child + 1] > spreads[child]:
            child += 1
        if spreads[child] <= spread:
            break
        heap[at] = heap[child]
        spreads[at] = spreads[child]
        at = child
    heap[at] = head
    spreads[at] = spread


@helper
def _merge_sides(subsets: _Subsets, left: int, right: int) -> None:
    """Join the largest subset of one side with the smallest of the other, and so on."""
    sums = subsets.sums
    sides = subsets.sides
    merged = subsets.merged
    k = len(merged)
    count = min(left + right, k)
    for place in range(count):
        subset = sides[0, place] if place < left else sides[1, place - left]
        if k - 1 - place < right and place < left:
            other = sides[1, k - 1 - place]
            subset, other = min(subset, other), max(subset, other)
            sums[subset] += sums[other]
            subsets.owners[other] = subset
        while place and sums[merged[place - 1]] < sums[subset]:
            merged[place] = merged[place - 1]
            place -= 1
        merged[place] = subset
    least = sums[merged[k - 1]] if count == k else 0.0
    for place in range(count):
        sums[merged[place]] -= least
        subsets.following[merged[place]] = merged[place + 1] if place + 1 < count else -1


@simple_kernel
def _merge_all(subsets: _Subsets, parts: Array, flag: Array) -> bool:
    """Merge the two partial partitions of largest spread, until one is left.

    Invariant: each number is in one partial partition: alone if it is at `single` or later in the
    descending order, and otherwise in the heap. False if `flag` was raised.
    """
    n = len(parts)
    single = 0
    size = 0
    for _ in range(n - 1):
        if simd.raised(flag):
            return False
        left = right = 0
        for side in range(2):
            if single < n and (size == 0 or subsets.sums[single] >= subsets.spreads[0]):
                subset = single
                single += 1
            else:
                subset = subsets.heap[0]
                size -= 1
                _settle(subsets, size, np.int64(0), subsets.heap[size], subsets.spreads[size])
            left = right
            right = 0
            while subset >= 0:
                subsets.sides[side, right] = subset
                subset = subsets.following[subset]
                right += 1
        _merge_sides(subsets, left, right)
        head = subsets.merged[0]
        _settle(subsets, size + 1, size, head, subsets.sums[head])
        size += 1
    part = 0
    for number in range(n):
        if subsets.owners[number] >= 0:
            parts[number] = parts[subsets.owners[number]]
        else:
            parts[number] = part
            part += 1
    return True
