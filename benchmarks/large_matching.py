"""The energy distance on 100,000 rows, beside twinning (Vakayil and Joseph)."""

import numpy as np
import twinning

import kcut
from benchmarks.common import row, table, target, timed
from benchmarks.group_measures import energies

ROWS = 100_000
K = 5
rng = np.random.default_rng(1)
normal = rng.standard_normal((ROWS, 10))
skewed = np.exp(0.25 * rng.standard_normal((ROWS, 10)) @ rng.standard_normal((10, 10)))

table("100,000 × 10 at k = 5", "Rows", "Method", "Energy over twinning's", "Seconds")
for match in "distribution", "energy":  # compiles
    kcut.split(normal[:5_000], K, match=match)
for name, rows in ("Normal", normal), ("Skewed and correlated", skewed):
    peer, peer_seconds = timed(twinning.multiplet, rows, K)
    ours = {
        match: timed(kcut.split, rows, K, match=match, threads=1)
        for match in ("energy", "distribution")
    }
    splits = [peer.astype(int), rng.permutation(ROWS) % K, *(s.labels for s, _ in ours.values())]
    base, random, *own = energies(rows, splits)
    row(name, "Random", random / base, "")
    row(name, "`twinning.multiplet`", 1, peer_seconds)
    for (match, (_, seconds)), energy in zip(ours.items(), own, strict=True):
        # The default holds far tails back on purpose, and those rule a skewed table's energy.
        ratio = target(energy / base, 1) if match == "energy" or rows is normal else energy / base
        row(name, f'`match="{match}"`', ratio, target(seconds, 30))
