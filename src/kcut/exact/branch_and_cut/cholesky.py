"""Cholesky's method as a test, on a dense matrix or on a sparse one.

If it runs to the end on A in floating point, with the pivots and the sums in any order, then A + E
is positive semidefinite for some ``‖E‖ ≤ (n + 1)·u·tr(A)``, to first order in the unit roundoff u
(Demmel; Rump). Callers allow for E.
"""

import numpy as np
import scipy

from kcut.support import limits
from kcut.support.arrays import Array, Matrix, Sparse, is_sparse

_SMALL_CORE = 500  # nodes, which LAPACK factorises in a few milliseconds
_DENSE_CORE = 0.04  # of the entries; once more are filled, LAPACK is the quicker
_MOST_ENTRIES = 30_000_000  # about a gigabyte while they are worked on
_MOST_ROUNDS = 200
_GOLDEN = (5**0.5 - 1) / 2  # its multiples break ties with no pattern that a grid would follow


def factorises(matrix: Matrix) -> bool:
    """Whether the method runs to the end. A dense matrix is overwritten."""
    if is_sparse(matrix):
        core = dense_core(matrix)
        if core is None or core.shape[0] > limits.DENSE_NODES:
            return False
        matrix = core.toarray()
    factor, failure = scipy.linalg.lapack.dpotrf(
        matrix.T, lower=True, overwrite_a=True, clean=False
    )
    return failure == 0 and bool(np.isfinite(factor.diagonal()).all())


def dense_core(matrix: Sparse) -> Sparse | None:
    """What is left once the sparse rows are eliminated, or None if a pivot is not positive.

    Each round takes pivots of low degree of which no two are linked, so it can take them at once.
    """
    for _ in range(_MOST_ROUNDS):
        n = matrix.shape[0]
        if n <= _SMALL_CORE or matrix.nnz > min(_DENSE_CORE * n * n, _MOST_ENTRIES):
            break
        diagonal = matrix.diagonal()
        if not (diagonal > 0).all():
            return None
        chosen = _pivots(matrix)
        rows = matrix[chosen]
        if rows[:, chosen].nnz != rows.shape[0]:
            return None
        factor = rows[:, ~chosen]
        factor.data /= np.repeat(np.sqrt(diagonal[chosen]), np.diff(factor.indptr))
        matrix = (matrix[~chosen][:, ~chosen] - factor.T.tocsr() @ factor).tocsr()
    return matrix


def _pivots(matrix: Sparse) -> Array:
    """The rows of low degree that rank under all of their neighbours. One row is always left."""
    degrees = np.diff(matrix.indptr)
    ranks = np.argsort(np.argsort(degrees + np.arange(len(degrees)) * _GOLDEN % 1))
    lowest_near = np.minimum.reduceat(ranks[matrix.indices], matrix.indptr[:-1])
    return np.asarray((lowest_near == ranks) & (ranks < len(ranks) // 2))
