"""Bounds on large sparse graphs at k = 2, in a minute on one thread."""

import json

import networkx as nx
import numpy as np

import kcut
from benchmarks.common import data, row, table, target, timed

# The best known cut, and the percentage by which the bound may be over it.
GRAPHS = {
    "G57": (3494, 2),
    "G72": (7008, 2),
    "G81": (14060, 2),
    "G58": (19293, 6),
    "G63": (27052, 6),
}

kcut.bound(nx.gnp_random_graph(60, 0.5, seed=0), 2)
table(
    "`kcut.bound` in a minute",
    *("Graph", "Best known", "Bound", "Percent over", "Seconds", "Certificate, MB", "To verify"),
)
for name, (known, most) in GRAPHS.items():
    if path := data(f"gset/{name}.txt"):
        graph = kcut.read_graph(path)
        certificate, seconds = timed(kcut.bound, graph, 2, time_limit=60, threads=1)
        verdict, checking = timed(kcut.verify, graph, np.zeros(graph.n), certificate)
        assert verdict.valid
        assert certificate.upper_bound >= known
        over = target(100 * (certificate.upper_bound / known - 1), most)
        megabytes = len(json.dumps(certificate.to_dict())) / 1e6
        row(name, f"{known:,}", certificate.upper_bound, over, seconds, megabytes, checking)
