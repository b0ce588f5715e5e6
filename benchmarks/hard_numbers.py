"""Proofs on 48-bit numbers, beside Schreiber and Korf's cached iterative weakening.

If KCUT_CIW names their program, it runs beside kcut. Otherwise only the optima are checked.
"""

import csv
import os
import subprocess
import tempfile
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import kcut
from benchmarks.common import command, data, row, table, target, timed

PEER = os.environ.get("KCUT_CIW")
PATIENCE = 60  # seconds; one of the peer's two variants can be far slower than the other
MOST_MEBIBYTES = 2048


def peer_seconds(numbers, k, optimum):
    """By its own clock, for the quicker of its two variants."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "numbers.np")
        path.write_text(" ".join(map(str, [0, *sorted(numbers, reverse=True)])) + "\n")
        for variant in [], ["-l"]:
            line = [PEER, "-f", path, "-k", str(k), "-x", "0", *variant]
            patience = min([PATIENCE, *(own + 0.2 for own in times)])
            try:
                done = subprocess.run(line, capture_output=True, text=True, timeout=patience)
            except subprocess.TimeoutExpired:
                continue
            if done.returncode == 0:
                _, seconds, found = done.stdout.splitlines()[-1].split()[:3]
                assert int(found) == optimum
                times.append(float(seconds))
    return min(times, default=PATIENCE)


def measure(folder, entry):
    """Whether both objectives were proven and the load is the known one, and the three times."""
    numbers = np.loadtxt(folder / entry["file"], np.int64)
    k, optimum = int(entry["k"]), int(entry["largest_sum"])
    load, seconds = timed(kcut.solve, numbers, k, objective="largest", method="exact", threads=1)
    even, even_seconds = timed(kcut.solve, numbers, k, method="exact", threads=1)
    found = max(numbers[load.labels == part].sum() for part in range(k))
    theirs = peer_seconds(numbers.tolist(), k, optimum) if PEER else np.nan
    return load.optimal and even.optimal and found == optimum, seconds, even_seconds, theirs


def summary(name, measured, judged=False):
    right, ours, even, theirs = np.array(measured).T
    ratio = gmean(ours / theirs) if PEER else "not run"
    row(
        name,
        target(int(right.sum()), least=len(right)),
        gmean(theirs) if PEER else "not run",
        gmean(ours),
        target(ratio, 1) if PEER and judged else ratio,
        ours.max(),
        gmean(even),
    )


if __name__ == "__main__" and (folder := data("numbers48")):
    with open(folder / "optima.csv") as file:
        entries = [entry for entry in csv.DictReader(file) if 3 <= int(entry["k"]) <= 10]
    for objective in "largest", "imbalance":  # to compile the kernels
        for k in 3, 8:
            kcut.solve(np.random.default_rng(0).integers(2**48, size=36), k, objective=objective)
    table(
        "Seconds to a proof at k = 3 to 10, in geometric mean",
        *("Numbers", "Proven", "The peer", "Largest sum", "Ratio", "Slowest", "Imbalance"),
    )
    everything = []
    for name, group in groupby(entries, lambda entry: entry["file"][1:3]):
        measured = [measure(folder, entry) for entry in group]
        everything += measured
        summary(name, measured)
    summary("All", everything, judged=True)

    table("Peak memory of the command on 50 numbers", "k", "MiB")
    for k in 3, 10:
        words = ("-k", k, "--objective", "largest", "--method", "exact")
        row(k, target(command("solve", folder / "n50_0.txt", *words)[2], MOST_MEBIBYTES))
