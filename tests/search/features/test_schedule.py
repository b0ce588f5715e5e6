import logging
import tracemalloc

import numpy as np
import pytest
import reference
from scipy import sparse

import kcut
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.search.features.moves import MOVES
from kcut.search.features.task import Task


@pytest.mark.parametrize("make", [np.asarray, sparse.csr_array])
def test_search_keeps_every_constraint(rng, make):
    n, k = 240, 4
    rows, costs = rng.standard_normal((n, 3)), rng.integers(1, 50, n)
    asked = {
        "sizes": "equal",
        "stratify": rng.integers(0, 5, n),
        "together": [[i, i + 1] for i in range(0, 40, 2)],
        "apart": [list(range(i, i + 4)) for i in range(100, 140, 4)],
        "fixed": {200: 3, 201: 0},
        "caps": [(costs, costs.sum() / k * 1.02)],
    }
    result = kcut.solve(make(rows), k, **asked)
    assert reference.allowed(result.labels[None], k, **asked)[0]
    assert result.imbalance == pytest.approx(reference.imbalances(rows, result.labels, k))
    assert result.imbalance < kcut.solve(rows, k, method="greedy", **asked).imbalance / 10


def test_auto_is_never_worse_than_the_greedy_or_the_start(rng):
    for n, r, k in (60, 1, 7), (300, 20, 40), (50, 3, 60), (90, 150, 3):
        rows = reference.random_features(rng, n, r)
        first = kcut.solve(rows, k, time_limit=0.1)
        assert first.imbalance <= reference.imbalances(rows, kcut.greedy(rows, k), k) * (1 + 1e-9)
        again = kcut.solve(rows, k, initial=first.labels, time_limit=0, seed=1)
        assert again.imbalance <= first.imbalance * (1 + 1e-9)


@pytest.mark.parametrize("columns", [6, 16])
def test_labels_depend_on_the_seed_and_not_on_the_threads(rng, columns):
    rows = rng.standard_normal((80, columns))
    one, three, other = (
        kcut.solve(rows, 4, sizes="equal", threads=threads, seed=seed).labels
        for threads, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert (one == three).all()
    assert (one != other).any()


@pytest.mark.parametrize("asked", [{}, {"sizes": "equal"}, {"method": "greedy"}])
def test_wide_sparse_features_are_never_dense(rng, asked):
    rows = sparse.random_array((3_000, 100_000), density=8e-5, rng=rng, format="csr")
    kcut.solve(rows[:50], 4, time_limit=0.1, **asked)  # what compiling takes is not at issue
    tracemalloc.start()
    result = kcut.solve(rows, 4, time_limit=1, **asked)
    verdict = kcut.verify(rows, result.labels, result.certificate)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert verdict.valid
    assert peak < 8 * np.prod(rows.shape) / 10  # a tenth of the dense matrix's 2.4 GB


def test_the_log_says_what_each_move_earned(rng, caplog):
    rows = rng.standard_normal((200, 3))
    with caplog.at_level(logging.DEBUG, "kcut.search"):
        kcut.solve(rows, 2)
    earned = {record.args[1]: record.args[4] for record in caplog.records}
    task = Task.of(Features(rows), PartSpec(200, 2))
    assert list(earned) == [move.name for move in MOVES if move.suits(task)]
    assert earned["SubsetMerging"] > 10
