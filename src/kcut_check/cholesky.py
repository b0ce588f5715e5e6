"""Cholesky's method as a test.

If it runs to the end on A in floating point, with pivots and sums in any order, then A + E is
positive semidefinite for some ``‖E‖ ≤ (n + 1)·u·tr(A)``, to first order in u = EPS/2
(Demmel; Rump).
"""

import heapq
import math

import numpy as np

from .findings import Unfinished
from .numbers import Array

_SMALL = 1_000  # rows, which are factorised as a dense matrix in a moment
_LARGEST = 15_000  # such a matrix and its factor take 3.6 GB
_LOW_DEGREE = 32  # past it, eliminating a row in plain Python is slower than leaving it


def factorises(matrix: Array) -> bool:
    """Only the lower triangle is read."""
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix).diagonal()).all())
    except np.linalg.LinAlgError:
        return False


def sparse_factorises(rows: Array, columns: Array, values: Array, diagonal: Array) -> bool:
    """The same for a matrix with each entry under its diagonal given once."""
    if len(diagonal) > _SMALL and len(values) < _LOW_DEGREE * len(diagonal):
        rows, columns, values, diagonal = _core(rows, columns, values, diagonal)
    if len(diagonal) > _LARGEST:
        raise Unfinished
    matrix = np.diag(diagonal)
    matrix[rows, columns] = values
    return factorises(matrix)


def _core(rows: Array, columns: Array, values: Array, diagonal: Array) -> tuple[Array, ...]:
    """What is left once rows of low degree are eliminated. A pivot that fails is left too."""
    pivots = diagonal.tolist()
    links: dict[int, dict[int, float]] = {row: {} for row in range(len(pivots))}
    for row, column, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
        links[row][column] = links[column][row] = value
    waiting = sorted((len(own), row) for row, own in links.items())
    while len(links) > _SMALL and waiting and waiting[0][0] <= _LOW_DEGREE:
        degree, row = heapq.heappop(waiting)
        if row not in links or len(links[row]) != degree or not 0 < pivots[row] < math.inf:
            continue
        factor = {near: value / math.sqrt(pivots[row]) for near, value in links.pop(row).items()}
        for first, a in factor.items():
            own = links[first]
            for second, b in factor.items():
                own[second] = own.get(second, 0.0) - a * b
            pivots[first] += own.pop(first)
            del own[row]
            heapq.heappush(waiting, (len(own), first))
    places = {row: place for place, row in enumerate(links)}
    left = [(places[i], places[j], links[i][j]) for i in links for j in links[i] if j < i]
    rows, columns, values = np.reshape(left, (-1, 3)).T
    return rows.astype(int), columns.astype(int), values, np.array(pivots)[list(links)]
