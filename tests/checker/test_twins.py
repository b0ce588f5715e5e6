"""Each compiled twin against the plain code, and the plain code against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest
from differential.values import random_values
from scipy import sparse

from kcut.checking.twins import searches, totals
from kcut.problem.features import Features
from kcut_check import cholesky, rows, survey
from kcut_check.findings import Clock
from kcut_check.subsets import Listed, Searches, in_window, members


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    monkeypatch.setattr(searches, "_PLAIN_UNITS", 0)
    monkeypatch.setattr(searches, "_COVERS", 7)  # so that the kernel is resumed
    monkeypatch.setattr(searches, "_STEPS", 2_000)
    monkeypatch.setattr(rows, "_BLOCK_VALUES", 9)


def test_both_first_passes_find_the_exact_sums(rng):
    for _ in range(150):
        n, k = int(rng.integers(2, 40)), int(rng.integers(1, 4))
        matrix = np.column_stack([random_values(rng, n) for _ in range(rng.integers(1, 4))])
        matrix = matrix * 1.0
        matrix[0, 0] = rng.choice([matrix[0, 0], -0.0, 5e-324])
        labels = rng.integers(k, size=n)
        features = Features(sparse.csr_array(matrix) if rng.random() < 0.5 else matrix, piece=True)
        plain = totals.plain_rows(features, 5).added_up(survey.first_pass, labels, k)
        quick = totals.quick_totals(features, 5, labels, k)
        for found in plain, quick:
            exact = np.vectorize(lambda own: own.as_integer_ratio(), otypes="OO")(matrix)
            counted = (exact[0] << -found.exponent) // exact[1]
            assert (found.sums == counted.T @ np.eye(k, dtype=int)[labels]).all()
        assert quick.digest() == plain.digest()
        assert quick.mass == pytest.approx(plain.mass)
        for name in "sizes", "filled", "low", "high", "smallest", "whole":
            assert (getattr(quick, name) == getattr(plain, name)).all()


@pytest.mark.parametrize("way", [Searches(), searches.CompiledSearches()], ids=["plain", "twin"])
def test_every_subset_under_a_cost_is_listed(rng, way):
    for _ in range(60):
        units = int(rng.integers(1, 13))
        matrix = rng.integers(-4, 5, (units, units)) * 1.0
        matrix += matrix.T
        linear = rng.integers(-9, 9, units) * 1.0
        sizes = rng.integers(1, 4, units) * 1.0
        allowed = range(*np.sort(rng.integers(sizes.sum() + 1, size=2)) + np.array([0, 1]))
        bits = members(np.arange(2**units), units)
        costs = ((bits @ matrix + linear) * bits).sum(axis=1)
        ceiling = rng.choice(costs)
        wanted = np.flatnonzero((costs <= ceiling) & np.isin(bits @ sizes, allowed))
        found = itertools.chain(*way.under(matrix, linear, sizes, allowed, ceiling))
        assert sorted(found) == wanted.tolist()


def test_every_subset_in_a_window_is_listed(rng):
    for _ in range(60):
        amounts = rng.integers(rng.choice([-20, 0]), 30, rng.integers(1, 12)) * 1.0
        sums = members(np.arange(2 ** len(amounts)), len(amounts)) @ amounts
        low, high = np.sort(rng.choice(sums, 2))
        found = sorted(itertools.chain(*in_window(amounts, low, high)))
        assert found == np.flatnonzero((low <= sums) & (sums <= high)).tolist()


@pytest.mark.parametrize("way", [Searches(), searches.CompiledSearches()], ids=["plain", "twin"])
@pytest.mark.parametrize("complete", [False, True])
def test_no_partition_within_the_budget_is_passed_over(rng, way, complete):
    for _ in range(40):
        units, k = int(rng.integers(3, 7)), int(rng.integers(2, 5))
        kinds = np.sort(rng.integers(2, size=k))
        costs = rng.integers(-3, 12, (2, 2**units)) * 1.0
        every = np.array(list(itertools.product(range(k), repeat=units)))
        masks = np.stack([(every == part) @ 2 ** np.arange(units) for part in range(k)], axis=1)
        spent = costs[kinds, masks].sum(axis=1)
        budget = np.quantile(spent, 0.05)
        order = np.argsort(costs.ravel(), kind="stable")
        listed = Listed(order % 2**units, costs.ravel()[order], order // 2**units)
        found = set()
        open_parts = np.bincount(kinds, minlength=2)
        for covers in way.covers(listed, open_parts, units, budget, complete, Clock(60)):
            for cover in covers:
                chosen = listed.masks[cover[cover >= 0]].tolist()
                found.add(frozenset([*chosen, 2**units - 1 - sum(chosen), 0]))
        assert {frozenset([*own, 0]) for own in masks[spent <= budget].tolist()} <= found


def test_the_sparse_factorisation_agrees_with_the_least_eigenvalue(rng, monkeypatch):
    monkeypatch.setattr(cholesky, "_SMALL", 20)
    lower = sparse.tril(nx.to_scipy_sparse_array(nx.grid_2d_graph(15, 15), dtype=float)).tocoo()
    lower.data = rng.standard_normal(lower.nnz)
    least = np.linalg.eigvalsh(lower.toarray())[0]
    for shift, holds in (1e-8, True), (-1e-8, False), (least, False):
        diagonal = np.full(15**2, shift - least)
        assert cholesky.sparse_factorises(lower.row, lower.col, lower.data, diagonal) == holds
