import numpy as np
import pytest
import reference
from sklearn.datasets import load_iris

import kcut
from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_passes_the_optimum_and_no_worse_split_attains_one(seed):
    rng, tight = np.random.default_rng(seed), 0
    for _ in range(200):
        n, k = int(rng.integers(2, 8)), int(rng.integers(2, 4))
        rows = reference.random_features(rng, n, rng.integers(1, 3))
        asked = reference.random_constraints(rng, n, k)
        sizes, shares = asked.get("sizes"), asked.get("shares")
        every = reference.labelings(n, k)
        every = every[reference.allowed(every, k, sizes)]
        values, noise = reference.imbalances(rows, every, k, shares), 1e-12 * (rows**2).sum()
        features = Features(rows)
        bound = FeatureBound.of(features, PartSpec.parse(n, k, sizes, shares))
        assert bound.imbalance <= values.min() + noise
        assert bound.cut >= reference.cuts(rows @ rows.T, every).max() - noise
        order = np.argsort(values)
        for at in np.r_[order[:1], order[values[order] > values.min() + noise][:12:3]]:
            sums = PartSums.of(features, every[at], k)
            assert 2 * bound.gap(sums) >= values[at] - values.min() - noise
            tight += bound.attained(sums)
    assert tight > 40


def test_iris_lattice_survives_standardising():
    iris = load_iris().data
    scores = (iris - iris.mean(axis=0)) / iris.std(axis=0)
    for k, expected in (2, 0.0176196), (5, 0.0601307), (10, 0.1862598):
        result = kcut.solve(scores, k, sizes="equal")
        assert result.optimal
        assert result.imbalance == pytest.approx(expected, rel=1e-5)
        assert kcut.verify(scores, result.labels, result.certificate).optimal


def test_imbalance_is_exact_beside_a_huge_cut():
    values = [10**12 + 1, 10**12, 10**12, 10**12 + 2]
    result = kcut.solve(values, 2)
    assert (result.imbalance, result.optimal) == (0.5, True)
    worse = kcut.verify(values, [0, 1, 1, 0], result.certificate)
    assert not worse.optimal
    assert worse.gap == pytest.approx(2.0)


def test_a_near_miss_is_not_optimal():
    values = [1.0, 1.0 + 1e-9, 1.0, 1.0 + 1e-9]
    assert not kcut.verify(values, [0, 1, 0, 1], kcut.bound(values, 2)).optimal
