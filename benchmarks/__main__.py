"""python -m benchmarks [NAME ...] [--data FOLDER]: print each benchmark's tables as Markdown."""

import argparse
import os
import subprocess
import sys

NAMES = [
    "greedy",
    "startup",
    "cost_model",
    "balance",
    "matching",
    "large_matching",
    "lottery",
    "wishes",
    "studies",
    "numbers",
    "hard_numbers",
    "loads",
    "packing",
    "hot_loops",
    "relaxation",
    "graphs",
    "structured_graphs",
    "constrained_graphs",
    "graph_parts",
    "penalties",
    "graph_threads",
    "records",
    "proofs",
    "sparse_bounds",
    "table_proofs",
    "ablation",
    "differential",
    "time_limits",
    "large_graph",
    "folds",
    "reading",
    "tables",
    "scale",
    "experiments",
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "names", nargs="*", metavar="NAME", help=f"by default, all of: {', '.join(NAMES)}"
)
parser.add_argument("--data", help="the folder of public data that README.md here describes")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"no benchmark called {', '.join(unknown)}")

# One BLAS thread for everyone, and OpenBLAS left to pick its best kernel for this processor.
environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
environment |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
environment["KCUT_DATA"] = arguments.data or ""
runs = [
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=environment)
    for name in arguments.names or NAMES
]
sys.exit(any(run.returncode for run in runs))
