"""A feature matrix, put together from blocks of columns."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array, offsets

_MOST_LEVELS = 500
_DENSE_CELLS = 25_000_000  # 200 MB; a larger matrix is sparse if it is mostly zeros


class Block(NamedTuple):
    """Columns in which each row has at most one entry."""

    values: Array
    columns: Array | None = None  # of each row's entry, or -1; None if there is one column
    width: int = 1
    # Whether to subtract the mean, so that a group with one row more still matches in shares. A
    # sparse matrix cannot, and has so many rows that it does not matter.
    centred: bool = False

    def counting(self, weight: float) -> "Block":
        """The block whose imbalance is `weight` times as large."""
        return self._replace(values=self.values * math.sqrt(weight))

    def filled(self) -> Array:
        nonzero = self.values != 0
        return np.asarray(nonzero if self.columns is None else nonzero & (self.columns >= 0))


def assemble(blocks: Callable[[], Iterable[Block]], n: int) -> Any:
    """The dense or sparse matrix. The blocks are made twice, so that they are never all held."""
    entries = np.zeros(n, np.int64)
    widths = []
    for block in blocks():
        entries += block.filled()
        widths.append(block.width)
    starts = offsets(np.array(widths, np.int64))[:-1].tolist()
    shape = (n, max(sum(widths), 1))
    placed = zip(starts, blocks(), strict=True)
    if math.prod(shape) <= max(_DENSE_CELLS, 2 * entries.sum()):
        return _dense(placed, shape)
    return _sparse(placed, shape, offsets(entries))


def _dense(placed: Iterable[tuple[int, Block]], shape: tuple[int, int]) -> Array:
    matrix = np.zeros(shape)
    for start, block in placed:
        if block.columns is None:
            matrix[:, start] = block.values - block.values.mean() if block.centred else block.values
        else:
            rows = np.flatnonzero(block.columns >= 0)
            matrix[rows, start + block.columns[rows]] = block.values[rows]
    return matrix


def _sparse(placed: Iterable[tuple[int, Block]], shape: tuple[int, int], ends: Array) -> Any:
    index_type = np.int32 if ends[-1] < 2**31 else np.int64
    data = np.empty(ends[-1])
    indices = np.empty(ends[-1], index_type)
    free = ends[:-1].copy()  # where each row's next entry goes
    for start, block in placed:
        rows = np.flatnonzero(block.filled())
        data[free[rows]] = block.values[rows]
        indices[free[rows]] = start if block.columns is None else start + block.columns[rows]
        free[rows] += 1
    return scipy.sparse.csr_array((data, indices, ends.astype(index_type)), shape=shape)


def indicators(codes: Array) -> Iterator[Block]:
    """One column per level, with variances that add up to 1. Missing is a level of its own."""
    counts = np.bincount(codes + 1)
    if np.count_nonzero(counts) < 2:
        return
    scale = 1 / math.sqrt(1 - np.square(counts / len(codes)).sum())
    if np.count_nonzero(counts) == 2:
        yield Block(np.where(codes == codes[0], math.sqrt(2) * scale, 0.0))
        return
    # A level seen once cannot be shared out, so it gets no column.
    common = np.argsort(-counts, kind="stable")[: min(_MOST_LEVELS, (counts > 1).sum())]
    columns = np.full(len(counts), -1, np.int32)
    columns[np.sort(common)] = np.arange(len(common))
    if len(common):
        yield Block(np.full(len(codes), scale), columns[codes + 1], len(common))


def tallies(codes: Array) -> Block:
    """A 0/1 column for each code that several rows have. -1 is none."""
    shared = np.bincount(codes + 1) > 1
    shared[0] = False
    columns = np.where(shared, np.cumsum(shared) - 1, -1)
    return Block(np.ones(len(codes)), columns[codes + 1], int(shared.sum()))
