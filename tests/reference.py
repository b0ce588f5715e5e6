"""Plain, slow and obviously right versions of what kcut does fast, and random inputs for both."""

import itertools

import numpy as np
import pytest


def greedy(features, k):
    rows = np.asarray(features, float).reshape(len(features), -1)
    norms = np.cumsum(rows * rows, axis=1)[:, -1]  # cumsum adds left to right
    key = np.abs(rows[:, 0]) if rows.shape[1] == 1 else norms
    sums, labels = np.zeros((k, rows.shape[1])), np.empty(len(rows), int)
    for i in np.argsort(-key, kind="stable"):
        labels[i] = np.cumsum(sums * rows[i], axis=1)[:, -1].argmin()
        sums[labels[i]] += rows[i]
    return labels


def labelings(n, k):
    return np.array(list(itertools.product(range(k), repeat=n)))


def imbalances(features, labels, k, shares=None):
    rows = np.asarray(features, float).reshape(len(features), -1)
    shares = np.full(k, 1 / k) if shares is None else np.divide(shares, sum(shares))
    misses = [(labels == part) @ rows - shares[part] * rows.sum(axis=0) for part in range(k)]
    return sum((miss**2).sum(axis=-1) / (k * p) for miss, p in zip(misses, shares, strict=True))


def cuts(weights, labels):
    heads, tails = np.triu_indices(len(weights), 1)
    return (labels[..., heads] != labels[..., tails]) @ weights[heads, tails]


def best_cut(weights, k):
    return cuts(weights, labelings(len(weights), k)).max()


def allowed(
    labels, k, sizes=None, stratify=None, together=(), apart=(), fixed=None, caps=(), shares=None
):
    """Which rows of `labels` meet the constraints."""
    n, members = labels.shape[1], np.stack([labels == part for part in range(k)], axis=1)
    counts, ok = members.sum(axis=2), np.ones(len(labels), bool)
    fractions = np.full(k, 1 / k) if shares is None else np.divide(shares, sum(shares))
    if isinstance(sizes, str):
        ok &= np.ptp(counts, axis=1) <= 1
        fractions = np.full(k, 1 / k)
    elif sizes is not None:
        ok &= (counts == sizes).all(axis=1)
        fractions = np.divide(sizes, n)
    for stratum in np.unique(stratify) if stratify is not None else ():
        inside = stratify == stratum
        miss = members[:, :, inside].sum(axis=2) - inside.sum() * fractions
        ok &= (np.abs(miss) < 1 - 1e-9).all(axis=1)
    for rows in together:
        ok &= np.ptp(labels[:, rows], axis=1) == 0
    for rows in apart:
        ok &= members[:, :, rows].sum(axis=2).max(axis=1) <= 1
    for row, part in (fixed or {}).items():
        ok &= labels[:, row] == part
    for values, limit in caps:
        ok &= (members @ values <= limit).all(axis=1)
    return ok


def relaxation(weights, k):
    """The Frieze–Jerrum value, from an interior-point solver."""
    off = weights - np.diag(np.diag(weights))
    return (k - 1) / (2 * k) * (off * (1 - relaxed_matrix(weights, k))).sum()


def relaxed_matrix(weights, k):
    """The X that reaches that value."""
    cp = pytest.importorskip("cvxpy")

    x = cp.Variable(weights.shape, PSD=True)
    off = weights - np.diag(np.diag(weights))
    problem = cp.Problem(
        cp.Minimize(cp.sum(cp.multiply(off, x))), [cp.diag(x) == 1, x >= -1 / (k - 1)]
    )
    problem.solve("CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return x.value


def random_features(rng, n, r):
    """Small matrices of the kinds that each bound has a special case for."""
    counts = rng.integers(0, 6, (n, r)).astype(float)
    return [
        counts,
        counts - 2,
        np.floor(rng.pareto(0.8, (n, r))).clip(0, 1e4),
        -np.floor(rng.pareto(1.0, (n, r))).clip(0, 1e4) * 3,
        np.round(rng.uniform(0, 3, (n, r)), 1),
        (counts - counts.mean(axis=0)) / (counts.std(axis=0) + 0.3),
        rng.standard_normal((n, r)),
        rng.lognormal(0, 2, (n, r)),
        1.0 * (rng.random((n, r)) < 0.4),
        counts + 100,
    ][rng.integers(10)]


def random_weights(rng, n):
    shape = (n, n)
    weights = [np.ones(shape), rng.integers(-3, 6, shape), rng.standard_normal(shape)]
    upper = np.triu(weights[rng.integers(3)] * (rng.random(shape) < rng.uniform(0.2, 1)), 1)
    return 1.0 * (upper + upper.T)


def random_constraints(rng, n, k):
    def some_rows():
        return [rng.choice(n, 2, replace=False).tolist() for _ in range(rng.integers(1, 3))]

    costs = rng.integers(0, 9, n)
    options = {
        "sizes": "equal" if rng.random() < 0.6 else rng.multinomial(n, [1 / k] * k).tolist(),
        "shares": rng.integers(1, 5, k).tolist(),
        "stratify": rng.integers(0, 3, n),
        "together": some_rows(),
        "apart": some_rows(),
        "fixed": {int(rng.integers(n)): int(rng.integers(k)) for _ in range(2)},
        "caps": [(costs, int(costs.sum() / k + rng.integers(0, 6)))],
    }
    return {name: value for name, value in options.items() if rng.random() < 0.35}
