"""Least cuts into equal parts beside METIS, and the most diverse groups beside anticlust.

The search was tuned on generated graphs of seed 0, and on both of the MDGPLIB files.
"""

import networkx as nx
import numpy as np
import pymetis
from scipy.spatial import KDTree

import kcut
from benchmarks.common import data, row, table, target, timed

SEED = 16
DEGREE = 11.5  # of the geometric graphs, which are then nearly connected
# What the three-phase search of R's anticlust 0.8.14 reached in another run, in under 0.3 s.
THREE_PHASE = {"RanInt_n120_ss_01": 47_450, "Geo_n120_ss_01": 101_544}


def geometric(n):
    points = np.random.default_rng(SEED).random((n, 2))
    pairs = KDTree(points).query_pairs(np.sqrt(DEGREE / np.pi / n), output_type="ndarray")
    return kcut.Graph.from_edges(pairs, range(n))


def grid(n):
    width = round(np.sqrt(n / 1.5))
    return kcut.Graph.from_networkx(nx.grid_2d_graph(width, n // width))


FAMILIES = {
    "Geometric": geometric,
    "Grid": grid,
    "Scale-free": lambda n: kcut.Graph.from_networkx(nx.barabasi_albert_graph(n, 3, seed=SEED)),
    "Random": lambda n: kcut.Graph.from_networkx(nx.fast_gnp_random_graph(n, 8 / n, seed=SEED)),
}


def metis(graph, k):
    """Its cut and seconds. Recursive bisection is its setting for parts that are nearly equal."""
    matrix = graph.matrix()
    links = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
    found, seconds = timed(pymetis.part_graph, k, links, recursive=True)
    return graph.cut(np.asarray(found[1])), seconds


def least_cuts():
    table(
        "Edges cut between equal parts",
        *("Graph", "Nodes", "k", "METIS", "Its seconds", "kcut", "Its seconds"),
        "kcut in METIS's time",
    )
    for name, make in FAMILIES.items():
        for n in 1_000, 10_000, 100_000:
            graph = make(n)
            negated = graph.negated()
            for k in 2, 8:
                peer, seconds = metis(graph, k)
                own, rushed = (
                    kcut.solve(negated, k, sizes="equal", threads=1, time_limit=limit)
                    for limit in (None, seconds)
                )
                cut = target(round(-own.cut), round(peer))
                row(
                    name,
                    f"{graph.n:,}",
                    k,
                    round(peer),
                    seconds,
                    cut,
                    own.seconds,
                    round(-rushed.cut),
                )


def diverse_groups():
    table(
        "Distance inside ten equal groups: the worst of five seeds",
        *("File", "Three-phase search", "kcut in 0.3 s", "kcut in 2 s"),
    )
    for name, peer in THREE_PHASE.items():
        if path := data(f"mdgp/{name}.txt"):
            pairs = np.loadtxt(path, skiprows=1)
            graph = kcut.Graph.from_edges(pairs).negated()
            short, long = (
                pairs[:, 2].sum()
                + min(
                    kcut.solve(graph, 10, sizes="equal", time_limit=limit, seed=seed, threads=1).cut
                    for seed in range(5)
                )
                for limit in (0.3, 2)
            )
            row(name, f"{peer:,}", target(short, least=peer), target(long, least=peer + 1))


if __name__ == "__main__":
    for size in 100, 1_000, 5_000:
        kcut.solve(geometric(size).negated(), 3, sizes="equal")
    least_cuts()
    diverse_groups()
