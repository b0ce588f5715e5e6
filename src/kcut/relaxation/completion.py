"""Low-rank features from weights, by filling in the diagonal that a weight matrix lacks."""

import numpy as np

from kcut.relaxation.interior import factor
from kcut.support.arrays import Array

TOLERANCE = 1e-9  # of the largest weight
_OVERSAMPLING = 8  # more nodes or probes than the rank, so that a random choice is generic
_NODES_PER_RANK = 3
_NEGLIGIBLE = 1e-11  # of the largest singular value: rounding, and no part of the rank
_POLISH_STEPS = 30
_POLISH_AIM = TOLERANCE / 1000  # leaves room for the rounding of whoever multiplies the features
_STALLED = 0.9  # a step that leaves more of the error than this is not converging
_INNER_TOLERANCE = 1e-4  # each step is only approximate, so it is solved roughly
_INNER_STEPS = 60


def skeleton(weights: Array, most: int) -> Array | None:
    """Features of rank up to `most`, or None if none show.

    If M has rank r, then ``M_ii = M_iB · pinv(M_AB) · M_Ai`` for generic sets A and B of at least
    r nodes. With A, B and i disjoint, the right side holds only known weights.
    """
    n = len(weights)
    if n < 6:
        return None
    order = np.random.default_rng(0).permutation(n)
    diagonal = np.empty(n)
    thirds = [order[i::3] for i in range(3)]
    for i in range(3):
        own = thirds[i]
        a = thirds[i - 1][: _NODES_PER_RANK * most + _OVERSAMPLING]
        b = thirds[i - 2][: _NODES_PER_RANK * most + _OVERSAMPLING]
        left, values, right = np.linalg.svd(weights[np.ix_(a, b)], full_matrices=False)
        rank = int((values > _NEGLIGIBLE * values[0]).sum())
        if rank > most or rank == len(values):
            return None
        across = weights[np.ix_(own, b)] @ right[:rank].T / values[:rank]
        diagonal[own] = np.einsum("ir,ir->i", across, weights[np.ix_(own, a)] @ left[:, :rank])
    probe = np.random.default_rng(0).standard_normal((n, min(rank + _OVERSAMPLING, n)))
    basis = np.linalg.qr(weights @ probe + diagonal[:, None] * probe)[0]
    features = (
        basis @ factor(basis.T @ (weights @ basis + diagonal[:, None] * basis))[:, : max(rank, 1)]
    )
    return features if error(weights, features) <= TOLERANCE else None


def polished(weights: Array, features: Array) -> Array:
    """Features of the same rank that fit the weights better, by damped Gauss–Newton steps."""
    from scipy.sparse.linalg import LinearOperator, cg

    def without_diagonal(matrix: Array) -> Array:
        np.fill_diagonal(matrix, 0)
        return matrix

    def normal(step: Array) -> Array:
        change = step.reshape(features.shape) @ features.T
        return np.asarray((without_diagonal(change + change.T) @ features).ravel() + damping * step)

    best = error(weights, features)
    for _ in range(_POLISH_STEPS):
        if best < _POLISH_AIM:
            break
        residual = without_diagonal(weights - features @ features.T)
        damping = float(np.abs(residual).max())
        operator = LinearOperator((features.size,) * 2, normal, dtype=float)
        step = cg(
            operator, (residual @ features).ravel(), rtol=_INNER_TOLERANCE, maxiter=_INNER_STEPS
        )[0]
        trial = features + step.reshape(features.shape)
        if not (found := error(weights, trial)) < _STALLED * best:
            break
        features = trial
        best = found
    return features


def error(weights: Array, features: Array) -> float:
    """The largest miss of a weight, relative to the largest weight."""
    misses = features @ features.T
    misses -= weights
    np.fill_diagonal(misses, 0)
    return float(max(misses.max(), -misses.min()) / (max(weights.max(), -weights.min()) or 1.0))
