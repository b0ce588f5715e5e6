"""`max_moves` in `solve`, against brute force."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from differential.brute_force import Partitions

import kcut

RULES = [{}, {}, {"sizes": "equal"}, {"apart": [[0, 1]]}, {"together": [[0, 2]]}, {"fixed": {1: 0}}]


@pytest.mark.parametrize("objective", ["largest", "imbalance"])
def test_the_moves_are_kept_and_every_claim_is_true(objective, rng):
    reached = []
    for _ in range(80):
        n = int(rng.integers(3, 8))
        k = int(rng.integers(2, 4))
        rows = rng.integers(0, 30, (n, rng.choice([1, 1, 2])))
        initial = rng.integers(k, size=n)
        most = int(rng.integers(0, 4))
        rules = RULES[rng.integers(len(RULES))]
        every = Partitions(n, k)
        allowed = every.allowed(**rules) & ((every.labels != initial).sum(axis=1) <= most)
        asked = {"objective": objective, "initial": initial, "max_moves": most, **rules}
        if not allowed.any():
            with pytest.raises(kcut.InfeasibleError, match="max_moves"):
                kcut.solve(rows, k, **asked)
            continue
        result = kcut.solve(rows, k, **asked)
        measure = every.largest_loads if objective == "largest" else every.imbalances
        values, scale = measure(rows, None)
        own = every.index(result.labels)
        least = values[allowed].min()
        assert allowed[own]
        assert getattr(result, f"{objective}_bound") <= Fraction(least, scale)
        assert values[own] == least or not result.optimal
        assert kcut.verify(rows, result.labels, result.certificate).valid
        reached.append(values[own] == least)
    assert np.mean(reached) >= 0.9


@pytest.mark.parametrize("columns", [1, 3])
def test_a_large_plan_gains_much_by_few_moves(columns, rng):
    rows = rng.integers(1, 100, (200, columns))
    initial = np.arange(200) % 10
    asked = {"objective": "largest", "initial": initial}
    before = kcut.solve(rows, 10, max_moves=0, **asked)
    result = kcut.solve(rows, 10, max_moves=15, **asked)
    assert before.labels.tolist() == initial.tolist()
    assert (result.labels != initial).sum() <= 15
    assert result.largest - 1 < (before.largest - 1) / 2
    assert dict(result.facts())["Moved"].endswith("of 200 rows, where 15 may")


@pytest.mark.parametrize(
    ("problem", "asked", "words"),
    [
        ([1, 2, 3], {}, "needs initial"),
        ([1, 2, 3], {"initial": [0, 0, 1], "method": "exact"}, "method 'exact'"),
        (nx.path_graph(3), {"initial": [0, 0, 1]}, "a graph"),
    ],
)
def test_bad_requests(problem, asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.solve(problem, 2, max_moves=1, **asked)
