import numpy as np
import pytest
import reference

import kcut
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.search.features.moves import MOVES, AnnealSwaps, Kick, TabuSearch
from kcut.search.features.moves.subset_sum import nearest_subset
from kcut.search.features.partition import Partition
from kcut.search.features.task import Task
from kcut.support.run import new_flag


@pytest.mark.parametrize("move", [TabuSearch(), Kick(), AnnealSwaps()], ids=lambda move: move.name)
@pytest.mark.parametrize("shares", [None, [2, 1, 1]])
def test_swaps_reach_small_optima_within_the_sizes(rng, move, shares):
    sizes, every = [4, 3, 2], reference.labelings(9, 3)
    every, spec = (
        every[reference.allowed(every, 3, sizes=sizes)],
        PartSpec.parse(9, 3, sizes, shares),
    )
    for _ in range(10):
        rows = rng.standard_t(3, (9, 20))
        task = Task.of(Features(rows), spec)
        partition = Partition(task, np.repeat(np.arange(3), sizes))
        for _ in range(40 if isinstance(move, Kick) else 6):
            partition.apply(move.propose(partition, np.arange(3), 1e6, rng, new_flag()))
        assert np.bincount(partition.labels).tolist() == sizes
        assert partition.imbalance == pytest.approx(
            reference.imbalances(rows, every, 3, shares).min()
        )


def test_a_kick_leaves_even_an_optimum_and_is_then_refused(rng):
    rows, spec = rng.standard_t(3, (12, 20)), PartSpec.parse(12, 2, [7, 5])
    best = kcut.solve(rows, 2, sizes=[7, 5], method="exact").labels
    partition = Partition(Task.of(Features(rows), spec), best)
    for _ in range(10):
        move = Kick().propose(partition, np.arange(2), 1e6, rng, new_flag())
        assert (best[move.units] != move.targets).any()
        assert np.bincount(move.targets).tolist() == [7, 5]
        assert not partition.apply(move)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("move", MOVES, ids=lambda move: move.name)
def test_moves_take_parts_of_one_row_or_none(rng, move):
    rows, spec = rng.standard_t(1, (12, 2)), PartSpec(12, 6)
    task = Task.of(Features(rows), spec)
    labels = np.repeat(np.arange(6), [0, 0, 1, 1, 2, 8])
    for _ in range(150):
        partition = Partition(task, labels)
        before = partition.imbalance
        partition.apply(move.propose(partition, rng.permutation(6)[:2], 2e5, rng, new_flag()))
        assert partition.imbalance == pytest.approx(reference.imbalances(rows, partition.labels, 6))
        assert partition.imbalance <= before * (1 + 1e-12)


def test_two_lists_meet_in_the_middle_exactly(rng):
    for width in 1, 2, 5:
        vectors, target = rng.standard_normal((12, width)), rng.standard_normal(width)
        best = np.linalg.norm(reference.labelings(12, 2) @ vectors - target, axis=1).min()
        chosen = nearest_subset(vectors, target, 2, 64, new_flag())
        assert np.linalg.norm(vectors[chosen].sum(axis=0) - target) == pytest.approx(best)
