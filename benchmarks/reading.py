"""From a clean CSV to typed columns, beside a release that makes none of today's checks."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.common import ROOT, row, table, target
from benchmarks.mixed_table import mixed_table

BASELINE = "98b97b6"
ROWS = 300_000

# Prints the least of three times. The two releases differ in two arguments.
READ = """
import sys, timeit
from kcut.formats import source, tables
from kcut.tables.variables import interpret

purpose = [tables.FOR_SPLIT] if hasattr(tables, "FOR_SPLIT") else []
notes = [[]] if purpose else []

def read():
    sheet = tables.read_table(source.Source.of(sys.argv[1]), tables.Options(), *purpose)
    return [interpret(sheet, name, False, *notes) for name in sheet.frame.columns]

print(min(timeit.repeat(read, number=1, repeat=3)))
"""


def seconds(checkout, path):
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "POLARS_MAX_THREADS": "1"}
    return float(subprocess.check_output([sys.executable, "-c", READ, path], env=environment))


rng = np.random.default_rng(0)
mixed = mixed_table(ROWS, rng)
numbers = pl.DataFrame(rng.standard_normal((ROWS, 20)).round(4))

table("Reading 300,000 × 20 cells", "CSV", f"Seconds at {BASELINE}", "Seconds", "Ratio")
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    archive = subprocess.check_output(["git", "archive", BASELINE, "src"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    for title, frame, quotes in (
        ("Mixed columns", mixed, "necessary"),
        ("The same, with text in quotes", mixed, "non_numeric"),
        ("Numbers", numbers, "necessary"),
    ):
        frame.write_csv(folder / "table.csv", quote_style=quotes)
        before = seconds(folder, folder / "table.csv")
        now = seconds(ROOT, folder / "table.csv")
        row(title, before, now, target(now / before, 1.2))
