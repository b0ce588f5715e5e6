"""Karmarkar and Karp's largest differencing method, for numbers of one sign."""

import numpy as np

from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.ordering import descending


def difference(values: Array, k: int, flag: Array) -> Array | None:
    """Labels for at least k numbers, or None if `flag` is raised first."""
    sizes, n = np.abs(values), len(values)
    order = descending(sizes)
    sums, links = sizes[order], np.full((4, n), -1, np.int64)
    following, parts, owners, heap = links
    if not _difference(
        sums, following, parts, owners, heap, np.empty(n), np.empty((3, k), np.int64), flag
    ):
        return None
    labels = np.empty(n, np.int64)
    labels[order] = parts
    return labels


@helper
def _settle(
    heap: Array, spreads: Array, size: int, at: int | np.int64, head: int, spread: float
) -> None:
    """Put an entry into the max-heap through the hole at `at`."""
    while at and spreads[(at - 1) // 2] < spread:
        heap[at], spreads[at] = heap[(at - 1) // 2], spreads[(at - 1) // 2]
        at = (at - 1) // 2
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and spreads[child + 1] > spreads[child]
        if spreads[child] <= spread:
            break
        heap[at], spreads[at] = heap[child], spreads[child]
        at = child
    heap[at], spreads[at] = head, spread


@kernel
def _difference(
    sums: Array, following: Array, labels: Array, owners: Array, heap: Array,
    spreads: Array, scratch: Array, flag: Array,
) -> bool:  # fmt: skip
    # A partial partition is a list of its non-empty subsets, largest first, linked by `following`.
    # A subset is named by its first number; `owners` points to the subset that absorbed it.
    n, k = len(sums), scratch.shape[1]
    single = size = 0
    merged = scratch[2]
    for _ in range(n - 1):
        if simd.raised(flag):
            return False
        left = right = 0
        for side in range(2):
            if single < n and (size == 0 or sums[single] >= spreads[0]):
                subset = single
                single += 1
            else:
                subset, size = heap[0], size - 1
                _settle(heap, spreads, size, np.int64(0), heap[size], spreads[size])
            left, right = right, 0
            while subset >= 0:
                scratch[side, right], subset = subset, following[subset]
                right += 1
        count = min(left + right, k)
        for place in range(count):  # the largest of one side meets the smallest of the other
            subset = scratch[0, place] if place < left else scratch[1, place - left]
            if k - 1 - place < right and place < left:
                other = scratch[1, k - 1 - place]
                subset, other = min(subset, other), max(subset, other)
                sums[subset] += sums[other]
                owners[other] = subset
            while place and sums[merged[place - 1]] < sums[subset]:
                merged[place] = merged[place - 1]
                place -= 1
            merged[place] = subset
        least = sums[merged[k - 1]] if count == k else 0.0
        for place in range(count):
            sums[merged[place]] -= least
            following[merged[place]] = merged[place + 1] if place + 1 < count else -1
        _settle(heap, spreads, size + 1, size, merged[0], sums[merged[0]])
        size += 1
    part = 0
    for number in range(n):
        labels[number] = labels[owners[number]] if owners[number] >= 0 else part
        part += owners[number] < 0
    return True
