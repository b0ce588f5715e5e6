"""The array type and constants that the whole package shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # a SciPy CSR array; SciPy ships no types
Matrix = Any  # an `Array` or a `Sparse`

EPS = 2.0**-52  # the gap between 1 and the next float
TINY = 1e-300  # stands in for 0 in a divisor, and is far below any real quantity
EXACT_INTEGERS = 2.0**53  # float64 holds every integer up to here


def is_sparse(value: object) -> bool:
    """Asked without importing `scipy.sparse`, which loads on first use and is slow to.

    Another thread may be halfway through that import, so the value's own type is asked first.
    """
    if not any(kind.__module__.startswith("scipy.sparse") for kind in type(value).__mro__):
        return False
    from scipy.sparse import issparse

    return bool(issparse(value))


def frozen(array: Array, dtype: Any = None) -> Array:
    """A read-only C-contiguous view, so that a kernel compiles once for any caller's flags."""
    view = np.asarray(array, dtype, order="C").view()
    if not view.flags.aligned:
        view = view.copy()
    view.setflags(write=False)
    return view


def apportion(total: int, weights: Array) -> Array:
    """Whole numbers in proportion to `weights` that add up to `total`, by largest remainder."""
    ideal = weights * (total / weights.sum())
    counts = np.floor(ideal + 1e-9).astype(np.int64)
    counts[np.argsort(counts - ideal, kind="stable")[: total - counts.sum()]] += 1
    return np.asarray(counts)


def offsets(counts: Array) -> Array:
    """Where each of several back-to-back runs starts, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts
