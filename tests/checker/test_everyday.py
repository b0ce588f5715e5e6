"""The solver's certificates hold on everyday data, where floats and decimals as written differ."""

import numpy as np
import pytest

import kcut


def decimals(rng, shape, low=0):
    return rng.integers(low, 1000, shape) / 10 ** rng.integers(1, 4)


def balanced_rows(rng):
    n = int(rng.integers(4, 13))
    k = int(rng.integers(2, 4))
    rows = decimals(rng, (n, rng.integers(1, 4)), -300 * rng.integers(2))
    asked = [{}, {"sizes": "equal"}, {"shares": [1, 2, 4][:k]}, {"apart": [[0, 1]]}]
    return rows, k, asked[rng.integers(len(asked))]


def loads(rng):
    rows = decimals(rng, (rng.integers(4, 13), rng.integers(1, 3)))
    if rng.random() < 0.5:
        return rows, int(rng.integers(2, 5)), {"objective": "largest"}
    return rows, None, {"caps": {0: round(rows.max() * rng.uniform(1.1, 3), 3)}}


def graph(rng):
    n = int(rng.integers(4, 13))
    weights = np.triu(decimals(rng, (n, n), -300) * (rng.random((n, n)) < 0.7), 1)
    weights[0, 1] = 0.1
    asked = [{}, {"sizes": "equal"}, {"apart": [[0, 1]]}][rng.integers(3)]
    return kcut.Graph.from_matrix(weights + weights.T), int(rng.integers(2, 4)), asked


@pytest.mark.parametrize("make", [balanced_rows, loads, graph])
def test_an_optimum_on_decimals_is_confirmed(make, rng):
    for _ in range(150):
        problem, k, asked = make(rng)
        result = kcut.solve(problem, k, threads=1, **asked)
        verdict = kcut.verify(problem, result.labels, result.certificate)
        assert result.optimal
        assert verdict.optimal, verdict.reason
