"""The greedy beside the floor: NumPy's row norms, one argsort and one take."""

import json

import numba
import numpy as np

import kcut
from benchmarks.common import data, peak_bytes, row, table, target, timed
from kcut.search.features.construction.greedy import Tiles, _place_rows

rng = np.random.default_rng(0)


def floor(rows):
    return rows.take(np.argsort(-np.einsum("ij,ij->i", rows, rows)), axis=0)


def vector_multiplies():
    fresh, tiles = numba.njit(_place_rows.py_func), Tiles(3, 2)
    fresh(
        np.ones(2), None, None, 1, 2, np.arange(1), tiles.sums, tiles.barred, np.empty(1, np.int64)
    )
    assembly = fresh.inspect_asm(fresh.signatures[0])
    return assembly.count("mulpd") + assembly.count("fmul\tv")


table("The greedy", "Rows × columns, k", "Seconds", "Floor", "Ratio")
for n, r, k, most in (
    (10**6, 16, 8, 1),
    (4 * 10**5, 128, 10, 1),
    (10**6, 16, 100, 2.5),
    (4 * 10**6, 1, 64, 1.5),
    (10**7, 16, 8, 1),
):
    rows = rng.random((n, r))
    ours, base = np.min(
        [[timed(kcut.greedy, rows, k)[1], timed(floor, rows)[1]] for _ in range(7)], axis=0
    )
    row(f"{n:,} × {r}, {k}", ours, base, target(ours / base, most))

rows = rng.random((10**7, 16))


def per_tenth(function, **options):
    """Mean seconds over the ten tenths, none of which is in the cache."""
    return np.mean([timed(function, tenth, 8, **options)[1] for tenth in np.split(rows, 10)])


rounds = [
    (per_tenth(kcut.greedy), per_tenth(kcut.solve, method="greedy", threads=1)) for _ in range(7)
]
small, certified = np.median(rounds, axis=0)
table("The greedy at 16 columns and k = 8", "Measure", "Value")
row("With its certificate, over the greedy alone", target(certified / small, 3))
row("Extra bytes per row", peak_bytes(kcut.greedy, rows, 8) / len(rows))
row("Vector multiplies in the kernel's assembly", target(vector_multiplies(), least=1))
if path := data("small_cases.json"):
    cases = json.loads(path.read_text())
    wrong = sum(
        kcut.greedy(case["features"], case["k"]).tolist() != case["greedy_labels"] for case in cases
    )
    row(f"Of {len(cases)} reference cases, those with other labels", target(wrong, 0))
