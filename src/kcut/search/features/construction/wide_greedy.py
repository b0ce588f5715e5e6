"""The greedy's step for wide dense rows, read in place.

Vector lanes hold columns here, which reorders the sums. So a choice stands only if it wins by more
than any rounding could explain; otherwise the affinities are summed again, left to right.
"""

import math

import numpy as np

from kcut.problem.features import Features
from kcut.support import simd
from kcut.support.arrays import EPS, Array, frozen
from kcut.support.jit import kernel

_LANES = simd.DOUBLE_LANES
_NARROWEST = 32  # narrower rows are quicker with one part in each lane
_PARTS_AT_ONCE = 4  # that many running sums hide the latency of a multiply-add
_AHEAD = 4  # rows to prefetch; wide rows take long enough to cover the latency of memory
_LEAST_LENGTH = 1e-150  # stands in for a length whose square underflowed


def suits(features: Features) -> bool:
    data = features.data
    plain = not features.sparse and data.dtype in (np.float32, np.float64)
    return plain and data.flags.c_contiguous and data.flags.aligned and features.r >= _NARROWEST


class WideSums:
    """Part sums as rows, padded to whole vectors and to an even number of parts."""

    def __init__(self, features: Features, k: int) -> None:
        width = -(-features.r // _LANES) * _LANES
        self._data = frozen(features.data)
        self._norms = features.squared_norms
        self._k = k
        self._sums = simd.aligned_zeros((k + k % 2, width), np.float64)
        self._row = simd.aligned_zeros((width,), np.float64)
        self._masses = np.zeros(k + 1)

    def place(self, rows: Array) -> Array:
        labels = np.empty(len(rows), np.int64)
        lengths = np.sqrt(self._norms[rows])
        _place(self._data, frozen(rows), lengths, self._sums, self._masses, self._row, labels)
        return labels


@kernel
def _place(
    data: Array, rows: Array, lengths: Array, sums: Array, masses: Array, row: Array, labels: Array
) -> None:
    """Put each row f in the part with the least affinity ``f·s``; the lowest part on a tie.

    Invariant: `masses` holds each part's total of row lengths, and last the largest of them. That
    bounds ‖s‖, and so the error of an affinity that was summed in any order.
    """
    k = len(masses) - 1
    r = data.shape[1]
    width = len(row)
    zero = simd.splat(sums, 0.0)
    for i in range(len(rows)):
        source = data[rows[i]]
        ahead = rows[min(i + _AHEAD, len(rows) - 1)] * r
        for j in range(0, r + _LANES - 1, _LANES):
            simd.prefetch(data, ahead + min(j, r - 1))
        for j in range(r):
            row[j] = source[j]
        best = np.inf
        second = np.inf
        choice = 0
        for first in range(0, k, _PARTS_AT_ONCE):
            a = b = c = d = zero
            for j in range(0, width, _LANES):
                values = simd.load(row, j)
                at = first * width + j
                a = simd.multiply_add(values, simd.load(sums, at), a)
                b = simd.multiply_add(values, simd.load(sums, at + width), b)
                if first + 2 < k:
                    c = simd.multiply_add(values, simd.load(sums, at + 2 * width), c)
                    d = simd.multiply_add(values, simd.load(sums, at + 3 * width), d)
            part = first
            for total in simd.total(a), simd.total(b), simd.total(c), simd.total(d):
                affinity = total if part < k else math.inf
                second = min(second, max(best, affinity))
                choice = part if affinity < best else choice
                best = min(best, affinity)
                part = part + 1
        doubt = 4 * (r + 8) * EPS * (lengths[i] + _LEAST_LENGTH) * (masses[k] + _LEAST_LENGTH)
        if second - best <= doubt:
            best = np.inf
            for part in range(0, k, 2):
                left = right = 0.0
                for j in range(r):
                    left = left + row[j] * sums[part, j]
                    right = right + row[j] * sums[part + 1, j]
                if left < best:
                    best = left
                    choice = part
                if right < best and part + 1 < k:
                    best = right
                    choice = part + 1
        for j in range(0, width, _LANES):
            at = choice * width + j
            simd.store(sums, at, simd.add(simd.load(sums, at), simd.load(row, j)))
        labels[i] = choice
        masses[choice] += lengths[i] + _LEAST_LENGTH
        masses[k] = max(masses[k], masses[choice])
