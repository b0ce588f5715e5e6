import tracemalloc

import numpy as np
import pytest
import reference
from scipy import sparse

import kcut
from kcut.search.features.construction import greedy
from kcut.search.features.construction.differencing import largest_differencing
from kcut.support.ordering import descending
from kcut.support.run import new_flag


def test_small_inputs_with_ties_match_the_reference(rng):
    for _ in range(300):
        features = reference.random_features(rng, rng.integers(1, 30), rng.integers(1, 6))
        k = int(rng.integers(1, 35))
        expected = reference.greedy(features, k)
        assert (kcut.greedy(features, k) == expected).all()
        assert (kcut.greedy(sparse.csr_array(features), k) == expected).all()


@pytest.mark.parametrize(
    ("n", "r", "k"),
    [(70_000, 1, 37), (21_000, 7, 8), (3_000, 130, 10), (45_000, 16, 100), (9_000, 41, 3)],
)
def test_large_inputs_cross_every_block_boundary(rng, n, r, k):
    for features in rng.standard_normal((n, r)), rng.integers(-2, 3, (n, r)):
        assert (kcut.greedy(features, k) == reference.greedy(features, k)).all()


def test_packed_order_is_stable(rng):
    for values in (
        rng.integers(0, 50, 60_000) * 1.0,
        np.r_[0, 1 + rng.random(60_000) * 1e-9],
        np.r_[0, 1 + rng.random(60_000) * 1e-13],
    ):
        assert (descending(values) == np.argsort(-values, kind="stable")).all()


def test_float32_memory_map_is_not_copied(rng, tmp_path):
    np.save(tmp_path / "rows.npy", rng.random((40_000, 128), np.float32))
    rows = np.load(tmp_path / "rows.npy", mmap_mode="r")
    expected = kcut.solve(rows, 5, method="greedy").labels
    tracemalloc.start()
    labels = kcut.solve(rows, 5, method="greedy").labels
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 4
    assert (labels == expected).all()
    assert (labels == kcut.greedy(np.array(rows, float), 5)).all()


def test_inner_loop_multiplies_whole_vectors():
    import numba

    fresh = numba.njit(greedy._place_rows.py_func)
    tiles = greedy.Tiles(3, 2)
    fresh(
        np.ones(2), None, None, 1, 2, np.arange(1), tiles.sums, tiles.barred, np.empty(1, np.int64)
    )
    assert "fmul <8 x double>" in fresh.inspect_llvm(fresh.signatures[0])


def test_guarantees_stop_where_the_counterexamples_are():
    def names(features):
        result = kcut.solve(features, 2, method="greedy")
        return {item.name: item.conditional for item in result.guarantees}

    assert set(names([(1, -2), (4, 4), (-3, 0), (-4, 3)])) == {"total-weight"}
    assert set(names([(0, 2), (0, 0), (3, 1), (1, 2), (0, 3)])) == {"total-weight", "1-1/k"}
    assert "phi/50" in names([7, 7, 5, 5, 5])
    assert "phi/74" not in names([7, 7, 5, 5, 5])
    assert names([3, 3, 2, 2, 2])["phi/74"] is True
    assert names([2, 2, 1, 1])["phi/74"] is False
    assert "dominance" in names([(9, 9), (1, 2), (3, 1)])


def test_every_listed_guarantee_holds(rng):
    seen = set()
    for _ in range(300):
        n, k = int(rng.integers(2, 8)), int(rng.integers(2, 4))
        features = reference.random_features(rng, n, rng.integers(1, 3))
        weights, result = features @ features.T, kcut.solve(features, k, method="greedy")
        best, phi = reference.best_cut(weights, k), np.square(result.sums).sum()
        floors = {
            "total-weight": (1 - 1 / k) * np.triu(weights, 1).sum(),
            "1-1/k": (1 - 1 / k) * best,
            "dominance": best,
            "perfect-balance": best,
            "phi/50": best - phi / 50,
            "phi/74": best - phi / 74,
        }
        for item in result.guarantees:
            seen.add(item.name)
            assert item.conditional or result.cut >= floors[item.name] - 1e-9 * (1 + phi)
    assert seen == set(floors)


def test_differencing_matches_a_plain_version(rng):
    for k in 2, 3, 7:
        values = rng.random(60)
        partial = [np.r_[value, np.zeros(k - 1)] for value in values]
        while len(partial) > 1:
            partial.sort(key=np.ptp)
            partial.append(np.sort(partial.pop()) + np.sort(partial.pop())[::-1])
        sums = np.bincount(largest_differencing(values, k, new_flag()), values)
        assert np.sort(sums) == pytest.approx(np.sort(partial[0]))
