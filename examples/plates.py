"""Samples onto as few plates of 88 as hold them, each donor's on one. The data is simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
donor = np.repeat(np.arange(100), rng.integers(1, 6, 100))
samples = {
    "donor": donor,
    "case": (rng.random(100) < 0.4)[donor],
    "concentration": rng.lognormal(3, 0.6, len(donor)).round(1),
}
split = kcut.split(samples, group_size=88, together="donor")
print(split)
