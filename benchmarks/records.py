"""Long runs at k = 3 and 4, against the best known cuts. Labels that pass one are saved.

The labels in `benchmarks/records/` are rechecked first. Each file has one digit for each node.
"""

import argparse

import numpy as np

import kcut
from benchmarks.common import ROOT, data, row, table

# From yaochengchen/gset-maxkcut_by_PdSB. At k = 4, G55's record cuts every edge.
RECORDS = {("G55", 3): 12437, ("G55", 4): 12498, ("G81", 3): 16510, ("G81", 4): 16670}
FOLDER = ROOT / "benchmarks" / "records"
LINE = 100  # digits

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("seconds", nargs="?", type=float, default=60, help="for each run")
parser.add_argument("--seed", type=int, default=0)
arguments = parser.parse_args()

table(f"{arguments.seconds:g} s on one thread", "Graph", "k", "Record", "This run", "Saved labels")
for (name, k), record in RECORDS.items():
    if path := data(f"gset/{name}.txt"):
        graph = kcut.read_graph(path)
        saved = FOLDER / f"{name}-{k}.txt"
        best = record
        if saved.exists():
            labels = np.array(list("".join(saved.read_text().split())), int)
            assert labels.max() < k
            best = graph.cut(labels)
        asked = {"time_limit": arguments.seconds, "seed": arguments.seed, "threads": 1}
        result = kcut.solve(graph, k, method="search", **asked)
        if result.cut > best:
            best = result.cut
            digits = "".join(map(str, result.labels))
            FOLDER.mkdir(exist_ok=True)
            saved.write_text("".join(f"{digits[i : i + LINE]}\n" for i in range(0, graph.n, LINE)))
        row(name, k, f"{record:,}", result.cut, best if saved.exists() else "")
