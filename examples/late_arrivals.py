"""Late arrivals join a trial, and those already in it stay put. The data is simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
patients = {
    "age": rng.integers(30, 80, 36),
    "smokes": rng.random(36) < 0.3,
    "arm": ["placebo", "low", "high"] * 6 + [None] * 18,
}
split = kcut.split(patients, names=["placebo", "low", "high"], fixed="arm", draws=500)
print(split)
