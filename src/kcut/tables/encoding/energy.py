"""`match="energy"`: rows whose imbalance is a multiple of the groups' energy distances.

``K(x, y) = ‖x‖ + ‖y‖ − ‖x − y‖`` is an inner product. Its Cholesky factor is exact when it has as
many columns as there are rows. With fewer, pivots drawn in proportion to what is still unexplained
give a near-best approximation (Chen, Epperly, Tropp and Webber, *Randomly pivoted Cholesky*).
"""

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import loose_kernel
from kcut.support.run import Run

_WIDEST = 1_000  # factorising takes rows × columns², and the search slows with the columns
_CELLS = 24_000_000  # about 100 MB in float32, and a few seconds to factorise
_DOUBLE_CELLS = 4_000_000  # a larger factor is approximate anyway, so it is kept in float32
_EXPLAINED = 1e-12  # of the kernel's trace; what is left is rounding
_TIME_SHARE = 0.3  # of a time limit


def factor_width(n: int) -> int:
    return min(n, _WIDEST, _CELLS // n)


def energy_factor(points: Array, run: Run) -> Array:
    """The centred factor for these standardised rows. Without a time limit, only they decide it."""
    n = len(points)
    points = points - points.mean(axis=0)
    lengths = np.sqrt(np.square(points).sum(axis=1))
    width = factor_width(n)
    factor = np.zeros((n, width), np.float64 if n * width <= _DOUBLE_CELLS else np.float32)
    unexplained = 2 * lengths
    enough = unexplained.sum() * (_EXPLAINED if factor.dtype == np.float64 else _EXPLAINED**0.5)
    rng = np.random.default_rng(0)
    used = 0
    with run.share(_TIME_SHARE):
        while used < width and unexplained.sum() > enough:
            if run.stopped and used > points.shape[1]:  # by then the means are roughly there
                break
            pivot = int(rng.choice(n, p=unexplained / unexplained.sum()))
            _add_column(points, lengths, pivot, used, factor, unexplained)
            used += 1
            run.report("encoding", used / width)
    if used < width:
        factor = factor[:, : max(used, 1)].copy()
    factor -= factor.mean(axis=0, dtype=np.float64).astype(factor.dtype)
    return factor


@loose_kernel
def _add_column(
    points: Array, lengths: Array, pivot: int, used: int, factor: Array, unexplained: Array
) -> None:
    """Row i gets ``(K(i, pivot) − Σ_j factor[i, j]·factor[pivot, j]) / √unexplained[pivot]``.

    Invariant: `unexplained` is the diagonal of K less that of ``factor·factorᵀ``.
    """
    root = np.sqrt(unexplained[pivot])
    for i in range(len(points)):
        squared = 0.0
        for j in range(points.shape[1]):
            squared += (points[i, j] - points[pivot, j]) ** 2
        explained = 0.0
        for j in range(used):
            explained += factor[i, j] * factor[pivot, j]
        entry = (lengths[i] + lengths[pivot] - np.sqrt(squared) - explained) / root
        factor[i, used] = entry
        unexplained[i] = max(unexplained[i] - entry * entry, 0.0)
    unexplained[pivot] = 0.0
