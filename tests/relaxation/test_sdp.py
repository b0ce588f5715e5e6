import networkx as nx
import numpy as np
import pytest
import reference

import kcut
from kcut.bounds.dual import Dual, Witness
from kcut.bounds.proofs import sparse_eigenvalue
from kcut.problem.instance import as_problem
from kcut.relaxation import sdp
from kcut.relaxation.lowrank import LowRank
from kcut.support.run import Run


@pytest.mark.parametrize(
    ("graph", "values"),
    [
        (nx.cycle_graph(5), (4.52254, 5, 5)),
        (nx.petersen_graph(), (12.5, 15, 15)),
        (nx.complete_graph(7), (12.25, 16.33333, 18.375)),
        (nx.karate_club_graph(), (183.645, 220.792, 228.750)),
    ],
)
def test_known_values(graph, values):
    for k, value in enumerate(values, 2):
        assert kcut.bound(graph, k, method="sdp").relaxation == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("k", [2, 3, 5])
def test_low_rank_solver_agrees_with_an_interior_point_peer(rng, k):
    weights, rows = reference.random_weights(rng, 40), rng.lognormal(0, 1.2, (40, 2))
    for problem, dense in (kcut.Graph.from_matrix(weights), weights), (rows, rows @ rows.T):
        expected = reference.relaxation(dense, k)
        found = kcut.bound(problem, k, method="sdp").relaxation
        assert expected * (1 - 1e-6) <= found <= expected * (1 + 1e-4)


def test_pair_kernel_matches_dense_algebra(rng):
    weights = np.triu(rng.standard_normal((30, 30)) * (rng.random((30, 30)) < 0.05), 1)
    solver = LowRank(weights + weights.T, 3, rng)
    vectors, scaled = solver.vectors, (weights + weights.T) / solver.scale
    value, gradient, _ = solver._evaluate(vectors)
    products = vectors @ vectors.T
    stiffness = np.outer(solver._stiffness, solver._stiffness)
    short = np.maximum(-0.5 - products, 0)
    assert value == pytest.approx((scaled * products + stiffness * short**2 / 2).sum() / 2)
    pulled = (scaled - stiffness * short) @ vectors
    assert gradient == pytest.approx(pulled - (pulled * vectors).sum(1, keepdims=True) * vectors)


@pytest.mark.parametrize("method", ["auto", "eigenvalue", "sdp"])
def test_bounds_hold_whenever_the_solver_is_stopped(rng, method):
    for trial in range(40):
        n, k = int(rng.integers(1, 8)), int(rng.integers(1, 5))
        rows, weights = reference.random_features(rng, n, 2), reference.random_weights(rng, n)
        for problem, dense in (kcut.Graph.from_matrix(weights), weights), (rows, rows @ rows.T):
            certificate = kcut.bound(problem, k, method=method, time_limit=[None, 0][trial % 2])
            assert (
                certificate.upper_bound >= reference.best_cut(dense, k) - 1e-13 * abs(dense).sum()
            )
            assert kcut.verify(problem, np.zeros(n, int), certificate).valid


def test_unfinished_low_rank_iterates_and_sparse_eigenvalues_are_bounds(rng):
    for _ in range(40):
        weights, k = reference.random_weights(rng, 7), int(rng.integers(2, 4))
        graph, best = kcut.Graph.from_matrix(weights), reference.best_cut(weights, k)
        relaxed = sdp.relax(graph, k, Run(), work=1)
        assert min(relaxed.proof.value, sparse_eigenvalue(graph, k).value) >= best - 1e-12
        assert (
            sdp.feasible_value(Dual(graph, k), relaxed.vectors)
            <= sdp.relax(graph, k, Run()).proof.value
        )


@pytest.mark.parametrize("n", [30, 600])
def test_eigenvalue_bound_is_the_published_formula(n):
    graph = nx.gnp_random_graph(n, 0.2, seed=1)
    expected = n / 3 * nx.laplacian_spectrum(graph)[-1]
    assert kcut.bound(graph, 3, method="eigenvalue").relaxation == pytest.approx(expected, rel=1e-6)


def test_a_barely_indefinite_matrix_is_rejected():
    dual = Dual(as_problem(nx.complete_graph(20)), 2)
    assert dual.holds(Witness.plain(np.full(20, 1 + 1e-9)))
    assert not dual.holds(Witness.plain(np.full(20, 1 - 1e-15)))


def test_too_large_for_the_sdp_names_the_alternative():
    graph = kcut.Graph.from_edges(np.c_[np.arange(20_000), np.arange(1, 20_001)])
    with pytest.raises(kcut.InputError, match="eigenvalue"):
        kcut.bound(graph, 2, method="sdp")
    assert kcut.verify(
        graph, np.arange(20_001) % 2, kcut.bound(graph, 2, method="eigenvalue")
    ).optimal


@pytest.mark.parametrize("method", ["sdp", "fixed-point"])
def test_rounding_recovers_planted_parts(method):
    graph = nx.random_partition_graph([20] * 3, 0.05, 0.7, seed=2)
    result = kcut.solve(graph, 3, method=method)
    assert sorted(map(sorted, result.parts())) == [list(range(i, i + 20)) for i in (0, 20, 40)]


def test_fixed_point_ends_on_a_partition_without_rounding(monkeypatch):
    monkeypatch.delattr("kcut.relaxation.rounding.frieze_jerrum")
    for k in 2, 3, 4:
        result = kcut.solve(nx.gnp_random_graph(50, 0.5, seed=k), k, method="fixed-point")
        assert result.cut > 0.9 * result.upper_bound
