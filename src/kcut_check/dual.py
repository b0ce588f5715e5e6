"""The bound from a semidefinite matrix of the Frieze–Jerrum relaxation's dual."""

from fractions import Fraction

import numpy as np

from .cholesky import factorises
from .findings import require
from .graph import Graph
from .numbers import EPS, UNDERFLOW, exact_sum
from .rows import Rows

_MOST_NODES = 10_000
_LARGEST_ENTRY = 1e290  # so that sums of entries stay finite


def dual_bound(data: Rows | Graph, k: int, witness: dict[str, list[float]]) -> Fraction:
    n = data.n
    keys = "diagonal", "heads", "tails", "multipliers"
    diagonal, heads, tails, prices = (np.array(witness[key], float) for key in keys)
    shaped = len(diagonal) == n <= _MOST_NODES and len(heads) == len(tails) == len(prices)
    require(shaped, "the certificate's witness has the wrong lengths, or is past the size limit.")
    pairs = (heads >= 0) & (heads < tails) & (tails < n) & (heads % 1 == 0) & (tails % 1 == 0)
    require(
        pairs.all() and len(np.unique(heads * n + tails)) == len(heads),
        "the certificate's witness is malformed: it does not list distinct pairs of nodes.",
    )
    require(
        (prices >= 0).all() and (np.abs(np.r_[diagonal, prices]) < _LARGEST_ENTRY).all(),
        "the certificate's witness is malformed: a multiplier is negative, or a number is huge.",
    )
    if isinstance(data, Graph):
        matrix = np.zeros((n, n))
        matrix[data.tails, data.heads] = data.weights
        norm_error = total_error = 0.0
    else:  # inner products are rounded, which this limits in norm and in their sum
        matrix = data.products()
        lengths = np.sqrt(matrix.diagonal() + UNDERFLOW)
        norm_error = (data.r + 2) * EPS * (lengths @ lengths)
        total_error = (data.r + 2) * EPS * lengths.sum() ** 2 / 2
        matrix = np.tril(matrix, -1)
    mass = sum(np.abs(row).sum() for row in matrix)
    total = exact_sum(matrix.sum(axis=1))
    total_error += (n + 2) * EPS * mass / 2

    matrix[tails.astype(int), heads.astype(int)] -= prices / 2
    margin = EPS * ((n + 4) * np.abs(diagonal).sum() + 2 * mass + prices.sum())
    np.fill_diagonal(matrix, diagonal - (margin + norm_error + UNDERFLOW))
    require(factorises(matrix), "the certificate's matrix is not positive semidefinite.")
    bound = (total + exact_sum(diagonal) / 2) * (k - 1) / k + exact_sum(prices) / (2 * k)
    return bound + Fraction(total_error)
