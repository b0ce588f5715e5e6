"""Whole commands, with an empty compile cache and with a full one."""

import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, command, row, table, target

EXAMPLES = ROOT / "examples"


def seconds(words, cache):
    return command(*words, env=os.environ | {"NUMBA_CACHE_DIR": cache})[1]


def within(value, most):
    return target(value, most) if most else value


os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
with tempfile.TemporaryDirectory() as folder:
    lists = {name: Path(folder, f"{name}.txt") for name in ("greedy", "differencing", "search")}
    np.savetxt(lists["greedy"], [4, 5, 6, 7, 8, 6], "%d")
    np.savetxt(lists["differencing"], np.random.default_rng(0).integers(1, 10**6, 1000), "%d")
    np.savetxt(lists["search"], [8, 7, 6, 5, 4], "%d")
    shards = ["solve", EXAMPLES / "durations.json", "-k", 4, "--objective", "largest"]
    cases = (
        ("6 numbers that the greedy proves", ["solve", lists["greedy"], "-k", 3], 2, 1.5),
        ("1,000 that differencing proves", ["solve", lists["differencing"], "-k", 2], 2, 1.5),
        ("160 tests in shards", shards, 2, 1.5),
        ("5 numbers that need a search", ["solve", lists["search"], "-k", 2], None, 1.5),
        ("`solve`, 178 × 13", ["solve", EXAMPLES / "wine.csv", "-k", 3], 10, 1.5),
        ("`split`, 20 rows", ["split", EXAMPLES / "fitness.csv", "-k", 2], 10, 1.5),
        ("`split`, 344 rows", ["split", EXAMPLES / "penguins.csv", "-k", 4], 10, None),
    )
    filled = str(Path(folder, "filled"))
    compiling = seconds(["compile"], filled)
    table("Start-up, in seconds", "Input", "First run", "Later runs", "First after `kcut compile`")
    for number, (name, words, first_most, later_most) in enumerate(cases):
        first, *later = (seconds(words, f"{folder}/{number}") for _ in range(5))
        row(name, within(first, first_most), within(min(later), later_most), seconds(words, filled))
    row("`kcut compile` itself", compiling, "", "")
