"""Whether two threads for 5 s find as good a cut as one for 9 s."""

import networkx as nx
import numpy as np

import kcut
from benchmarks.common import data, row, table, target
from benchmarks.constrained_graphs import FAMILIES

SEEDS = range(3)


def cases():
    for name in "G60", "G63", "G81":
        if path := data(f"gset/{name}.txt"):
            yield name, kcut.read_graph(path), 2, None
    if path := data("gset/G22.txt"):
        yield "G22, k = 4", kcut.read_graph(path), 4, None
    regular = kcut.Graph.from_networkx(nx.random_regular_graph(5, 20_000, seed=0))
    yield "5-regular, 20,000", regular, 2, None
    yield "Random, 100,000", FAMILIES["Random"](100_000), 2, None
    yield "Random, 30,000, negated, 8 equal parts", FAMILIES["Random"](30_000).negated(), 8, "equal"


table("Mean cut over three seeds", "Graph", "One thread, 9 s", "Two threads, 5 s", "Lead, %")
leads = []
for name, graph, k, sizes in cases():
    kcut.solve(graph, k, sizes=sizes)  # so that no time limit is spent on compiling
    one, two = (
        np.mean(
            [
                kcut.solve(graph, k, sizes=sizes, time_limit=limit, threads=threads, seed=seed).cut
                for seed in SEEDS
            ]
        )
        for limit, threads in ((9, 1), (5, 2))
    )
    leads.append(100 * (two - one) / abs(one))
    row(name, f"{one:,.1f}", f"{two:,.1f}", leads[-1])
row("Mean", "", "", target(np.mean(leads), least=0))
