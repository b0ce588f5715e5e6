import numpy as np
import pytest
import reference

import kcut


@pytest.mark.parametrize("seed", range(4))
def test_exact_matches_brute_force_under_any_constraints(seed):
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(120):
        n, k = int(rng.integers(3, 9)), int(rng.integers(2, 4))
        rows = reference.random_features(rng, n, rng.integers(1, 4))
        asked, every = reference.random_constraints(rng, n, k), reference.labelings(n, k)
        values = reference.imbalances(rows, every, k, asked.get("shares"))
        values, noise = values[reference.allowed(every, k, **asked)], 1e-11 * (rows**2).sum()
        try:
            result = kcut.solve(rows, k, method="exact", **asked)
        except kcut.InfeasibleError as error:
            assert len(values) == 0
            assert error.proven
            culprits = {
                name: asked[name] for name in (*error.constraints, "shares") if name in asked
            }
            assert not reference.allowed(every, k, **culprits).any()
            refused += 1
            continue
        if any("stratum" in note for note in result.notes):  # it gave way to rows kept together
            assert len(values) == 0
            asked.pop("stratify")
        else:
            assert result.optimal
            assert result.imbalance == pytest.approx(values.min(), abs=noise)
        assert reference.allowed(result.labels[None], k, **asked)[0]
        assert kcut.verify(rows, result.labels, result.certificate).valid
    assert refused


def test_exact_stopped_early_claims_nothing(rng):
    result = kcut.solve(rng.standard_normal((90, 8)), 3, method="exact", time_limit=0.3)
    assert (result.optimal, result.stop_reason) == (False, "time limit")
    assert result.imbalance_bound < result.imbalance


def test_integers_are_proven_optimal(rng):
    for n, k in (24, 4), (20, 3), (1000, 16), (1000, 5):
        assert kcut.solve(rng.integers(1, 10**6, n), k).optimal
