"""The search for a cut on Biq Mac's graphs, and on the large ones of Gset.

Of these, it was tuned on G35, G57, G58, and Biq Mac's two longer Ising chains.
"""

import csv

import networkx as nx
import numpy as np

import kcut
from benchmarks.common import data, row, table, target

TUNED = ("G35", "G57", "G58")
SEEDS = range(3)


def known(folder):
    if path := data("known.csv"):
        with open(path) as file:
            for entry in csv.DictReader(file):
                if entry["file"].startswith(folder) and entry["k"] == "2":
                    yield path.parent / entry["file"], int(entry["value"])


def optima():
    table("Biq Mac at the default effort", "Method", "Graphs", "Runs that miss", "Slowest")
    graphs = [(kcut.read_graph(path), best) for path, best in known("biqmac")]
    for method in ("auto", "search") if graphs else ():
        runs = [
            (kcut.solve(graph, 2, method=method, seed=seed, threads=1), best)
            for graph, best in graphs
            for seed in SEEDS
        ]
        missed = sum(result.cut < best for result, best in runs)
        row(method, len(graphs), target(missed, 0), max(result.seconds for result, _ in runs))


def records():
    table("Mean cut in 10 s over three seeds", "Graph", "Nodes", "Best known", "kcut", "Gap, %")
    gaps = {}
    for path, best in known("gset"):
        graph = kcut.read_graph(path)
        cuts = [kcut.solve(graph, 2, time_limit=10, seed=seed, threads=1).cut for seed in SEEDS]
        gaps[path.stem] = 100 * (1 - np.mean(cuts) / best)
        name = path.stem + " (tuned on)" * (path.stem in TUNED)
        row(name, f"{graph.n:,}", best, f"{np.mean(cuts):.1f}", gaps[path.stem])
    if gaps:
        held_out = [gap for name, gap in gaps.items() if name not in TUNED]
        row("Mean", "", "", "", target(np.mean(list(gaps.values())), 0.05))
        row("Mean of those not tuned on", "", "", "", np.mean(held_out))


if __name__ == "__main__":
    for warm_up in nx.gnp_random_graph(60, 0.5, seed=0), nx.gnp_random_graph(500, 0.02, seed=0):
        kcut.solve(warm_up, 2)
    kcut.solve(kcut.Graph.from_matrix(np.triu(np.random.default_rng(0).pareto(1, (60, 60)))), 2)
    optima()
    records()
