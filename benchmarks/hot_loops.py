"""`kcut.balance` beside a loop on `heapq`, and `kcut.pack` beside a sort."""

import heapq
import itertools
import math
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import kcut
from benchmarks.common import data, peak_bytes, row, table, target, timed
from benchmarks.packing import first_fit_decreasing

SEED = int(sys.argv[1]) if len(sys.argv) > 1 else 2026  # kcut was tuned on seed 0
SHAPES = [
    (64, 8), (64, 32), (128, 8), (256, 16), (256, 128), (512, 32), (1_000, 8), (1_000, 60),
    (1_000, 256), (4_096, 256), (20_000, 8), (20_000, 64), (100_000, 8), (100_000, 256),
]  # fmt: skip
KINDS = {
    "token counts": lambda rng, n: np.clip(rng.lognormal(6, 1, n), 1, 8_192).astype(np.int64),
    "their squares": lambda rng, n: np.square(rng.integers(16, 4_097, n)),
    "near alike": lambda rng, n: rng.integers(1_000, 2_001, n),
    "durations": lambda rng, n: rng.exponential(1, n),
    "uniform": lambda rng, n: rng.random(n),
}
NUMBA_ALONE = """
import numba, numpy
@numba.njit(cache=True)
def total(values):
    return values.sum()
total(numpy.arange(64))
"""


def longest_first(loads, k):
    heap = [(0, part) for part in range(k)]
    labels = [0] * len(loads)
    replace = heapq.heapreplace
    for item in sorted(range(len(loads)), key=loads.__getitem__, reverse=True):
        load, part = heap[0]
        labels[item] = part
        replace(heap, (load + loads[item], part))
    return labels


def seconds_each(function, batches, k):
    """Every call has a batch of its own, so the processor cannot learn the branches."""
    return min(timeit.repeat(lambda: [function(own, k) for own in batches], number=1, repeat=5))


def excesses(batches, k):
    """[batch, method]: the largest load over the lower bound, for kcut and for the loop."""
    found = []
    for loads in batches:
        mean = loads.sum() / k
        bound = max(math.ceil(mean) if loads.dtype.kind == "i" else mean, loads.max())
        both = kcut.balance(loads, k), longest_first(loads.tolist(), k)
        found.append([np.bincount(labels, loads).max() / bound - 1 for labels in both])
    return np.array(found)


def balancing(rng):
    heads = "The loop, µs", "Time over the loop's, from a list", "From an array"
    table("balance: the worst of five kinds of load", "Loads", "k", *heads, "Excess", "Higher")
    for n, k in SHAPES:
        loops, lists, arrays, ratios = [], [], [], [0.0]
        higher = 0
        for make in KINDS.values():
            batches = [make(rng, n) for _ in range(max(3, 30_000 // n))]
            listed = [own.tolist() for own in batches]
            loop = seconds_each(longest_first, listed, k)
            loops.append(1e6 * loop / len(batches))
            lists.append(seconds_each(kcut.balance, listed, k) / loop)
            arrays.append(seconds_each(kcut.balance, batches, k) / loop)
            ours, theirs = excesses(batches, k).T
            higher += int((ours > theirs + 1e-12).sum())
            if theirs.any():
                ratios.append(ours.sum() / theirs.sum())
        most = 0.2 if n >= 1_000 else 0.5
        excess = target(max(ratios), 0.1) if n >= 16 * k else max(ratios)
        times = target(max(lists), most), target(max(arrays), most)
        row(f"{n:,}", k, np.median(loops), *times, excess, target(higher, 0))


def best_within(loads, k, initial, moves, equal):
    """By brute force."""
    best = math.inf
    for items in itertools.combinations(range(len(loads)), moves):
        parts = np.array(list(itertools.product(range(k), repeat=moves)))
        shifts = np.eye(k)[parts] - np.eye(k)[initial[list(items)]]
        sums = np.bincount(initial, loads, k) + loads[list(items)] @ shifts
        allowed = ~shifts.sum(axis=1).any(axis=1) | (not equal)
        best = min(best, sums[allowed].max(axis=1).min())
    return best


def rebalancing(rng):
    table("With max_moves", "Loads", "k", "Moves", "Sizes", "Share that are the best", "Median µs")
    for n, k, moves, equal in (12, 3, 4, 0), (24, 4, 3, 0), (64, 8, 2, 0), (20, 4, 4, 1):
        best, times = [], []
        for make in [*KINDS.values()] * 10:
            loads = make(rng, n)
            initial = rng.permutation(n) % k if equal else rng.integers(k, size=n)
            asked = {"initial": initial, "max_moves": moves, "sizes": "equal" if equal else None}
            labels, seconds = timed(kcut.balance, loads, k, **asked)
            least = best_within(loads, k, initial, moves, equal)
            best.append(np.bincount(labels, loads).max() <= least * (1 + 1e-9))
            times.append(1e6 * seconds)
        sizes = "Equal" if equal else "Free"
        row(n, k, moves, sizes, target(np.mean(best), least=0.9), np.median(times))


def packing(rng):
    heads = "Parts", "First-fit decreasing", "s", "Time over a sort's", "Bytes an item"
    table("pack", "Lengths", "Items", *heads)
    for name, n in itertools.product(("squad", "wikipedia"), (10**6, 10**7)):
        if path := data(f"sequences/{name}_histogram.txt"):
            counts = np.loadtxt(path)
            cap = len(counts)
            lengths = 1 + rng.choice(cap, n, p=counts / counts.sum())
            labels, seconds = timed(kcut.pack, lengths, cap, repeats=3)
            sorting = timed(partial(np.argsort, kind="stable"), lengths, repeats=3)[1]
            assert np.bincount(labels, lengths).max() <= cap
            peer = first_fit_decreasing(lengths[:, None], np.array([cap]))
            parts = target(float(labels.max() + 1), peer).split()[0], f"{peer:,}"
            memory = target(peak_bytes(kcut.pack, lengths, cap) / n, 40)
            row(name, f"{n:,}", *parts, seconds, target(seconds / sorting, 3), memory)


def starting():
    table("A first call on a filled cache", "kcut, s", "Numba alone, s", "Ratio")
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for code in "import kcut; kcut.balance(list(range(64)), 8)", NUMBA_ALONE:
            script = Path(folder, "first.py")
            script.write_text(code)
            times.append(timed(subprocess.check_call, [sys.executable, script], repeats=7)[1])
    row(*times, target(times[0] / times[1], 1.3))


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    balancing(generator)
    rebalancing(generator)
    packing(generator)
    starting()
