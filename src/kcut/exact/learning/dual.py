"""The linear relaxation of a 0/1 programme, and the few solutions that come near its bound.

For any prices y, a solution's cost is a constant, plus each variable's reduced cost, plus each
inequality's slack times its price. HiGHS only suggests y. The identity is in whole numbers.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from kcut.exact.learning.formula import Inequalities
from kcut.support.arrays import Array, Sparse

# Prices are rounded to one part in this many. It has the small factors that they mostly divide by.
_SCALE = 2**6 * 3**3 * 5**2 * 7
_HIGHEST_PRICE = 2**12  # so that no sum leaves 64 bits
_COUNTED_SLACK = 4  # where a price is so low that more is affordable, it is left out


@dataclass(frozen=True)
class Dual:
    """Of ``matrix @ z ≥ floors``. Its prices, reduced costs and constant are times `_SCALE`."""

    matrix: Sparse
    floors: Array
    prices: Array
    reduced: Array
    constant: int
    point: Array  # the relaxation's own solution

    @staticmethod
    def of(
        matrix: Sparse, low: Array, high: Array, costs: Array, pivots: int, seconds: float
    ) -> "Dual | None":
        """None if the relaxation was not solved within these limits."""
        floors = np.concatenate([low, -high])
        finite = np.flatnonzero(np.isfinite(floors))
        matrix = scipy.sparse.vstack([matrix, -matrix], format="csr")[finite]
        floors = floors[finite].astype(np.int64)
        options = {"maxiter": pivots, "time_limit": seconds}
        solved = scipy.optimize.linprog(
            costs, -matrix, -floors, bounds=(0, 1), method="highs-ds", options=options
        )
        if solved.status != 0:
            return None
        prices = (-solved.ineqlin.marginals).clip(0, _HIGHEST_PRICE)
        prices = np.rint(prices * _SCALE).astype(np.int64)
        reduced = costs * _SCALE - matrix.T @ prices
        constant = prices.astype(object) @ floors.astype(object) + int(reduced.clip(max=0).sum())
        return Dual(matrix, floors, prices, reduced, constant, solved.x)

    @property
    def bound(self) -> int:
        return -(-self.constant // _SCALE)

    def within(self, most: int) -> Inequalities:
        """What every solution of at most this cost meets. New variables count the slacks.

        The cost must be no less than the bound.
        """
        gap = most * _SCALE - self.constant
        priced = np.flatnonzero(self.prices * (_COUNTED_SLACK + 1) > gap)
        owners = np.arange(len(priced)).repeat(gap // self.prices[priced])
        counters = (-np.ones(len(owners), np.int64), (owners, np.arange(len(owners))))
        slacks = scipy.sparse.csr_array(counters, (len(priced), len(owners)))
        total = np.append(self.reduced, self.prices[priced][owners])
        rows = scipy.sparse.vstack(
            [scipy.sparse.hstack([self.matrix[priced], slacks]), total[None]]
        )
        high = np.append(self.floors[priced], gap + self.reduced.clip(max=0).sum())
        return Inequalities.of(rows.tocsr(), np.full(len(high), -np.inf), high)
