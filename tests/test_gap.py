"""`gap` stops a search long before its time limit, and only on a proof."""

import networkx as nx
import numpy as np
import pytest

import kcut

LONG = {"time_limit": 600}


def test_the_largest_load(rng):
    result = kcut.solve(rng.random((600, 3)), 30, objective="largest", gap=0.01, **LONG)
    assert result.stop_reason == "gap"
    assert result.largest <= 1.01 * result.largest_bound
    assert "within the gap" in dict(result.facts())["Stopped"]
    assert not result.optimal


def test_the_number_of_parts(rng):
    result = kcut.solve(rng.integers(200, 300, 5_000), caps={0: 1_000}, gap=0.01, **LONG)
    assert result.stop_reason == "gap"
    assert len(result.sizes) <= 1.01 * result.parts_bound


@pytest.mark.parametrize("asked", [{}, {"sizes": "equal"}])
def test_the_imbalance(asked, rng):
    rows = np.c_[np.arange(301) < 45, rng.random((301, 3))]
    result = kcut.solve(rows, 10, gap=0.05, **asked, **LONG)
    assert result.stop_reason == "gap"
    assert 0 < result.imbalance <= 1.05 * result.imbalance_bound


@pytest.mark.parametrize(("n", "gap", "method"), [(300, 0.08, "auto"), (90, 0.01, "exact")])
def test_a_cut(n, gap, method):
    graph = nx.gnp_random_graph(n, 0.3, seed=1)
    result = kcut.solve(graph, 2, gap=gap, method=method, **LONG)
    assert result.stop_reason == "gap"
    assert result.upper_bound <= (1 + gap) * result.cut
    assert kcut.verify(graph, result.labels, result.certificate).valid


def test_a_gap_that_is_not_proven_stops_nothing(rng):
    rows = rng.standard_normal((80, 4))
    result = kcut.solve(rows, 3, gap=0.01)
    assert result.stop_reason == "effort"
    assert result.labels.tolist() == kcut.solve(rows, 3).labels.tolist()
    with pytest.raises(kcut.InputError, match="gap must be"):
        kcut.solve(rows, 3, gap=-1)
