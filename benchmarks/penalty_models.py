"""QUBOs that encode a constraint by a penalty. `scale` multiplies the least penalty that works."""

import numpy as np
from scipy import sparse


def choose_one(groups, n, penalty):
    """``penalty·(Σ x − 1)²`` over each row of `groups`, without its constant."""
    count, size = groups.shape
    members = sparse.csr_array(
        (np.ones(groups.size), groups.ravel(), np.arange(count + 1) * size), (count, n)
    )
    return penalty * (members.T @ members - 2 * sparse.diags_array(members.sum(axis=0)))


def random_edges(rng, n, degree):
    return sparse.csr_array(np.triu(rng.random((n, n)) < degree / n, 1) * 1.0)


def independent_set(edges, penalty=2, weights=None):
    weights = np.ones(edges.shape[0]) if weights is None else weights
    return penalty * edges - sparse.diags_array(weights * 1.0)


def weighted_set(rng, scale, n=600):
    return independent_set(random_edges(rng, n, 20), 101 * scale, rng.integers(1, 101, n))


def colouring(rng, scale, n=150, colours=5):
    """Each node takes one colour, and each edge within a colour costs 1."""
    clashes = sparse.kron(random_edges(rng, n, 18), sparse.eye_array(colours))
    variables = np.arange(n * colours).reshape(n, colours)
    return clashes + choose_one(variables, n * colours, 3 * scale)


def assignment(rng, scale, n=25):
    variables = np.arange(n * n).reshape(n, n)
    costs = sparse.diags_array(rng.integers(1, 100, n * n) * 1.0)
    return costs + choose_one(np.vstack([variables, variables.T]), n * n, 50 * scale)


def tour(rng, scale, n=16):
    """The travelling salesman, with a variable for each stop and town."""
    towns = 100 * rng.random((n, 2))
    distances = np.linalg.norm(towns[:, None] - towns, axis=2).round()
    legs = sparse.kron(np.roll(np.eye(n), 1, axis=1), distances)
    variables = np.arange(n * n).reshape(n, n)
    return legs + choose_one(np.vstack([variables, variables.T]), n * n, 70 * scale)


def knapsack(rng, scale, n=60):
    """The load and some binary slack must add up to the capacity."""
    weights = rng.integers(1, 50, n)
    capacity = weights.sum() // 3
    sizes = np.r_[weights, 2 ** np.arange(int(capacity).bit_length())] * 1.0
    values = np.r_[rng.integers(1, 100, n), np.zeros(len(sizes) - n)]
    penalty = 2 * scale * (np.outer(sizes, sizes) - 2 * capacity * np.diag(sizes))
    return sparse.csr_array(penalty - np.diag(values))


MODELS = {
    "Weighted independent set": weighted_set,
    "Colouring": colouring,
    "Assignment": assignment,
    "Tour": tour,
    "Knapsack": knapsack,
}
