"""A fingerprint of the labels for many seeded calls: python -m benchmarks.labels.

A change that is meant to keep the search as it is must print the same lines before and after, on
one machine. The calls reach every move, constraint and method.
"""

import hashlib
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

import kcut
from benchmarks.common import ROOT


def feature_calls(rng):
    for n, r, k in [
        (14, 3, 3), (28, 1, 4), (60, 2, 5), (150, 4, 10), (200, 20, 2), (240, 30, 4), (90, 150, 3),
        (300, 6, 40), (1200, 3, 300), (3000, 1, 64), (40, 3, 60), (30_000, 8, 5),
    ]:  # fmt: skip
        yield f"normal {n}×{r}, k={k}", rng.standard_normal((n, r)), k, {"sizes": "equal"}
        yield f"skewed {n}×{r}, k={k}", rng.lognormal(0, 1.5, (n, r)), k, {}
    yield "labels", (rng.random((600, 80)) < 0.06).astype(np.uint8), 10, {"sizes": "equal"}
    for r in 50, 5000:
        rows = sparse.random_array((500, r), density=5 / r, rng=rng, format="csr")
        yield f"sparse, {r} wide", rows, 30, {"sizes": "equal"}
    yield "float32", rng.random((400, 64), np.float32), 6, {}
    yield "whole numbers", rng.integers(1, 10**9, 500), 7, {}
    rows = rng.standard_normal((240, 3))
    costs = rng.integers(1, 50, 240)
    asked = {
        "sizes": [90, 70, 50, 30],
        "shares": [9, 7, 5, 3],
        "stratify": rng.integers(0, 5, 240),
        "together": [[i, i + 1] for i in range(0, 40, 2)],
        "apart": [list(range(i, i + 3)) for i in range(100, 220, 4)],
        "fixed": {230: 3, 231: 0},
        "caps": [(costs, costs.sum() * np.array([9, 7, 5, 3]) / 23.9)],
    }
    for name, value in asked.items():
        yield name, rows, 4, {name: value}
    yield "every constraint", rows, 4, asked
    yield "every constraint, sparse", sparse.csr_array(rows * (rows > 0.6)), 4, asked
    yield "every constraint, greedy", rows, 4, {**asked, "method": "greedy"}
    yield "many strata", rows, 2, {"stratify": np.arange(240) // 2, "sizes": "equal", "slack": 1}
    yield "real cap", rows, 4, {"caps": [(costs / 7, costs.sum() / 27.9)], "sizes": "equal"}
    planted = np.arange(240) % 40
    yield "tight caps", rows, 40, {"caps": [(costs**2, np.bincount(planted, costs**2) + 3)]}
    for method in "exact", "greedy", "search", "sdp", "fixed-point":
        yield method, rows[:20], 3, {"method": method}


def graph_calls(rng):
    signed = np.triu(rng.standard_normal((40, 40)), 1)
    low_rank = rng.random((150, 2))
    graphs = {
        "dense": nx.gnp_random_graph(120, 0.5, seed=1),
        "small": nx.gnp_random_graph(24, 0.4, seed=1),
        "sparse": nx.gnp_random_graph(3000, 0.0012, seed=1),
        "signed": kcut.Graph.from_matrix(signed),
        "low rank": kcut.Graph.from_matrix(low_rank @ low_rank.T),
    }
    for name, graph in graphs.items():
        for k, asked in (2, {}), (3, {}), (8, {}), (3, {"sizes": "equal"}):
            yield f"{name} graph, k={k}, {asked}", graph, k, asked
    for method in "greedy", "sdp", "fixed-point":
        yield f"graph by {method}", graphs["dense"], 3, {"method": method}


def show(name, *values):
    text = repr([np.asarray(value).tolist() for value in values])
    print(hashlib.sha256(text.encode()).hexdigest()[:12], name, flush=True)


rng = np.random.default_rng(0)
for name, problem, k, asked in [*feature_calls(rng), *graph_calls(rng)]:
    result = kcut.solve(problem, k, threads=1, seed=1, **asked)
    show(name, result.labels)
    show(f"{name}: certificate", result.certificate.checksum)
for table, asked in ("wine", {}), ("penguins", {"stratify": "species", "shares": [2, 1, 1]}):
    show(table, kcut.split(ROOT / f"examples/{table}.csv", 3, threads=1, **asked).labels)
classes = rng.integers(4, size=500)
folds = kcut.model_selection.BalancedGroupKFold(5).split(
    classes, classes, rng.integers(60, size=500)
)
show("folds", *(test for _, test in folds))
with tempfile.TemporaryDirectory() as folder:
    np.save(Path(folder, "rows.npy"), rng.random((600_000, 4)))
    for asked in {}, {"sizes": "equal"}:
        show("streamed", kcut.solve_file(Path(folder, "rows.npy"), 6, threads=1, **asked).labels)
