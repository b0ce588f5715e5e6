"""A trial that assigns whole clinics by lottery, and its test. The data is simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
clinic = np.repeat(np.arange(16), rng.integers(10, 40, 16))
baseline = rng.normal(140, 6, 16)[clinic] + rng.normal(0, 10, len(clinic))
split = kcut.split({"clinic": clinic, "baseline": baseline}, 2, clusters="clinic", draws=500)

outcome = baseline - 5 * split.labels + rng.normal(0, 5, len(clinic))
test = kcut.randomisation_test(outcome, split.labels, split.draws, adjust=baseline)
print(f"Effect {test.estimate:.1f}, from {test.interval[0]:.1f} to {test.interval[1]:.1f}")
