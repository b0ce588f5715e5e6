"""A large mixed table from CSV to CSV, and wide sparse features."""

import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.common import command, row, table, target
from benchmarks.mixed_table import mixed_table

rng = np.random.default_rng(0)
n = 300_000

table(
    "Large inputs from the command line", "Input", "Imbalance", "Lower bound", "Seconds", "Peak MiB"
)
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    mixed_table(n, rng).write_csv(folder / "table.csv")
    sparse.save_npz(
        folder / "wide.npz", sparse.random_array((n, 200_000), density=5e-5, rng=rng, format="csr")
    )
    for title, words in (
        ("`split`, 300,000 × 20 mixed columns, k = 50", ["split", folder / "table.csv", "-k", 50]),
        (
            "`solve`, 300,000 × 200,000 with 3·10⁶ entries, k = 8",
            ["solve", folder / "wide.npz", "-k", 8],
        ),
    ):
        output, seconds, peak = command(*words, "-o", folder / "out.csv", "--json")
        answer = json.loads(output)
        row(title, answer["imbalance"], answer["imbalance_bound"], seconds, target(peak, 1024))
