"""A fingerprint of the labels for many seeded calls: python -m benchmarks.labels.

A change that is meant to keep the search as it is must print the same lines before and after, on
one machine. The calls reach every objective, move, rule and method. Each prints a line for its
labels, and most print one for the certificate and one for the figures and the words of the result.
Name some sections, such as ``loads splits``, to run only those.
"""

import hashlib
import re
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse

import kcut
from benchmarks.common import ROOT
from kcut import model_selection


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


def constrained_graph_calls(rng):
    for n in 16, 300:
        graph = kcut.Graph.from_edges(rng.integers(n, size=(3 * n, 2)), range(n))
        asked = {
            "stratify": rng.integers(0, 3, n),
            "together": [[i, i + 1] for i in range(0, n // 2, 4)],
            "apart": [[i, i + 2] for i in range(0, n // 2, 4)],
            "fixed": {n - 1: 2},
            "allowed": {n - 2: [0, 1]},
            "caps": [(np.arange(n) % 5, n)],
        }
        for name, value in asked.items():
            yield f"{n} nodes, {name}", graph, 3, {name: value}
        yield f"{n} nodes, every rule", graph, 3, {**asked, "sizes": "equal"}
        yield f"{n} nodes, least cut", graph.negated(), 4, {"sizes": "equal"}
        yield f"{n} nodes, resumed", graph, 3, {"initial": np.arange(n) % 3}
    yield "an exact cut", nx.gnp_random_graph(40, 0.3, seed=2), 2, {"method": "exact"}


def load_calls(rng):
    largest = {"objective": "largest"}
    for n, r, k in (9, 1, 3), (24, 1, 4), (45, 1, 15), (30, 3, 4), (400, 1, 7), (600, 2, 150):
        loads = rng.integers(1, 10**6, (n, r))
        yield f"largest of {n}×{r}, k={k}", loads, k, largest
        yield f"largest of {n}×{r}, k={k}, sizes", loads, k, {**largest, "sizes": "equal"}
    loads = rng.lognormal(0, 1, 120)
    for name, asked in {
        "shares": {"shares": [1, 2, 3, 4]},
        "greedy": {"method": "greedy"},
        "search": {"method": "search"},
        "rules": {"together": np.arange(120) // 2, "apart": [[0, 2, 4]], "fixed": {9: 1}},
        "a stratum gives way": {"together": np.arange(120) // 8, "stratify": np.arange(120) // 8},
        "resumed": {"initial": np.arange(120) % 4},
    }.items():
        yield f"largest, {name}", loads, 4, {**largest, **asked}
    yield "dominant numbers", [10**7, 10**6, *rng.integers(1, 10**4, 40)], 5, {}


def packing_calls(rng):
    for n, r in (12, 1), (60, 1), (80, 3), (3000, 1), (9000, 1):
        sizes = rng.integers(20, 70, (n, r))
        caps = {"caps": dict.fromkeys(range(r), 150)}
        yield f"fewest of {n}×{r}", sizes, None, caps
        if n < 100:
            for name, asked in {
                "largest": {"objective": "largest"},
                "greedy": {"method": "greedy"},
                "sizes": {"sizes": "equal"},
                "strata": {"stratify": np.arange(n) % 2},
                "apart": {"apart": np.arange(n) // 3},
            }.items():
                yield f"fewest of {n}×{r}, {name}", sizes, None, {**caps, **asked}


def people(rng, n):
    return {
        "name": [f"p{row}" for row in range(n)],
        "age": rng.integers(18, 90, n),
        "income": rng.lognormal(0, 1, n),
        "sex": rng.integers(2, size=n),
        "site": rng.choice(list("abc"), n),
        "home": rng.integers(2 * n, size=n),
        "pair": rng.permutation(n) // 2,
        "first": rng.permutation(n) % 4,
        "second": rng.permutation(n) % 4,
        "friend": [f"p{row + 1}" if row % 12 == 0 else None for row in range(n)],
        "foe": [f"p{row + 2}" if row % 6 == 0 else None for row in range(n)],
        "arm": [row % 2 if row % 7 == 0 else None for row in range(n)],
        "rooms": ["0;1" if row % 5 == 0 else None for row in range(n)],
    }


def split_calls(rng):
    yield "wine", ROOT / "examples/wine.csv", {"k": 3}
    yield "penguins", ROOT / "examples/penguins.csv", {"stratify": "species", "shares": [2, 1, 1]}
    yield "near rows dealt apart", rng.random((6000, 3)), {"k": 2}
    for n in 12, 96:
        table = people(rng, n)
        for asked in (
            {"k": 3},
            {"k": 3, "match": "energy"},
            {"k": 2, "moments": 2, "slack": 1},
            {"k": 3, "stratify": ["sex", "site"]},
            {"k": 3, "partners": "friend", "avoid": "foe", "fixed": "arm", "allowed": "rooms"},
            {"shares": [2, 1], "clusters": "home"},
            {"group_size": 5, "together": "home", "apart": "pair"},
            {"k": 3, "caps": {"age": table["age"].sum() / 2.9}},
            {"k": 4, "previous": ["first", "second"]},
            {"shares": [3, 2, 1], "previous": "first"},
            {"k": 2, "draws": 50},
            {"shares": [2, 1], "together": "home", "draws": 50, "best": 0.2},
            {"shares": [2, 1], "stratify": ["sex", "site"], "draws": 50},
            {"k": 4, "previous": "first", "draws": 20},
        ):
            name = f"{n} rows, {', '.join(asked)}"
            yield name, table, {"columns": ["age", "income", "sex"], "id": "name", **asked}


def show(name, *values):
    text = repr([np.asarray(value).tolist() for value in values])
    print(hashlib.sha256(text.encode()).hexdigest()[:12], name, flush=True)


def show_result(name, labels, result):
    show(name, labels)
    show(f"{name}: certificate", result.certificate.checksum)
    figures = sorted((result.to_dict() | {"seconds": 0, "certificate": None}).items())
    show(f"{name}: figures and words", repr(figures), re.sub(r"after \S+ s", "", repr(result)))


def solved(calls):
    def section(rng):
        for name, problem, k, asked in calls(rng):
            result = kcut.solve(problem, k, threads=1, seed=1, **asked)
            show_result(name, result.labels, result)

    return section


def splits(rng):
    for name, table, asked in split_calls(rng):
        split = kcut.split(table, threads=1, seed=1, **asked)
        show_result(name, split.labels if split.draws is None else split.draws, split.result)
        show(f"{name}: rules and notes", split.constraints, split.notes)


def qubos(rng):
    for n in 8, 30, 200:
        matrix = rng.integers(-9, 10, (n, n))
        for maximise in False, True:
            result = kcut.qubo(matrix / (1 + 2 * maximise), maximise=maximise, threads=1)
            show_result(f"a QUBO of {n}, maximise={maximise}", result.x, result)


def bounds(rng):
    rows = rng.integers(1, 99, (14, 9))
    graph = nx.gnp_random_graph(30, 0.3, seed=3)
    for name, problem, asked in (
        ("features", rows, {}),
        ("features with sizes", rows, {"sizes": "equal"}),
        ("features by the relaxation", rows, {"method": "sdp"}),
        ("the largest load", rows, {"objective": "largest"}),
        ("a graph", graph, {}),
        ("a graph by its eigenvalue", graph, {"method": "eigenvalue"}),
    ):
        show(f"a bound on {name}", kcut.bound(problem, 3, threads=1, **asked).checksum)
    for name, problem in ("features", rows[:9]), ("a graph", nx.petersen_graph()):
        found = kcut.exactness(problem, 3)
        show(f"exactness on {name}", found.labels, found.reason)


def folds(rng):
    rows = rng.random((300, 3))
    targets = {
        "classes": rng.integers(4, size=300),
        "numbers": rng.random(300),
        "labels": rng.random((300, 20)) < 0.1,
    }
    groups = rng.integers(40, size=300)
    for name, y in targets.items():
        for splitter, more in (
            (model_selection.BalancedKFold(4), ()),
            (model_selection.BalancedKFold(4, covariates=True), ()),
            (model_selection.BalancedGroupKFold(4), (groups,)),
            (model_selection.RepeatedBalancedKFold(2, n_repeats=2, random_state=0), ()),
        ):
            tests = (test for _, test in splitter.split(rows, y, *more))
            show(f"{name}, {type(splitter).__name__}, {splitter.covariates}", *tests)
        parts = model_selection.balanced_train_test_split(
            np.arange(300), stratify=y, random_state=0
        )
        show(f"{name}, train and test", *parts)


def streams(rng):
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "rows.npy"), rng.random((600_000, 4)))
        for asked in {}, {"sizes": "equal"}:
            result = kcut.solve_file(Path(folder, "rows.npy"), 6, threads=1, **asked)
            show_result(f"streamed, {asked}", result.labels, result)


SECTIONS = {
    "features": solved(feature_calls),
    "graphs": solved(graph_calls),
    "constrained_graphs": solved(constrained_graph_calls),
    "loads": solved(load_calls),
    "packing": solved(packing_calls),
    "splits": splits,
    "qubos": qubos,
    "bounds": bounds,
    "folds": folds,
    "streams": streams,
}
for section in sys.argv[1:] or SECTIONS:
    SECTIONS[section](np.random.default_rng(0))
