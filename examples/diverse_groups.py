"""The most diverse groups, given only the distances between people."""

import numpy as np

import kcut

answers = np.random.default_rng(0).integers(5, size=(60, 40))  # to forty questions
distances = (answers[:, None] != answers).sum(axis=2)
seniors = np.arange(60) < 12

# The most distance inside the groups is the least between them, so the weights are negated.
graph = kcut.Graph.from_matrix(distances).negated()
result = kcut.solve(graph, 12, sizes="equal", stratify=seniors)
inside = distances.sum() / 2 + result.cut
print(f"Two members of a group differ on {inside / 120:.1f} answers on average.")
print(f"Any two people differ on {distances.sum() / (60 * 59):.1f}.")
