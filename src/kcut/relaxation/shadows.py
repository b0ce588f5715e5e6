"""Exactness that features show by their structure, at any size.

The relaxation is exact at a partition if some *shadow* vectors are perfectly balanced on it, have
the rows' inner products inside parts, and no larger ones across (docs/mathematics.md).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.bounds.features import FeatureBound
from kcut.bounds.guarantees import dominating_rows
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.support.arrays import Array, is_sparse


class ExactAt(NamedTuple):
    """Why the relaxation is exact at `labels`, and a function that builds Theorem 1's M."""

    reason: str
    labels: Array
    matrix: Callable[[], Array]


def by_structure(features: Features, bound: FeatureBound, labels: Array) -> ExactAt | None:
    k = bound.spec.k
    sums = PartSums.of(features, labels, k)
    if bound.balanced(sums):
        return ExactAt(
            "Perfect balance: all part sums are equal.", labels, lambda: _gram(features.data)
        )
    # Each column is capped at its lowest part sum. That must lower only values that are alone in
    # their part, or an inner product inside a part would change.
    sign = bound.extremes.sign
    heights = sums.above_lowest(np.where(sign == 0, 1, sign))
    lowest = heights.argmin(axis=0), np.arange(features.r)
    above = heights > bound.tolerance
    members = scipy.sparse.csr_array(
        (np.ones(features.n), (labels, np.arange(features.n))), (k, features.n)
    )
    filled = members @ (features.data != 0)
    filled = filled.toarray() if features.sparse else filled
    if (above & ((filled > 1) | (sign == 0))).any() or not bound.attained(sums):
        return _laurent_poljak(features, k)

    def matrix() -> Array:
        ratios = np.where(above, sums.high[lowest] / np.where(above, sums.high, 1), 1.0)
        rows = scipy.sparse.coo_array(features.data.astype(np.float64))
        rows.data *= ratios[labels[rows.row], rows.col]
        return _gram(rows.tocsr())

    if sign.min() > 0 and dominating_rows(features, k) is not None:
        each = "one row" if k == 2 else f"each of {k - 1} rows"
        return ExactAt(
            f"Feature dominance: the sum of the rest is covered by {each}.", labels, matrix
        )
    return ExactAt(
        "Capped shadows: with its dominant values capped, every column is in perfect balance.",
        labels,
        matrix,
    )


def _laurent_poljak(features: Features, k: int) -> ExactAt | None:
    if k != 2 or features.r != 1:
        return None
    values = features.column(0)
    top = int(np.abs(values).argmax())
    alone = (np.arange(features.n) == top).astype(np.int64)
    if PartSums.of(Features(np.abs(values)), alone, 2).differences()[1, 0] < 0:
        return None
    labels = np.where(alone, 0, np.sign(values) == np.sign(values[top]))
    reason = "Laurent–Poljak: one value is at least as large as all the others together."
    return ExactAt(reason, labels, lambda: two_part_matrix(np.outer(values, values), labels))


def two_part_matrix(weights: Array, labels: Array) -> Array:
    """At k = 2 the partition leaves no choice: M is W, with the diagonal that makes Mz = 0."""
    matrix = weights.copy()
    signs = 1 - 2 * labels
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, -signs * (matrix @ signs))
    return matrix


def _gram(rows: Any) -> Array:
    if is_sparse(rows):
        return np.asarray((rows @ rows.T).toarray())
    dense = np.asarray(rows, np.float64)
    return dense @ dense.T
