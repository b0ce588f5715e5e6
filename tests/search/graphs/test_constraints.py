import networkx as nx
import numpy as np
import pytest
import reference
from scipy.spatial.distance import cdist

import kcut
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.search.graphs import coarsening, simulated_annealing
from kcut.search.graphs.constrained import swaps
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Network
from kcut.support.run import Run


def negated(graph):
    return kcut.Graph.from_networkx(graph).negated()


def small_level(rng, n=9, k=3):
    """A level whose constraints `planted` meets, and the least uncut weight under them."""
    weights = np.triu(rng.standard_normal((n, n)), 1)
    graph = kcut.Graph.from_matrix(weights)
    planted = np.arange(n) % k
    asked = {"apart": [[0, 1]], "fixed": {2: 2}, "allowed": {3: [0, 1]}}
    linear = LinearConstraints.of(Constraints.parse(graph, PartSpec.parse(n, k, "equal"), asked))
    every = reference.labelings(n, k).astype(int)
    every = every[reference.allowed(every, k, "equal")]
    every = every[(every[:, 0] != every[:, 1]) & (every[:, 2] == 2) & (every[:, 3] < 2)]
    level = Level.of(Network(graph.matrix(), k), linear)
    return level, linear, planted, min(map(level.network.uncut, every))


def test_both_annealers_reach_small_optima_within_the_constraints(rng):
    for _ in range(10):
        level, linear, planted, least = small_level(rng)
        cooling = Cooling(2.0, 0.2, 2e6, Run())
        for labels in (
            simulated_annealing.anneal(level, cooling, rng, None),
            swaps.Walk(level, planted, rng).anneal(cooling),
        ):
            assert linear.admits(labels)
            assert level.network.uncut(labels) == pytest.approx(least)


def test_contraction_keeps_cuts_loads_and_sides(rng):
    for _ in range(20):
        level = small_level(rng)[0]
        sides = rng.integers(2, size=9)
        merging = coarsening.Merging(level.masses, 3, sides, level.kinds)
        cluster = coarsening.match(level.network, merging, rng)
        coarse = level.contracted(cluster)
        assert coarse.masses.max() <= 3
        assert len(set(zip(cluster, sides, strict=True))) == coarse.network.n
        labels = coarse.random_labels(rng)
        assert level.open_parts[level.kinds, labels[cluster]].all()
        assert (coarse.loads(labels) == level.loads(labels[cluster])).all()
        inside = level.network.uncut(cluster)
        assert coarse.network.uncut(labels) + inside == pytest.approx(
            level.network.uncut(labels[cluster])
        )


def test_a_grid_is_cut_along_straight_lines():
    grid = negated(nx.grid_2d_graph(60, 60))
    assert kcut.solve(grid, 2, sizes="equal").cut == -60
    assert kcut.solve(grid, 4, sizes="equal").cut >= -126


def test_a_geometric_graph_is_cut_better_than_by_any_straight_line():
    graph = nx.random_geometric_graph(3000, 0.035, seed=1)
    places = np.array([graph.nodes[node]["pos"] for node in graph])
    graph = negated(graph)
    lines = [places @ [np.cos(angle), np.sin(angle)] for angle in np.linspace(0, np.pi, 90)]
    result = kcut.solve(graph, 2, sizes="equal")
    assert result.sizes.tolist() == [1500, 1500]
    assert result.cut > max(graph.cut(along > np.median(along)) for along in lines)


def test_diverse_groups_cannot_be_improved_by_a_swap(rng):
    points = rng.random((60, 30))
    distances = cdist(points, points)
    labels = kcut.solve(kcut.Graph.from_matrix(-distances), 6, sizes="equal").labels
    gains = (distances @ np.eye(6)[labels])[:, labels]
    gains -= gains.diagonal()[:, None]
    assert (gains + gains.T - 2 * distances).max() < 1e-9


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("n", [200, 3000])
def test_all_constraints_at_once_leave_a_planted_cut_in_reach(rng, sign, n):
    k = 4
    planted = np.arange(n) % k
    ends = rng.integers(n, size=(30 * n, 2))
    content = (planted[ends[:, 0]] == planted[ends[:, 1]]) == (sign < 0)
    ends = ends[content | (rng.random(len(ends)) < 0.02)]
    graph = kcut.Graph.from_edges(np.c_[ends, np.full(len(ends), sign)], range(n))
    strata = np.arange(n) // k % 5
    costs = rng.random(n)
    cap = 1.01 * np.bincount(planted, costs).max()
    result = kcut.solve(
        graph, k, sizes="equal", stratify=strata, together=[[0, 4, 8], [1, 9]],
        apart=[[20, 21, 22, 23], [0, 1]], fixed={30: 2}, allowed={31: [3, 0]}, caps=[(costs, cap)],
    )  # fmt: skip
    labels = result.labels
    assert (np.bincount(strata * k + labels) == n // 20).all()
    assert labels[0] == labels[4] == labels[8] != labels[1] == labels[9]
    assert len(set(labels[20:24])) == 4
    assert (labels[30], labels[31] in (0, 3)) == (2, True)
    assert np.bincount(labels, costs).max() <= cap
    assert result.cut >= graph.cut(planted)
    assert kcut.verify(graph, labels, result.certificate).valid


def test_slack_lets_uneven_communities_stay_whole():
    graph = negated(nx.disjoint_union(nx.complete_graph(45), nx.complete_graph(55)))
    assert kcut.solve(graph, 2, sizes="equal").cut == -250
    assert kcut.solve(graph, 2, sizes="equal", slack=5).cut == 0


def test_a_proof_under_constraints_holds_them():
    graph = nx.gnp_random_graph(24, 0.5, seed=1)
    free = kcut.solve(graph, 2)
    torn = np.flatnonzero(free.labels == 0)[:2].tolist()
    result = kcut.solve(graph, 2, apart=[torn], together=[[22, 23]], method="exact")
    assert result.optimal
    assert result.cut < free.cut
    assert kcut.verify(graph, result.labels, result.certificate).optimal
    assert "break a constraint" in kcut.verify(graph, free.labels, result.certificate).reason


def test_what_cannot_be_done_is_named():
    graph = nx.gnp_random_graph(150, 0.5, seed=1)
    with pytest.raises(kcut.InfeasibleError, match="apart"):
        kcut.solve(graph, 2, apart=[[0, 1, 2]])
    with pytest.raises(kcut.InputError, match="a graph has none"):
        kcut.solve(graph, 2, caps={0: 5})
    with pytest.raises(kcut.InputError, match="too much work for 150 nodes"):
        kcut.solve(graph, 2, fixed={0: 0, 1: 0}, method="exact")


def test_threads_resuming_and_no_time():
    graph = negated(nx.random_geometric_graph(600, 0.08, seed=2))
    asked = {"sizes": "equal", "apart": [[0, 1, 2]]}
    one, three = (kcut.solve(graph, 3, threads=threads, **asked) for threads in (1, 3))
    assert (one.labels == three.labels).all()
    assert kcut.solve(graph, 3, initial=one.labels, time_limit=0, **asked).cut >= one.cut
    rushed = kcut.solve(graph, 3, initial=np.zeros(600), time_limit=0, **asked)
    assert (rushed.sizes.tolist(), len(set(rushed.labels[:3]))) == ([200] * 3, 3)
