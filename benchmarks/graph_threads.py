"""What a second thread gains in the search for a cut."""

import networkx as nx
import numpy as np

import kcut
from benchmarks.common import row, table

kcut.solve(nx.gnp_random_graph(300, 0.5, seed=0), 2)
table("Threads", "Measure", "Value")
graph = kcut.Graph.from_networkx(nx.random_regular_graph(5, 20_000, seed=0))
one, two, twice = (
    np.mean(
        [
            kcut.solve(graph, 2, time_limit=limit, threads=threads, seed=seed).cut
            for seed in range(5)
        ]
    )
    for limit, threads in ((2, 1), (2, 2), (4, 1))
)
row("5-regular, 20,000 nodes: mean cut in 2 s on one thread", one)
row("Gained by a second thread", two - one)
row("Gained by twice the time", twice - one)
