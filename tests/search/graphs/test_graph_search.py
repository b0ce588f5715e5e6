import networkx as nx
import numpy as np
import pytest
import reference
import scipy

import kcut
from kcut.search.graphs import (
    clusters,
    flips,
    population_annealing,
    renormalisation,
    simulated_annealing,
    thermal_cycling,
)
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Network
from kcut.search.graphs.reductions import reduce
from kcut.support.run import Run


def network(weights, k):
    return Network(kcut.Graph.from_matrix(weights).matrix(), k)


@pytest.mark.parametrize("method", ["auto", "exact", "search", "greedy", "sdp", "fixed-point"])
def test_every_method_against_brute_force(rng, method):
    for _ in range(25 if method in ("sdp", "fixed-point") else 60):
        n, k = int(rng.integers(1, 9)), int(rng.integers(1, 5))
        weights, every = reference.random_weights(rng, n), reference.labelings(n, k)
        sizes = [None, None, "equal", rng.multinomial(n, [1 / k] * k).tolist()][rng.integers(4)]
        sizes = None if method in ("sdp", "fixed-point") else sizes
        best = reference.cuts(weights, every[reference.allowed(every, k, sizes)]).max()
        graph = kcut.Graph.from_matrix(weights)
        result = kcut.solve(graph, k, method=method, sizes=sizes)
        assert reference.allowed(result.labels[None], k, sizes)[0]
        assert result.cut == pytest.approx(reference.cuts(weights, result.labels))
        assert result.upper_bound >= best - 1e-9
        assert result.optimal or method not in ("auto", "exact")
        assert not result.optimal or result.cut == pytest.approx(best)
        assert kcut.verify(graph, result.labels, result.certificate).valid


def test_reductions_keep_the_optimum(rng):
    for _ in range(150):
        n, k = int(rng.integers(2, 9)), int(rng.integers(2, 4))
        weights = reference.random_weights(rng, n)
        core, _, expand = reduce(network(weights, k), Run(), rng)
        best = min(reference.labelings(core.n, k).astype(int), key=core.uncut)
        assert reference.cuts(weights, expand(best)) == pytest.approx(
            reference.best_cut(weights, k)
        )


@pytest.mark.parametrize("k", [2, 3])
def test_the_annealers_reach_small_optima(rng, k):
    for spread in 0, 0, 6:  # weights of very different sizes take the float32 lanes
        weights = np.triu(rng.standard_normal((9, 9)), 1)
        weights[0, 1] *= 10**spread
        weights += weights.T
        net, best = network(weights, k), reference.best_cut(weights, k)
        cooling = Cooling(1.0, 0.05, 2e6, Run())
        for labels in (
            population_annealing.anneal(net, cooling, rng, None)[0],
            simulated_annealing.anneal(Level.free(net), cooling, rng, None),
            *([net.best_responses(flips.anneal(net, cooling, rng, None))] if k == 2 else []),
        ):
            assert reference.cuts(weights, labels) == pytest.approx(
                best, abs=1.5 * bool(spread) + 1e-9
            )


def test_cluster_moves_lose_nothing(rng):
    weights = nx.to_numpy_array(nx.grid_2d_graph(6, 6)) * np.triu(rng.choice([-1, 1], (36, 36)))
    net, parents = network(weights, 2), rng.integers(2, size=(3, 36))
    assert net.uncut(net.crossover(parents[0], parents[1:2])) <= min(map(net.uncut, parents[:2]))
    small, cluster = clusters.contract(net, parents)
    turned = rng.integers(2, size=small.n)
    change = small.uncut(turned) - small.uncut(0 * turned)
    assert net.uncut(parents[0] ^ turned[cluster]) == net.uncut(parents[0]) + change


@pytest.mark.parametrize("sign", [1, -1])
def test_planted_parts_are_found_with_sizes(sign):
    inside, across = (0.02, 0.3) if sign > 0 else (0.3, 0.02)
    planted = nx.random_partition_graph([30, 50, 70], inside, across, seed=1)
    graph = kcut.Graph.from_matrix(sign * nx.to_numpy_array(planted, range(150)))
    result = kcut.solve(graph, 3, sizes=[30, 50, 70])
    assert result.sizes.tolist() == [30, 50, 70]
    assert result.cut >= graph.cut(np.repeat([0, 1, 2], [30, 50, 70]))


def signed_torus(rng, side):
    torus = nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side, periodic=True), dtype=float)
    upper = scipy.sparse.triu(torus).tocsr()
    upper.data = rng.choice([-1.0, 1.0], upper.nnz)
    return kcut.Graph.from_matrix(upper)


def test_combining_and_cycling_never_lose(rng):
    for k in 2, 3:
        net = Network(signed_torus(rng, 12).matrix(), k)
        parents = [net.best_responses(rng.integers(k, size=144), passes=9) for _ in range(5)]
        best = min(parents, key=net.uncut)
        assert net.uncut(thermal_cycling.cycle(net, best, 1e6, rng, Run())) < net.uncut(best)
        if k == 2:
            assert net.uncut(renormalisation.combine(net, parents, rng, Run())) < net.uncut(best)
            assert net.uncut(renormalisation.combine(net, [best], rng, Run())) == net.uncut(best)


def test_regions_are_told_from_random_graphs(rng):
    assert Network(signed_torus(rng, 40).matrix(), 2).has_regions
    random = kcut.Graph.from_networkx(nx.random_regular_graph(4, 1600, seed=0))
    assert not Network(random.matrix(), 2).has_regions


def test_the_search_alone_finds_a_lattices_ground_state(rng):
    torus = signed_torus(rng, 30)
    proven = kcut.solve(torus, 2, method="exact")
    assert proven.optimal
    assert kcut.solve(torus, 2, method="search").cut == proven.cut


def test_no_run_of_an_ising_chain_is_worth_flipping():
    n = 300
    places = np.arange(n)
    chords = n / np.pi * np.sin(np.pi * abs(places[:, None] - places) / n) + np.eye(n)
    weights = np.triu(np.round(1e5 * np.random.default_rng(0).normal(size=(n, n)) / chords**2.5), 1)
    graph = kcut.Graph.from_matrix(weights)
    spins = 2 * kcut.solve(graph, 2, method="search").labels - 1
    gains = (weights + weights.T) * np.outer(spins, spins)
    for first in range(n):
        inside = np.tril(gains[first:, first:]).sum(axis=1)
        assert np.cumsum(gains[first:].sum(axis=1) - 2 * inside).max() <= 0


def test_threads_that_share_an_anneal_sweep_every_node(rng):
    net = Network(signed_torus(rng, 20).matrix(), 2)
    for threads in 1, 3:
        cooling = Cooling(*net.temperatures, 1e6, Run())
        labels = population_annealing.anneal(net, cooling, rng, None, threads=threads)[0]
        assert net.uncut(labels) < -0.3 * len(net.edges.weights) + net.edges.weights.sum() / 2


def test_easy_structure_is_solved_outright():
    torus = kcut.solve(nx.grid_2d_graph(60, 60, periodic=True), 2)
    assert (torus.cut, torus.optimal) == (7200, True)
    assert kcut.solve(nx.complete_graph(40), 1000).cut == 780
    assert kcut.solve(kcut.Graph.from_matrix(-np.ones((50, 50))), 3).cut == 0
    assert kcut.solve(nx.empty_graph(5), 2).optimal
    cliques = kcut.solve(nx.disjoint_union_all([nx.complete_graph(7)] * 30), 3)
    assert (cliques.cut, cliques.optimal) == (30 * 16, True)


def test_low_rank_weights_get_the_feature_engine(rng):
    values = rng.random((150, 2))
    result = kcut.solve(kcut.Graph.from_matrix(values @ values.T), 2)
    assert reference.imbalances(values, result.labels, 2) < 1e-7


def test_seeds_threads_and_resuming():
    graph = nx.random_regular_graph(5, 300, seed=1)
    one, three = (kcut.solve(graph, 2, threads=threads) for threads in (1, 3))
    assert (one.labels == three.labels).all()
    assert kcut.solve(graph, 2, initial=one.labels, time_limit=0).cut >= one.cut


def test_exact_stopped_early_keeps_a_valid_bound():
    graph = nx.gnp_random_graph(120, 0.5, seed=1)
    result = kcut.solve(graph, 3, method="exact", time_limit=0.5)
    assert (result.optimal, result.stop_reason) == (False, "time limit")
    assert kcut.verify(graph, result.labels, result.certificate).gap == result.gap > 0
