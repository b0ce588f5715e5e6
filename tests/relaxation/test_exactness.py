from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import reference

import kcut
from kcut.relaxation.rational import is_semidefinite


def check_theorem(found, weights, k):
    """Theorem 1's conditions, on the matrices as they are handed out."""
    diagonal, matrix, lambdas = found.multipliers()
    weights, noise = weights - np.diag(np.diag(weights)), 1e-9 * (1 + np.abs(weights).sum())
    inside = found.labels[:, None] == found.labels
    assert np.abs(diagonal - matrix - lambdas / 2 + weights).max() <= noise
    assert (diagonal == np.diag(np.diag(diagonal))).all()
    assert np.linalg.eigvalsh(matrix)[0] >= -noise
    assert lambdas.min() >= 0
    assert not lambdas[inside].any()
    assert abs(np.vdot(matrix, np.where(inside, 1, -1 / (k - 1)))) <= noise


def relaxation_beats_every_cut(weights, k):
    """Whether the peer's solution, made feasible in fractions, is worth more than the best cut."""
    n, exact = len(weights), np.frompyfunc(Fraction, 1, 1)
    scale = np.abs(np.triu(weights, 1)).max() or 1
    values, vectors = np.linalg.eigh(reference.relaxed_matrix(weights / scale, k))
    vectors = vectors * np.sqrt(np.maximum(values, 0))
    vectors = exact(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
    products = vectors @ vectors.T
    # Shrinking keeps the matrix semidefinite, and topping its diagonal up to 1 does too.
    products /= max(products.diagonal().max(), -products.min() * (k - 1))
    pairs = np.triu_indices(n, 1)
    value = Fraction(k - 1, k) * (exact(weights) * (1 - products))[pairs].sum()
    every = reference.labelings(n, k)
    nearly_best = every[np.argsort(-reference.cuts(weights, every))[:200]]
    return value > reference.cuts(exact(weights), nearly_best).max()


def test_that_check_fails_where_the_relaxation_is_exact():
    assert relaxation_beats_every_cut(nx.to_numpy_array(nx.cycle_graph(5)), 2)
    assert not relaxation_beats_every_cut(nx.to_numpy_array(nx.cycle_graph(6)), 2)
    assert not relaxation_beats_every_cut(nx.to_numpy_array(nx.complete_graph(6)), 3)


@pytest.mark.parametrize(
    ("rows", "k", "word"),
    [
        ([(1, -2), (2, 3), (3, 1)], 2, "Perfect balance"),
        ([(9, 9), (8, 12), (1, 2), (3, 1)], 3, "dominance"),
        ([(9,), (-3,), (2,), (-1,)], 2, "Laurent"),
        ([(50,), (3,), (3,), (2,), (2,), (2,)], 3, "Capped"),
    ],
)
def test_each_regime_is_named_and_its_multipliers_hold(rows, k, word):
    found, rows = kcut.exactness(rows, k), np.array(rows, float)
    assert found.exact is True
    assert word in found.reason
    check_theorem(found, rows @ rows.T, k)


def test_the_counterexample_to_extending_laurent_poljak():
    values = [-2, 1, 3, 6]
    assert kcut.bound(values, 3, method="sdp").relaxation == pytest.approx(19.1652, abs=1e-4)
    found = kcut.exactness(values, 3)
    assert found.exact is False
    with pytest.raises(kcut.InputError, match="exact"):
        found.multipliers()


@pytest.mark.parametrize("seed", range(3))
def test_answers_agree_with_brute_force_and_a_peer(seed):
    rng, answers = np.random.default_rng(seed), []
    for trial in range(50):
        n, k = int(rng.integers(2, 8)), int(rng.integers(2, 5))
        if trial % 2:
            problem = reference.random_features(rng, n, rng.integers(1, 4))
            weights = problem @ problem.T
        else:
            weights = reference.random_weights(rng, n)
            problem = kcut.Graph.from_matrix(weights)
        scale = np.abs(np.triu(weights, 1)).max() or 1
        gap = reference.relaxation(weights / scale, k) - reference.best_cut(weights, k) / scale
        found = kcut.exactness(problem, k, rng.integers(k, size=n) if trial % 3 == 0 else None)
        answers.append(found.exact)
        if found.exact:
            assert gap < 1e-5
            check_theorem(found, weights, k)
        elif found.exact is False:
            assert relaxation_beats_every_cut(weights, k), (problem, k)
        else:
            assert gap < 1e-5
    assert answers.count(None) <= 2
    assert min(answers.count(True), answers.count(False)) > 5


def test_degenerate_and_large_cases():
    for graph, k in (nx.complete_graph(6), 3), (nx.complete_graph(8), 2), (nx.path_graph(200), 2):
        check_theorem(kcut.exactness(graph, k), nx.to_numpy_array(graph), k)
    planted = nx.random_partition_graph([50, 50], 0.05, 0.8, seed=1)
    check_theorem(kcut.exactness(planted, 2), nx.to_numpy_array(planted), 2)
    assert kcut.exactness(np.ones(5001), 2).exact is False
    undecided = kcut.exactness(nx.gnp_random_graph(1100, 0.01, seed=1), 2, time_limit=0.2)
    assert undecided.exact is None


def test_exact_elimination_tells_singular_from_indefinite(rng):
    rows = rng.integers(-3, 4, (7, 3)).astype(object) * 10**12
    matrix = rows @ rows.T
    assert is_semidefinite(matrix)
    assert not is_semidefinite(matrix - np.eye(7, dtype=int))
