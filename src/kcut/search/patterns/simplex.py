"""The revised simplex method for covering counts by the fewest patterns.

Column generation solves nearly the same programme thousands of times. SciPy's HiGHS would start
each from nothing, and this goes on from its last basis. No proof rests on its floating point.
"""

from typing import NamedTuple

import numpy as np

from kcut.support import cost_model, simd
from kcut.support.arrays import Array, offsets
from kcut.support.jit import helper, loose_kernel

_GAIN = 1e-8  # the least that a column must save, in parts
_PIVOT = 1e-7  # smaller entries are taken for rounding
_NUDGE = 1e-7  # added to each count at random, so that no two rows tie
_PRICED_AT_ONCE = 400  # columns, of which the best enters if any gains
_PIVOTS_PER_KIND = 50  # in one call; it is seldom a tenth of that


class _Columns(NamedTuple):
    """In CSR form. The first has a −1 for each kind, and costs nothing. The rest are patterns."""

    starts: Array
    kinds: Array
    counts: Array


class _Basis(NamedTuple):
    columns: Array  # for each row
    values: Array
    inverse: Array  # [kind, row]
    duals: Array
    direction: Array


class Simplex:
    """It begins with a pattern for each kind, which holds `alone` of that and nothing else."""

    def __init__(self, counts: Array, alone: Array, rng: np.random.Generator) -> None:
        m = len(counts)
        each = np.arange(m)
        entries = np.concatenate([-np.ones(m), alone])
        self._columns = _Columns(np.arange(2 * m + 1), np.tile(each, 2), entries)
        values = (counts + _NUDGE * rng.random(m)) / alone
        self._basis = _Basis(m + each, values, np.diag(1 / alone), 1 / alone, np.empty(m))

    @property
    def duals(self) -> Array:
        return self._basis.duals

    def add(self, patterns: Array) -> None:
        old = self._columns
        rows, kinds = np.nonzero(patterns)
        ends = old.starts[-1] + offsets(np.bincount(rows, minlength=len(patterns)))[1:]
        added = ends, kinds, patterns[rows, kinds]
        self._columns = _Columns(*map(np.concatenate, zip(old, added, strict=True)))

    def optimise(self, flag: Array) -> float:
        """Returns the work."""
        cells, entries = _optimise(self._columns, self._basis, flag)
        return cost_model.simplex(cells, entries)

    def solution(self) -> tuple[Array, Array]:
        """The patterns in the basis, and how many parts have each."""
        m = len(self.duals)
        starts, kinds, counts = self._columns
        used = self._basis.columns >= m
        chosen = self._basis.columns[used]
        lengths = starts[chosen + 1] - starts[chosen]
        rows = np.arange(len(chosen)).repeat(lengths)
        entries = np.arange(len(rows)) + (starts[chosen] - offsets(lengths)[:-1])[rows]
        patterns = np.zeros((len(chosen), m), np.int64)
        patterns[rows, kinds[entries]] = counts[entries]
        return patterns, self._basis.values[used]


@loose_kernel
def _optimise(columns: _Columns, basis: _Basis, flag: Array) -> tuple[int, int]:
    """Returns how many cells of the inverse, and how many entries of columns, it went through."""
    m = len(basis.duals)
    count = len(columns.starts) - 1
    column = count  # the newest come first
    cells = entries = 0
    for _ in range(_PIVOTS_PER_KIND * m):
        entering = -1
        best = _GAIN
        for seen in range(count):
            if seen >= _PRICED_AT_ONCE and entering >= 0:
                break
            column = column - 1 if column else count - 1
            gain = -1.0 if column >= m else 0.0
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                gain += columns.counts[entry] * basis.duals[columns.kinds[entry]]
            entries += columns.starts[column + 1] - columns.starts[column]
            if gain > best:
                best = gain
                entering = column
        if entering < 0 or simd.raised(flag):
            break
        row = _leaving(columns, basis, entering)
        if row < 0:
            break
        cells += _pivot(basis, row, best)
        basis.columns[row] = entering
    return cells, entries


@helper
def _leaving(columns: _Columns, basis: _Basis, entering: int) -> int:
    """Set the direction, and return the row whose value reaches 0 first."""
    direction = basis.direction
    for row in range(len(direction)):
        direction[row] = 0
    for entry in range(columns.starts[entering], columns.starts[entering + 1]):
        line = basis.inverse[columns.kinds[entry]]
        count = columns.counts[entry]
        for row in range(len(direction)):
            direction[row] += count * line[row]
    leaving = -1
    step = np.inf
    for row in range(len(direction)):
        if direction[row] > _PIVOT and basis.values[row] < step * direction[row]:
            step = basis.values[row] / direction[row]
            leaving = row
    return leaving


@helper
def _pivot(basis: _Basis, leaving: int, gain: float) -> int:
    direction = basis.direction
    m = len(direction)
    pivot = direction[leaving]
    step = basis.values[leaving] / pivot
    for row in range(m):
        basis.values[row] = max(basis.values[row] - step * direction[row], 0.0)
    basis.values[leaving] = step
    cells = 4 * m
    for kind in range(m):
        line = basis.inverse[kind]
        factor = line[leaving] / pivot
        if abs(factor) > _GAIN * _PIVOT:
            for row in range(m):
                line[row] -= factor * direction[row]
            line[leaving] = factor
            basis.duals[kind] -= gain * factor
            cells += m
    return cells
