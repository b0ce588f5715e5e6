import numpy as np
import pytest
import reference
from scipy import sparse

from kcut.search.folds import chains
from kcut.search.folds.dealing import dealt, rarest_first
from kcut.search.folds.task import FoldTask
from kcut.support.run import new_flag


def random_task(rng, units, k):
    sizes = rng.integers(1, rng.choice([2, 9]), units) * 1.0
    counts = rng.poisson(rng.random(9), (units, 9)) * 1.0
    counts[:, 4] = rng.normal(size=units)
    aims = np.full(k, sizes.sum() / k)
    if rng.random() < 0.5:
        aims = np.bincount(np.arange(units) % (k + 1) % k, sizes)
    return FoldTask(sparse.csr_array(counts), sizes, aims, labels=4, extras=3)


@pytest.mark.parametrize("seed", range(10))
def test_the_ideal_score_is_below_every_score(seed):
    task = random_task(np.random.default_rng(seed), 6, 3)
    scores = np.array([task.score(folds) for folds in reference.labelings(6, 3)])
    assert (np.array(task.ideal) <= scores.min(axis=0) + 1e-9).all()
    folds = np.arange(6) % 3
    plain = reference.imbalances(task.matrix.toarray()[:, :6], folds, 3, task.aims)
    assert task.score(folds).imbalance == pytest.approx(plain)


@pytest.mark.parametrize("seed", range(10))
def test_the_walk_keeps_true_figures(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    task = random_task(rng, 40, 4)
    kernel = chains._cool
    seen = []

    def watched(units, sums, walk, focus, best, *rest):
        kernel(units, sums, walk, focus, best, *rest)
        seen.append((sums, walk, best))

    monkeypatch.setattr(chains, "_cool", watched)
    start = np.arange(40) % 4
    annealer = chains.Annealer(task, start, rng)
    annealer.cool(start, 5.0, 0.5, 3e6, new_flag())
    sums, walk, best = seen[0]
    assert sums.loads == pytest.approx(task.loads(walk.folds))
    assert walk.figures[1:] == pytest.approx(task.score(walk.folds)[1:])
    assert best.score == pytest.approx(task.score(best.folds))
    assert annealer.score.beats(task.score(start))


def test_first_folds_have_the_sizes_asked_for(rng):
    ranks = rng.integers(7, size=101)
    task = FoldTask(sparse.csr_array(np.eye(7)[ranks]), np.ones(101), np.full(4, 101 / 4), 7)
    sizes = np.array([26, 25, 25, 25])
    for folds in dealt(ranks, sizes, rng), rarest_first(task, sizes, rng):
        assert np.bincount(folds).tolist() == sizes.tolist()
    assert np.ptp(task.loads(dealt(ranks, sizes, rng)), axis=0).max() == 1
