"""Rows of numbers: in blocks for the bounds on columns, and whole for the other proofs."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .findings import require
from .numbers import EPS, Array, as_whole, decimal_places, totals_by
from .parts import Parts

_BLOCK_VALUES = 2**16  # which stay in the cache
_MOST_CELLS = 50_000_000
MOST_EXACT_CELLS = 5_000_000  # that are restated as Python integers


class Block(NamedTuple):
    """The entries that are not 0 in `height` rows, whose first is row `first` of the data."""

    rows: Array  # counted from that first one
    columns: Array
    values: Array
    first: int
    height: int
    width: int

    @staticmethod
    def of(dense: Array, first: int) -> "Block":
        height, width = dense.shape
        places = np.flatnonzero(dense != 0)
        rows = places // width
        values = dense.ravel()[places].astype(float, copy=False)
        return Block(rows, places - rows * width, values, first, height, width)


class Rows:
    """A dense matrix, or a sparse one as (starts, columns, values) with no place given twice."""

    in_memory = True  # if not, only `added_up` can be used

    def __init__(self, matrix: Any, n: int, r: int) -> None:
        self.matrix = matrix
        self.n = n
        self.r = r

    def blocks(self, least_values: int = 0) -> Iterator[Block]:
        sparse = isinstance(self.matrix, tuple)
        stored = len(self.matrix[2]) if sparse else self.n * self.r
        step = max(_BLOCK_VALUES, least_values) * self.n // (stored + 1) + 1
        for first in range(0, self.n, step):
            if not sparse:
                yield Block.of(self.matrix[first : first + step], first)
                continue
            starts = self.matrix[0][first : first + step + 1]
            columns, values = (own[starts[0] : starts[-1]] for own in self.matrix[1:])
            rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
            kept = values != 0
            entries = rows[kept], columns[kept].astype(np.int64), values[kept].astype(float)
            yield Block(*entries, first, len(starts) - 1, self.r)

    def added_up(self, measure: Callable[..., Any], labels: Array, k: int, *others: Any) -> Any:
        """The sum over the blocks of ``measure(block, its labels, k, *others)``."""
        total: Any = None
        for block in self.blocks(4 * k * self.r):
            own = measure(block, labels[block.first : block.first + block.height], k, *others)
            total = own if total is None else total + own
            if total.settled:
                break
        return total

    @cached_property
    def used_columns(self) -> Array:
        return np.unique(np.concatenate([np.unique(block.columns) for block in self.blocks()]))

    def dense(self, columns: Array) -> Array:
        """A copy of these rising columns."""
        require(self.n * len(columns) <= _MOST_CELLS, "the data is past the size limit for this.")
        dense = np.zeros((self.n, len(columns)))
        for block in self.blocks():
            kept = np.isin(block.columns, columns)
            places = block.first + block.rows[kept], columns.searchsorted(block.columns[kept])
            dense[places] = block.values[kept]
        return dense

    def products(self) -> Array:
        """The rows' inner products."""
        products = np.zeros((self.n, self.n))
        used = self.used_columns
        for columns in np.array_split(used, 2 * len(used) * self.n // _MOST_CELLS + 1):
            dense = self.dense(columns)
            products += dense @ dense.T
        return products


class Points:
    """The rows as written. Row i is ``amounts[i]·unit``. The methods are those of `Graph`."""

    def __init__(self, rows: Rows) -> None:
        self.n = rows.n
        self._floats = rows.dense(rows.used_columns)
        places = list(map(decimal_places, self._floats.T))
        if None in places:  # decimals count as such only if all the columns are
            places = [None] * len(places)
        rounded = np.abs(self._floats[:, [bool(own) for own in places]]).sum(axis=0)
        # The most by which the root of an imbalance differs between the floats and these numbers.
        self.blur = Fraction(EPS / 2 * math.hypot(*rounded) * (1 + (self.n + 4) * EPS))
        columns = list(map(as_whole, self._floats.T, places))
        denominator = math.lcm(*(unit.denominator for _, unit in columns))
        scales = [int(unit * denominator) for _, unit in columns]
        common = math.gcd(*scales) or 1
        self.amounts = np.zeros(self._floats.shape, object)
        for place, (whole, _) in enumerate(columns):
            self.amounts[:, place] = whole.astype(object) * (scales[place] // common)
        self.unit = Fraction(common, denominator)
        self._total_square = int((self.amounts.sum(axis=0) ** 2).sum())
        self.total = self._total_square * self.unit**2
        self.error = (len(columns) + 4) * EPS * np.square(np.abs(self._floats).sum(axis=0)).sum()

    def entries(self) -> tuple[Array, Array, Array]:
        rows, columns = np.divmod(np.arange(self.n**2), self.n)
        return rows, columns, (self._floats @ self._floats.T).ravel()

    def step(self, k: int) -> Fraction:
        return self.unit**2

    def _squares(self, labels: Array, k: int) -> list[int]:
        return list((totals_by(labels, self.amounts, k) ** 2).sum(axis=1))

    def cut(self, labels: Array) -> Fraction:
        return (self.total - sum(self._squares(labels, labels.max() + 1)) * self.unit**2) / 2

    def loss(self, labels: Array, parts: Parts) -> Fraction:
        return parts.imbalance(self._squares(labels, parts.k), self._total_square) * self.unit**2
