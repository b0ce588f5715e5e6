"""Teams of four over three rounds, in which nobody meets twice. The data is simulated."""

import numpy as np

import kcut

rng = np.random.default_rng(0)
people = {"experience": rng.integers(0, 30, 24), "field": rng.choice(["art", "law", "tech"], 24)}
rounds = []
for name in "morning", "noon", "evening":
    split = kcut.split(people, group_size=4, previous=rounds, group_column=name)
    people = split.table
    rounds.append(name)
print(split)
