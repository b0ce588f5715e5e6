"""Every claim against exact brute force: python -m benchmarks.differential [COUNT [FIRST]]."""

import argparse
import multiprocessing
import os
import sys
from collections import Counter

from benchmarks.common import ROOT, row, table, target

sys.path.insert(0, str(ROOT / "tests"))
import differential


def outcome(seed):
    try:
        return differential.check(seed)
    except AssertionError as fault:
        print(fault, file=sys.stderr, flush=True)
        return "fault"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=20_000, help="instances to run")
    parser.add_argument("first", nargs="?", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    with multiprocessing.get_context("spawn").Pool(arguments.processes) as pool:
        outcomes = Counter(pool.imap_unordered(outcome, seeds, chunksize=50))
    table(f"Seeds {seeds[0]:,} to {seeds[-1]:,} against brute force", "Outcome", "Instances")
    for name in sorted(set(outcomes) - {"fault"}):
        row(name.capitalize(), f"{outcomes[name]:,}")
    row("Faults", target(outcomes["fault"], 0))
