"""Sets kept apart are called impossible just when no colouring exists."""

import itertools

import networkx as nx
import numpy as np
import pytest

import kcut
from kcut.exact.colouring import uncolourable
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.support.run import new_flag


def refuted(n, k, work=1e9, **rules):
    constraints = Constraints.parse(Features(np.zeros(n)), PartSpec(n, k), rules)
    return uncolourable(LinearConstraints.of(constraints), work, new_flag())


def test_it_agrees_with_brute_force(rng):
    answers = []
    for _ in range(300):
        n, k = int(rng.integers(4, 9)), int(rng.integers(1, 5))
        sizes = rng.choice([2, 2, 2, 3], rng.integers(1, 3 * n))
        apart = [rng.choice(n, size, replace=False).tolist() for size in sizes]
        together = [[0, 1]] if rng.random() < 0.3 else None
        labels = np.indices([k] * n).reshape(n, -1)
        kept = labels[0] == labels[1] if together else True
        for first, second in (pair for own in apart for pair in itertools.combinations(own, 2)):
            kept = kept & (labels[first] != labels[second])
        answers.append(refuted(n, k, apart=apart, together=together))
        assert answers[-1] == (not kept.any())
    assert 50 < sum(answers) < 250


def test_running_out_of_work_proves_nothing():
    graph = nx.mycielski_graph(6)  # it has no triangle, and needs six colours
    pairs = [list(edge) for edge in graph.edges]
    assert not refuted(len(graph), 5, work=3e5, apart=pairs)
    assert not refuted(len(graph), 6, apart=pairs)
    assert refuted(len(graph), 4, apart=pairs)


def test_a_conflict_is_found_among_many_pairs_that_can_be_kept(rng):
    planted = rng.integers(4, size=300)
    pairs = [pair for pair in rng.integers(300, size=(900, 2)) if np.ptp(planted[pair])]
    hidden = rng.choice(300, 23, replace=False)
    pairs += [hidden[list(edge)] for edge in nx.mycielski_graph(5).edges]
    with pytest.raises(kcut.InfeasibleError, match="Impossible: apart"):
        kcut.solve(rng.random(300), 4, apart=pairs)
