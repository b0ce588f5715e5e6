"""Sequences into as few batches as fit under a token cap. The lengths are simulated."""

import numpy as np

import kcut

CAP = 4096
lengths = np.random.default_rng(0).lognormal(5.5, 0.8, 2000).clip(1, 2048).astype(int)

result = kcut.solve(lengths, caps={0: CAP})
batches = len(result.sizes)
print(f"{batches} batches of {result.sums.min():.0f} to {result.sums.max():.0f} tokens")
print(f"at least {result.parts_bound} are needed")
