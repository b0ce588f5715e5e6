"""The trees against brute force, and their kernels against plain versions."""

import itertools

import networkx as nx
import numpy as np
import pytest
import reference

import kcut
from kcut.bounds.forms import FeatureForm, GraphForm
from kcut.exact.branch_and_cut import cuts as cutting
from kcut.exact.branch_and_cut.exact_leaves import allowed_labels
from kcut.exact.branch_and_cut.linear import CycleBounder
from kcut.exact.branch_and_cut.relaxed import Relaxed
from kcut.exact.branch_and_cut.semidefinite import SemidefiniteBounder
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.exact.branch_and_cut.tree import Tree
from kcut.objectives.chance import random_imbalance
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.support.run import Run, new_flag
from kcut_check import findings, graph, parts, rows, trees


def tree_bound(form, spec, stored):
    """What the checker makes of a tree."""
    if isinstance(form, GraphForm):
        plain = graph.Graph(form.n, form.heads, form.tails, form.weights, (form.amounts, form.unit))
    else:
        plain = rows.Points(rows.Rows(form.rows, *form.rows.shape))
    sizes = "equal" if spec.equal else None if spec.sizes is None else spec.sizes.tolist()
    asked = parts.Parts(spec.n, spec.k, sizes, None, spec.slack)
    return trees.trees_bound(plain, asked, {"trees": [stored]}, findings.Clock(60))


def random_spec(rng, n, k):
    sizes = [None, "equal", rng.multinomial(n, [1 / k] * k).tolist()][rng.integers(3)]
    return PartSpec.parse(n, k, sizes, None, int(sizes is not None and rng.random() < 0.3))


def allowed_labelings(spec):
    every = reference.labelings(spec.n, spec.k)
    sizes = np.stack([(every == part).sum(axis=1) for part in range(spec.k)], axis=1)
    low, high = spec.size_range()
    return every[((low <= sizes) & (sizes <= high)).all(axis=1)]


def check_tree(form, spec, weights, make_bounder):
    """From the worst labels, every bound on the way holds, and the last is the optimum."""
    every = allowed_labelings(spec)
    cuts = reference.cuts(weights, every)
    best = form.cut(every[cuts.argmax()])
    start = every[cuts.argmin()]
    run = Run()
    bounder = make_bounder(start, run)
    tree = Tree(form, spec, bounder, start, lambda labels: allowed_labels(labels, spec), run)
    tree.plant(1e7)
    while not tree.closed:
        assert best <= tree_bound(form, spec, tree.stored()) <= tree.bound
        tree.grow(tree.work + 1e8)
    assert tree.cut == best == tree_bound(form, spec, tree.stored())
    assert spec.admits(np.bincount(tree.labels, minlength=spec.k))


@pytest.mark.parametrize(("n", "k"), [(13, 2), (9, 3), (7, 4), (5, 6)])
def test_the_semidefinite_tree_ends_on_the_best_cut(rng, n, k):
    for _ in range(6):
        weights = reference.random_weights(rng, n)
        form = GraphForm.of(kcut.Graph.from_matrix(weights), k)
        spec = random_spec(rng, n, k)
        check_tree(form, spec, weights, lambda *rest: SemidefiniteBounder(form, spec, *rest))  # noqa: B023


@pytest.mark.parametrize(("n", "k"), [(12, 2), (9, 3), (7, 4)])
def test_the_semidefinite_tree_ends_on_the_least_imbalance(rng, n, k):
    for _ in range(5):
        rows = np.round(rng.standard_normal((n, rng.integers(2, 2 * n))), rng.choice([0, 2, 17]))
        form = FeatureForm(Features(rows), k)
        spec = random_spec(rng, n, k)
        check_tree(form, spec, rows @ rows.T, lambda *rest: SemidefiniteBounder(form, spec, *rest))  # noqa: B023


def test_the_tree_of_cycles_ends_on_the_best_cut(rng):
    for _ in range(15):
        weights = reference.random_weights(rng, 12)
        form = GraphForm.of(kcut.Graph.from_matrix(weights), 2)
        check_tree(form, PartSpec(12, 2), weights, lambda _, run: CycleBounder(form, run))  # noqa: B023


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_kernel_reaches_the_relaxation_of_a_general_solver(rng, k):
    weights = reference.random_weights(rng, 11)
    form = GraphForm.of(kcut.Graph.from_matrix(weights), k)
    relaxed = Relaxed(form, PartSpec(11, k), Subproblem.whole(11, k), None, rng)
    relaxed.cuts = cutting.pair_cuts(*np.triu_indices(11, 1), k)
    relaxed.prices = np.zeros(len(relaxed.cuts))
    relaxed._set_rules()
    for _ in range(200):
        relaxed.advance(30, new_flag())
    product = relaxed.estimate * relaxed.scale * (k - 1)
    cut = ((k - 1) * weights.sum() - product) / (2 * k)
    assert cut == pytest.approx(reference.relaxation(weights, k), rel=1e-4)


@pytest.mark.parametrize("k", [2, 3, 5])
def test_separation_reports_true_shortfalls_and_the_worst_triangle(rng, k):
    vectors = rng.standard_normal((16, 3))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    products = vectors @ vectors.T
    seeds = cutting.pair_cuts(np.arange(8), np.arange(8, 16), k)[:0]
    for _ in range(3):
        found, shortfalls = cutting.broken_cuts(products, k, seeds, 200, rng)
        sums = np.einsum("cp,cpr->cr", np.sign(found), vectors[np.abs(found) - 1])
        assert shortfalls == pytest.approx(cutting.floors(found, k) - (sums**2).sum(axis=1))
        seeds = cutting.standard(found)
    lengths = np.count_nonzero(found, axis=1)
    assert lengths.max() >= 7
    worst = max(
        1 - np.square(vectors[i] + vectors[j] + sign * vectors[third]).sum()
        for i, j, third in itertools.permutations(range(16), 3)
        for sign in ([-1, 1] if k == 2 else [-1])
    )
    assert shortfalls[(lengths == 3) & (cutting.floors(found, k) == 1)].max() == pytest.approx(
        worst
    )


@pytest.mark.parametrize(("n", "k"), [(60, 2), (30, 3)])
def test_a_random_graph_is_proven_alike_on_any_threads(n, k):
    graph = nx.gnp_random_graph(n, 0.5, seed=3)
    one, two = (kcut.solve(graph, k, method="exact", threads=threads) for threads in (1, 2))
    assert one.optimal
    assert one.certificate == two.certificate
    assert (one.labels == two.labels).all()
    assert "branch and cut" in repr(one)
    assert kcut.verify(graph, one.labels, one.certificate).optimal


def test_a_search_that_is_stopped_early_leaves_a_bound_that_is_rechecked():
    graph = nx.gnp_random_graph(110, 0.5, seed=3)
    result = kcut.solve(graph, 2)
    verdict = kcut.verify(graph, result.labels, result.certificate)
    assert not result.optimal
    assert result.upper_bound < result.certificate.relaxation - 10
    assert (verdict.valid, verdict.gap) == (True, result.gap)


def test_a_spin_glass_on_a_torus_is_proven_by_cycles(rng):
    graph = nx.grid_2d_graph(14, 14, periodic=True)
    nx.set_edge_attributes(graph, {e: round(1e5 * rng.normal()) for e in graph.edges}, "weight")
    result = kcut.solve(graph, 2, method="exact")
    assert "diagonal" not in result.certificate.tree["trees"][0][-1]
    assert kcut.verify(graph, result.labels, result.certificate).optimal


def test_a_large_sparse_graph_is_bounded_without_a_dense_matrix(monkeypatch):
    graph = nx.random_regular_graph(6, 1_500, seed=1)
    plain = kcut.bound(graph, 2, method="sdp").upper_bound
    monkeypatch.setattr("kcut.steps.graphs.bounding._DENSE_RELAXATION_NODES", 1_000)
    monkeypatch.setattr("kcut.steps.effort._BOUNDING_WORK", 2e9)
    monkeypatch.setattr("kcut.support.limits.DENSE_NODES", 900)
    certificate = kcut.bound(graph, 2)
    assert certificate.witness is None
    assert certificate.upper_bound == pytest.approx(plain, rel=2e-3)
    assert kcut.verify(graph, np.zeros(1_500), certificate).valid


def test_sizes_lift_the_bound_on_a_table(rng):
    groups = kcut.split(rng.standard_normal((90, 5)), 3, match="energy")
    result = groups.result
    assert 0.8 * result.imbalance < result.imbalance_bound < result.imbalance
    assert kcut.verify(groups.features, groups.labels, result.certificate).valid
    assert "no split removes more than" in dict(groups.facts())["Balance"]
    assert kcut.bound(groups.features, 3, time_limit=5).imbalance_bound < 1e-6 * result.imbalance
    longer = kcut.bound(groups.features, 3, sizes="equal")
    assert 0.8 * result.imbalance < longer.imbalance_bound < result.imbalance


@pytest.mark.parametrize("asked", [{"sizes": "equal"}, {"sizes": [4, 2, 1], "shares": [3, 2, 2]}])
def test_the_random_split_that_results_are_set_beside_is_the_mean_of_all(rng, asked):
    rows = rng.standard_normal((7, 3)) + 1
    result = kcut.solve(rows, 3, **asked)
    every = allowed_labelings(PartSpec.parse(7, 3, result.sizes.tolist()))
    mean = reference.imbalances(rows, every, 3, asked.get("shares")).mean()
    spec = PartSpec.parse(7, 3, result.sizes.tolist(), asked.get("shares"))
    sums = PartSums.of(Features(rows), result.labels, 3)
    assert random_imbalance(Features(rows), spec, sums) == pytest.approx(mean)
    stated = float(dict(result.facts())["Balance"].split()[1].rstrip("%"))
    assert 0 <= 100 * (1 - result.imbalance / mean) - stated <= 0.1
