"""Teams of four over three rounds, in which nobody meets twice. The data is simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
people = {"experience": rng.integers(0, 30, 24), "field": rng.choice(["art", "law", "tech"], 24)}
split = kcut.split(people, group_size=4, rounds=3)
print(split)
