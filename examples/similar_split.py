"""A train and test split that keeps similar items on one side, so that few test items leak."""

import numpy as np
from scipy.spatial import KDTree

import kcut

rng = np.random.default_rng(0)
families = rng.integers(150, size=2000)  # unknown in practice, and only used to make the data
embeddings = rng.normal(size=(150, 6))[families] + rng.normal(scale=0.2, size=(2000, 6))
positive = rng.random(2000) < 0.1

similar = KDTree(embeddings).query_pairs(1.0, output_type="ndarray")
graph = kcut.Graph.from_edges(similar, nodes=range(2000))
result = kcut.solve(graph.negated(), 2, sizes=[1600, 400], stratify=positive, slack=2)
train, test = result.parts()
at_random = graph.cut(rng.permutation(result.labels))
print(f"{graph.cut(result.labels):.0f} similar pairs cross the split; {at_random:.0f} at random.")
