"""What each search earns: one problem that needs it, solved with it and without it.

A search that wins no row here should be merged into another, or deleted.
"""

from contextlib import contextmanager
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy import sparse
from sklearn import datasets

import kcut
from benchmarks.common import row, table, target
from kcut.exact.enumeration import Decision
from kcut.objectives import dispersion
from kcut.search.feasibility import find
from kcut.search.features import improve
from kcut.search.graphs import annealing, free, population_annealing, simulated_annealing
from kcut.search.graphs.constrained import search as constrained
from kcut.search.graphs.level import Level
from kcut.search.graphs.reductions import Reduced
from kcut.steps.features import incumbent, plan, provers
from kcut.steps.graphs import plan as graph_plan
from kcut.steps.loads import largest

SEEDS = range(3)
rng = np.random.default_rng(22)


def standardised(rows):
    return (rows - rows.mean(axis=0)) / rows.std(axis=0)


def random_graph(n, m, low=1, high=2):
    edges = np.c_[rng.integers(n, size=(m, 2)), rng.integers(low, high, m)]
    return kcut.Graph.from_edges(edges, range(n))


def torus(side):
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))
    signs = rng.choice([-1, 1], lattice.number_of_edges())
    return kcut.Graph.from_edges(np.c_[np.array(lattice.edges), signs])


def without_move(name):
    return patch.object(improve, "MOVES", [move for move in improve.MOVES if move.name != name])


def never(owner, name):
    return patch.object(owner, name, lambda *_: False)


def general_annealer():
    def anneal(network, *others):
        return simulated_annealing.anneal(Level.free(network), *others)

    return patch.object(annealing.flips, "anneal", anneal)


def unreduced(network, *_):
    return Reduced(network, np.arange(network.n), lambda labels: labels)


def imbalance(rows, k, **asked):
    asked = {"sizes": "equal", "method": "search", "threads": 1, **asked}
    return lambda seed: kcut.solve(rows, k, seed=seed, **asked).imbalance


def uncut(graph, k, seconds=1, **asked):
    """The positive weight that is not cut, and the negative weight that is."""
    most = np.maximum(graph.edges().weights, 0).sum()
    asked = {"method": "search", "threads": 1, "time_limit": seconds, **asked}
    return lambda seed: most - kcut.solve(graph, k, seed=seed, **asked).cut


def overload(loads, k):
    asked = {"objective": "largest", "method": "search", "threads": 1, "time_limit": 1}
    return lambda seed: kcut.solve(loads, k, seed=seed, **asked).largest - 1


def searches():
    cancer = standardised(datasets.load_breast_cancer().data)
    wine = standardised(datasets.load_wine().data)
    words = sparse.random_array((4000, 3000), density=0.01, rng=rng, format="csr")
    skewed = standardised(rng.lognormal(0, 1.5, (150, 6)))
    for name, case, loss in [
        ("AnnealSwaps", "breast cancer, k = 2", imbalance(cancer, 2)),
        ("AnnealMoves", "4,000 sparse rows, k = 8", imbalance(words, 8)),
        ("TwoPartTabuSearch", "wine, k = 5", imbalance(wine, 5)),
        ("ManyPartTabuSearch", "1,200 × 4, k = 300", imbalance(rng.normal(size=(1200, 4)), 300)),
        ("Reassign", "2,000 × 4, k = 1,000", imbalance(rng.normal(size=(2000, 4)), 1000)),
        ("Kick", "150 × 6 skewed, k = 4", imbalance(skewed, 4)),
        ("SubsetMerging", "1,000 × 4, k = 2", imbalance(rng.normal(size=(1000, 4)), 2)),
    ]:
        yield name, case, loss, without_move(name)
    loss = overload(rng.integers(1, 10**6, (200, 2)), 80)
    off = patch.object(largest, "tighten", lambda *given: given[3])
    yield "Overflow search", "200 × 2 loads, k = 80", loss, off
    loss = uncut(random_graph(2000, 20_000), 3)
    yield "Population annealing", "2,000 nodes, k = 3", loss, never(population_annealing, "suits")
    loss = uncut(random_graph(300_000, 1_500_000), 2, seconds=2)
    yield "Flips", "300,000 nodes, k = 2", loss, general_annealer()
    off = never(free.FreeSearch, "_has_clusters")
    yield "Renormalisation", "a signed torus of 5,041, k = 2", uncut(torus(71), 2, 2), off
    off = never(free.FreeSearch, "_suits_cycling")
    yield "Thermal cycling", "a signed torus of 19,881, k = 3", uncut(torus(141), 3, 2), off
    off = patch.object(free, "reduce", unreduced)
    yield "Reductions in floats", "50,000 thin nodes", uncut(random_graph(50_000, 60_000), 2), off
    distances = kcut.Graph.from_matrix(np.triu(rng.integers(100, size=(120, 120)), 1))
    loss = uncut(distances.negated(), 10, None, sizes="equal")
    off = patch.object(constrained, "_FEWEST_SWAP_SWEEPS", np.inf)
    yield "Annealing by swaps", "120 dense nodes, 10 equal parts", loss, off


def proven(problem, k, **asked):
    return lambda: kcut.solve(problem, k, threads=1, **asked).optimal


def proofs():
    repeated = np.repeat(rng.normal(size=(4, 3)), [9, 8, 7, 6], axis=0)
    off = patch.object(incumbent.Balancing, "branches", False)
    yield "Branch and bound", "30 rows of 4 kinds, k = 4", proven(repeated, 4, sizes="equal"), off
    call = proven(rng.normal(size=(34, 6)), 3, sizes="equal")
    off = patch.object(provers.Provers, "_listing_work", np.inf)
    yield "Priced listing", "34 × 6, k = 3", call, off
    call = proven(rng.integers(2**48, size=44), 5)
    off = patch.object(plan, "exhaust_numbers", lambda *given: (given[3], False))
    yield "Iterative weakening", "44 long numbers, k = 5", call, off
    call = proven(rng.integers(1, 10**6, (20, 3)), 4, objective="largest")
    off = patch.object(largest, "decide_under", lambda *_: Decision(None))
    yield "Filling parts", "20 × 3 loads, k = 4", call, off
    weights = np.triu(rng.integers(9, size=(16, 16)), 1).astype(float)
    weights[[0, 2, 4], [1, 3, 5]] = -1e17
    call = proven(kcut.Graph.from_matrix(weights), 3)
    off = patch.object(free.FreeSearch, "prove", lambda *_: None)
    yield "Russian dolls", "16 nodes with three huge weights, k = 3", call, off
    off = patch.object(graph_plan, "branch_and_cut", lambda *given: (given[2], None))
    yield "Branch and cut", "G(70, ½), k = 2", proven(nx.gnp_random_graph(70, 0.5, 1), 2), off
    columns = dict(zip("abcdefghij", datasets.load_diabetes().data[:200].T, strict=True))

    def disperses():
        found = kcut.split(columns, 5, objective="dispersion", threads=1).result
        return found.goals["dispersion"]["value"] == found.goals["dispersion"]["bound"]

    yield "Colouring", "the dispersion of 200 rows, k = 5", disperses, no_colouring()


@contextmanager
def no_colouring():
    with never(dispersion, "uncolourable"), never(find, "uncolourable"):
        yield


if __name__ == "__main__":
    table("The mean loss over three seeds", "Search", "Problem", "Percent more without it")
    for name, case, loss, off in searches():
        loss(0)  # which compiles
        own = np.mean([loss(seed) for seed in SEEDS])
        with off:
            loss(0)
            other = np.mean([loss(seed) for seed in SEEDS])
        row(name, case, target(100 * (other / own - 1), least=0))
    table("Proofs at the default effort", "Search", "Problem", "Proven with it", "Without it")
    for name, case, call, off in proofs():
        own = call()
        with off:
            other = call()
        row(name, case, target(int(own), least=1), target(int(other), 0))
