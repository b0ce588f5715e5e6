"""The twin of the checker's first pass over the rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kcut.problem.features import Features
from kcut.support.arrays import Array
from kcut.support.jit import kernel
from kcut.support.randomness import mix
from kcut_check.parts import checked_labels
from kcut_check.rows import Rows
from kcut_check.survey import Totals, first_pass

_LIMB_BITS = 26  # 2**31 limbs of this size add up in int64, and three hold a mantissa at any shift
_MOST_LIMBS = 50_000_000  # parts × columns × limbs
_LEAST_VALUES = 1_000_000  # the plain pass reads fewer sooner than these kernels are loaded


class _Columns(NamedTuple):
    filled: Array
    low: Array
    high: Array
    smallest: Array
    mass: Array
    whole: Array


def plain_rows(features: Features, first: int = 0) -> Rows:
    """`first` is the place of their first row in the whole data."""
    return _QuickRows(features, first)


class _QuickRows(Rows):
    def __init__(self, features: Features, first: int) -> None:
        matrix = features.data
        stored = (matrix.indptr, matrix.indices, matrix.data) if features.sparse else matrix
        super().__init__(stored, features.n, features.r)
        self._features = features
        self._first = first

    def added_up(self, measure: Callable[..., Any], labels: Array, k: int, *others: Any) -> Any:
        if measure is first_pass and self._features.data.size >= _LEAST_VALUES:
            labels = checked_labels(labels, self.n, k)
            if (totals := quick_totals(self._features, self._first, labels, k)) is not None:
                return totals

        def in_place(block: Any, *given: Any) -> Any:
            return measure(block._replace(first=self._first + block.first), *given)

        return super().added_up(in_place, labels, k, *others)


def quick_totals(features: Features, first: int, labels: Array, k: int) -> Totals | None:
    """None if the values' sizes are so far apart that their exact sums would take much memory."""
    r = features.r
    low, high, smallest = (np.full(r, end) for end in (np.inf, -np.inf, np.inf))
    columns = _Columns(np.zeros(r, np.int64), low, high, smallest, np.zeros(r), np.ones(r, bool))
    hashes = sum(int(_measure(*rows, first + start, columns)) for start, rows in features.blocks())
    exponent = min(int(np.frexp(columns.smallest.min(initial=1))[1]) - 53, 0)
    count = (int(np.frexp(columns.mass.max(initial=1))[1]) - exponent) // _LIMB_BITS + 3
    if r * k * count > _MOST_LIMBS:
        return None
    limbs = np.zeros((k, r, count), np.int64)
    for start, rows in features.blocks():
        _add_limbs(*rows, labels[start : start + rows.height].copy(), exponent, limbs)
    sums = np.zeros((k, r), object)
    for place in range(count):
        used = np.nonzero(limbs[:, :, place])
        sums[used] += limbs[:, :, place][used].astype(object) << place * _LIMB_BITS
    return Totals(sums.T, exponent, np.bincount(labels, minlength=k), hashes, *columns)


@kernel
def _measure(
    values: Array, starts: Array | None, places: Array | None, height: int, width: int, first: int,
    columns: _Columns,
) -> np.uint64:  # fmt: skip
    """Take in each value that is not 0, and return the sum of their hashes."""
    hashes = np.uint64(0)
    for row in range(height):
        salt = mix(np.uint64(first + row + 1))
        start = row * width if starts is None else starts[row]
        own = values[start : start + width if starts is None else starts[row + 1]]
        for at in range(len(own)):
            column = np.uint64(at if places is None else places[start + at])
            value = np.float64(own[at])
            if value != 0:
                hashes += mix(value.view(np.uint64) ^ salt + column * np.uint64(0x9E3779B97F4A7C15))
                columns.filled[column] += 1
                columns.low[column] = min(columns.low[column], value)
                columns.high[column] = max(columns.high[column], value)
                columns.smallest[column] = min(columns.smallest[column], abs(value))
                columns.mass[column] += abs(value)
                columns.whole[column] &= (value == np.rint(value)) & (abs(value) <= 2.0**53)
    return hashes


@kernel
def _add_limbs(
    values: Array, starts: Array | None, places: Array | None, height: int, width: int,
    labels: Array, exponent: int, limbs: Array,
) -> None:  # fmt: skip
    """Add each value to its part, as a whole number of ``2**exponent`` in limbs, lowest first."""
    mask = (1 << _LIMB_BITS) - 1
    for row in range(height):
        start = row * width if starts is None else starts[row]
        own = values[start : start + width if starts is None else starts[row + 1]]
        for at in range(len(own)):
            if own[at] == 0:
                continue
            bits = np.float64(own[at]).view(np.int64)
            biased = int(bits >> 52 & 2047)
            mantissa = bits & (1 << 52) - 1 | (biased > 0) << 52
            limb, shift = divmod(np.uint64(max(biased, 1) - 1075 - exponent), np.uint64(_LIMB_BITS))
            upper = mantissa >> _LIMB_BITS - np.int64(shift)
            sign = -1 if bits < 0 else 1
            cell = limbs[
                np.uint64(labels[row]), np.uint64(at if places is None else places[start + at])
            ]
            cell[limb] += sign * (mantissa << np.int64(shift) & mask)
            cell[limb + np.uint64(1)] += sign * (upper & mask)
            cell[limb + np.uint64(2)] += sign * (upper >> _LIMB_BITS)
