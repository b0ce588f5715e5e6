"""Node weights, a tolerance and connected parts."""

import itertools
import json
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import kcut
from kcut.search.graphs.network import Network
from kcut.search.graphs.regions.refining import refine
from kcut.search.graphs.regions.state import Regions
from kcut.support.run import new_flag

CASES = Path(__file__).parent.parent / "cli" / "cases" / "cuts"
SAVED = Path(__file__).parent.parent / "saved" / "graph-parts-4.json"


def least(graph):
    return kcut.Graph.from_networkx(graph).negated()


def are_connected(graph, labels):
    nodes = np.array(list(range(len(graph))))
    graph = nx.convert_node_labels_to_integers(graph)
    return all(nx.is_connected(graph.subgraph(nodes[labels == own])) for own in set(labels))


def test_the_rules_and_every_claim_hold_against_brute_force(rng):
    reached = []
    for _ in range(60):
        n = int(rng.integers(2, 8))
        k = int(rng.integers(2, 4))
        graph = nx.gnp_random_graph(n, 0.5, seed=int(rng.integers(10**6)))
        problem = least(graph) if rng.random() < 0.8 else kcut.Graph.from_networkx(graph)
        weights = rng.integers(1, 5, (n, rng.integers(1, 3)))
        tolerance = rng.choice([0, 0.25, 0.5])
        connected = bool(rng.integers(2))
        limits = (1 + tolerance) * np.ceil(weights.sum(axis=0) / k)
        every = np.array(list(itertools.product(range(k), repeat=n)))
        allowed = (np.eye(k)[every].transpose(0, 2, 1) @ weights <= limits).all(axis=(1, 2))
        for place in np.flatnonzero(allowed & connected):
            allowed[place] = are_connected(graph, every[place])
        asked = {"node_weights": weights, "tolerance": tolerance, "connected": connected}
        try:
            result = kcut.solve(problem, k, **asked)
        except kcut.InfeasibleError as error:
            assert not (error.proven and allowed.any())
            reached.append(not allowed.any())
            continue
        best = max(map(problem.cut, every[allowed]))
        assert allowed[np.ravel_multi_index(result.labels, [k] * n)]
        assert result.upper_bound >= best
        assert result.cut == best or not result.optimal
        for place in rng.integers(len(every), size=4):
            assert kcut.verify(problem, every[place], result.certificate).valid == allowed[place]
        reached.append(result.cut == best)
    assert np.mean(reached) > 0.9


@pytest.mark.parametrize("connected", [False, True])
def test_refining_keeps_the_loads_and_never_cuts_more(connected, rng):
    grid = nx.grid_2d_graph(12, 12)
    network = Network(least(grid).matrix(), 4)
    labels = np.arange(144) // 36
    labels[[36, 37, 72, 108]] -= 1
    masses = rng.integers(1, 4, (144, 2)) * 1.0
    limits = np.eye(4)[labels].T @ masses + 6
    regions = Regions.of(labels, masses, limits)
    refine(network, regions, 5, connected, rng, new_flag())
    assert network.uncut(regions.labels) < network.uncut(labels)
    assert (regions.loads == np.eye(4)[regions.labels].T @ masses).all()
    assert regions.overload == 0 and not regions.ties.any()
    assert are_connected(grid, regions.labels) or not connected


@pytest.mark.parametrize("asked", [{"tolerance": 0.03}, {"sizes": "equal"}])
def test_a_grid_is_cut_into_connected_squares(asked):
    grid = nx.grid_2d_graph(30, 30)
    result = kcut.solve(least(grid), 9, connected=True, **asked)
    assert are_connected(grid, result.labels) and result.pieces.tolist() == [1] * 9
    assert result.sizes.max() <= (103 if "tolerance" in asked else 100)
    assert -result.cut <= 1.15 * 120


def test_several_columns_are_each_balanced(rng):
    weights = np.column_stack([np.ones(900), np.arange(900) < 200, rng.random(900)])
    result = kcut.solve(least(nx.grid_2d_graph(30, 30)), 5, node_weights=weights)
    assert (result.part_weights <= 1.03 * weights.sum(axis=0) / 5).all()
    assert "3% more than the mean" in result.notes[0]
    assert -result.cut < 200


def test_the_tolerance_counts_as_it_is_written():
    assert math.floor(1.15 * 100) == 114
    path = least(nx.disjoint_union(nx.path_graph(115), nx.path_graph(85)))
    result = kcut.solve(path, 2, tolerance=0.15, connected=True)
    assert (result.cut, result.optimal) == (0, True)
    assert kcut.verify(path, result.labels, SAVED).optimal
    assert not kcut.verify(path, np.arange(200) // 100, SAVED).valid


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.disjoint_union_all([nx.path_graph(3)] * 4), "falls into 4 pieces"),
        (nx.star_graph(30), "Without row 0, the graph falls into 30 pieces"),
    ],
)
def test_why_parts_cannot_be_connected(graph, words):
    with pytest.raises(kcut.InfeasibleError, match=words) as caught:
        kcut.solve(least(graph), 3, tolerance=0.1, connected=True)
    assert caught.value.proven


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"node_weights": [1, 2]}, "each of the 3 nodes"),
        ({"node_weights": [1, -2, 1]}, "-2 for the node 1"),
        ({"node_weights": [1, 9, 1]}, "the tolerance on weight allows 6"),
        ({"tolerance": -0.1}, "at least 0"),
        ({"connected": True, "apart": [[0, 1]]}, "does not go with apart"),
        ({"connected": True, "method": "exact"}, "method 'exact'"),
    ],
)
def test_bad_requests(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.solve(least(nx.path_graph(3)), 2, **asked)
    with pytest.raises(kcut.InputError, match="only with a graph"):
        kcut.solve([1, 2, 3], 2, **asked)


def test_a_metis_files_weights_are_used_or_noted(cli):
    line = "solve --graph --negate -k 4"
    assert "weights are not used" in cli(f"{line} --sizes equal", CASES / "node_weights.graph")[1]
    content = json.loads(cli(f"{line} --tolerance 0.1 --json", CASES / "node_weights.graph")[1])
    assert np.max(content["part_weights"]) <= 79 and np.sum(content["part_weights"]) == 288
    assert not any("not used" in note for note in content["notes"])


def test_streets_are_cut_less_than_by_metis_and_verified(cli):
    line = "--graph --negate -k 10 --tolerance 0.03 --connected -o out.csv --certificate proof.json"
    printed = cli(f"solve {line}", CASES / "streets.csv")[1]
    assert "every part is connected" in printed
    assert 0 < int(printed.split("\nCut")[1].split()[0]) <= 32
    verdict = cli("verify", CASES / "streets.csv", "out.csv", "proof.json", "--graph", "--negate")
    assert verdict[0] == 0 and "Not stored" not in verdict[1]


def test_weights_come_from_a_table_of_nodes(cli):
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    Path("nodes.csv").write_text("name,people\nd,1\nc,1\nb,1\na,3\n")
    line = "solve edges.csv --negate -k 2 --node-weights people --tolerance 0 --json"
    assert json.loads(cli(f"{line} --nodes nodes.csv")[1])["part_weights"] == [[3], [3]]
    assert "--nodes, which is not given" in cli(f"{line} --graph")[2]
