"""A solver's leaves are true, and `verify` refutes every kind of damage to a saved tree."""

import copy
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import reference
from scipy import sparse

import kcut
from kcut.bounds.certificate import sealed
from kcut.bounds.forms import GraphForm
from kcut.exact.branch_and_cut.cholesky import dense_core, factorises
from kcut.exact.branch_and_cut.exact_leaves import content_cut
from kcut.exact.branch_and_cut.lagrangian import Lagrangian, SizeLimits, with_diagonal
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.exact.reductions import Reduction
from kcut.problem.part_spec import PartSpec

SAVED = Path(__file__).parent.parent / "saved" / "tree-2.json"
LABELS = json.loads(SAVED.with_name("tree-2-labels.json").read_text())
# The saved certificate's graph at k = 3. Its tail is taken off by a reduction.
NODES = 26
EDGES = [(i, j) for j in range(NODES) for i in range(j) if (5 * i + j * j + i * i * j) % 23 % 2]
EDGES.append((0, NODES))
GRAPH = kcut.Graph.from_edges(EDGES)


def leaves(tree):
    return [entry for entry in tree["trees"][0] if isinstance(entry, dict) and "cuts" in entry]


def verdict_after(damage):
    certificate = kcut.Certificate.load(SAVED)
    tree = copy.deepcopy(certificate.tree)
    damage(tree)
    changed = replace(certificate, tree=tree)
    assert not kcut.verify(GRAPH, LABELS, changed).valid
    return kcut.verify(GRAPH, LABELS, sealed(changed))


def with_text(key, change):
    def damage(tree):
        leaf = leaves(tree)[0]
        leaf[key] = " ".join(change(leaf[key].split()))

    return damage


def with_cut(nodes, multiplier):
    def damage(tree):
        leaf = leaves(tree)[0]
        leaf["cuts"] += f" {nodes} 0"
        leaf["multipliers"] += f" {multiplier}"

    return damage


def test_a_saved_tree_is_rechecked_with_no_solver():
    script = (
        f"import sys, kcut; graph = kcut.Graph.from_edges({EDGES});"
        f"assert kcut.verify(graph, {LABELS}, sys.argv[1]).optimal;"
        "print([m for m in sys.modules if m.startswith(('kcut.search', 'kcut.relaxation', "
        "'kcut.exact'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, SAVED]).strip() == b"[]"


DAMAGES = {
    "a dropped leaf": (lambda tree: tree["trees"][0].pop(), "do not cover"),
    "a dropped branch": (lambda tree: tree["trees"][0].pop(0), "Refuted"),
    "a spare leaf": (lambda tree: tree["trees"][0].append({}), "after its last leaf"),
    "an emptied leaf": (lambda tree: leaves(tree)[0].clear(), "is proven"),
    "no tree": (lambda tree: tree["trees"].clear(), "one tree for each"),
    "a bent multiplier": (with_text("multipliers", lambda own: ["5", *own[1:]]), "semidefinite"),
    "a bent diagonal": (with_text("diagonal", lambda own: ["-1", *own[1:]]), "semidefinite"),
    "a raised diagonal": (with_text("diagonal", lambda own: ["99", *own[1:]]), "is proven"),
    "a short diagonal": (with_text("diagonal", lambda own: own[1:]), "wrong number"),
    "a word": (with_text("diagonal", lambda own: ["x", *own[1:]]), "finite number"),
    "not a number": (with_text("diagonal", lambda own: ["nan", *own[1:]]), "finite number"),
    "a huge multiplier": (with_cut("1 2 3 4", "9e299"), "Refuted"),
    "a cut that is turned round": (with_cut("1 2 -3", "-0.001"), "invalid cut"),
    "a pair that is not apart": (with_cut("19 20", "-0.001"), "invalid cut"),
    "a fractional cut": (with_cut("1 2.5 3", "0.001"), "invalid cut"),
    "a cut on no node": (with_cut("1 2 77", "0.001"), "invalid cut"),
    "an oversized cut": (with_cut("1 " * 10_000, "0"), "size limit"),
    "a branch on no node": (lambda tree: tree["trees"][0][0].__setitem__(0, -1), "lacks"),
    "a repeated branch": (lambda tree: tree["trees"][0].insert(0, tree["trees"][0][0]), "decided"),
    "a false reduction": (lambda tree: tree.update(removed=f"{NODES} 5"), "no reduction allows"),
    "an unknown key": (lambda tree: leaves(tree)[0].update(bonus="1"), "malformed"),
    "another shape": (lambda tree: tree.update(trees=[[3]]), "malformed"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_damage_is_refuted(name):
    damage, words = DAMAGES[name]
    verdict = verdict_after(damage)
    assert not verdict.valid
    assert words in verdict.reason


def test_a_tree_proves_no_more_than_its_bound_and_only_for_its_own_sizes():
    certificate = kcut.Certificate.load(SAVED)
    lowered = sealed(replace(certificate, upper_bound=certificate.upper_bound - 1))
    assert not kcut.verify(GRAPH, LABELS, lowered).valid
    sized = sealed(replace(certificate, sizes=np.bincount(LABELS).tolist()))
    assert "not valid with sizes" in kcut.verify(GRAPH, LABELS, sized).reason
    worse = kcut.verify(GRAPH, np.arange(NODES + 1) // 10, certificate)
    assert (worse.valid, worse.optimal) == (True, False)


@pytest.mark.parametrize(
    "tree", [[], {"trees": 3}, {"trees": [[[1, 2, 3]]]}, {"trees": [[{"a": 1}]]}]
)
def test_a_file_with_a_malformed_tree_is_refused(tmp_path, tree):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(json.loads(SAVED.read_text()) | {"tree": tree}))
    with pytest.raises(kcut.InputError, match="'tree' is missing or malformed"):
        kcut.Certificate.load(path)


def random_leaf(rng, problem, n):
    cuts = [
        [*(rng.integers(1, n + 1, s) * rng.choice([1, -1], s)), 0] for s in rng.integers(2, 6, 4)
    ]
    prices = rng.exponential(0.2, len(cuts)).tolist()
    for first, second in problem.apart:
        cuts.append([first + 1, second + 1, 0])
        prices.append(rng.normal())
    sizes = rng.normal(0, 0.2, problem.clusters + 1) * rng.integers(2)
    return Leaf(np.concatenate(cuts), np.array(prices), size_multipliers=sizes)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_any_multipliers_at_any_node_give_a_true_bound(rng, k):
    n = 6
    every = reference.labelings(n, k)
    for _ in range(80):
        weights = reference.random_weights(rng, n)
        form = GraphForm.of(kcut.Graph.from_matrix(weights), k)
        sizes = [None, "equal", rng.multinomial(n, [1 / k] * k).tolist()][rng.integers(3)]
        spec = PartSpec.parse(n, k, sizes)
        inside = reference.allowed(every, k, sizes)
        problem = Subproblem.whole(n, k)
        for first, second in rng.permutation(n).reshape(-1, 2)[: rng.integers(4)].tolist():
            apart = int(rng.integers(2))
            problem = problem.children(first, second)[apart]
            inside &= (every[:, first] != every[:, second]) == apart
        lagrangian = Lagrangian(form, spec, problem, random_leaf(rng, problem, n))
        zeros = np.zeros(problem.clusters)
        raised = 1e-9 - np.linalg.eigvalsh(with_diagonal(lagrangian.rest, zeros))[0]
        bounds = [form.cut_bound(lagrangian.least(own)) for own in (np.empty(0), zeros + raised)]
        for bound in *bounds, content_cut(form, problem):
            assert (reference.cuts(weights, every[inside]) <= bound + 1e-12).all()


def test_the_limits_of_the_sizes_are_those_of_every_allowed_partition(rng):
    for _ in range(60):
        n, k = int(rng.integers(3, 8)), int(rng.integers(2, 5))
        sizes = "equal" if rng.random() < 0.5 else rng.multinomial(n, [1 / k] * k).tolist()
        spec = PartSpec.parse(n, k, sizes, None, int(rng.integers(3)))
        counts = reference.labelings(k, n + 1)
        counts = np.array([own for own in counts if own.sum() == n and spec.admits(own)])
        found = SizeLimits.of(spec)
        totals = k * (counts**2).sum(axis=1) - n * n
        rows = k * counts[counts > 0] - n
        assert found.total_low <= totals.min() <= totals.max() <= found.total_high
        assert found.row_low <= rows.min() <= rows.max() <= found.row_high
        assert spec.slack or found.total_low == found.total_high


@pytest.mark.parametrize("k", [2, 3, 4])
def test_reductions_keep_the_best_cut(rng, k):
    for _ in range(30):
        weights = np.triu(rng.integers(-2, 6, (8, 8)) * (rng.random((8, 8)) < 0.55), 1)
        weights = weights + weights.T
        reduction = Reduction(GraphForm.of(kcut.Graph.from_matrix(weights), k))
        for node in rng.permutation(8)[: rng.integers(1, 8)].tolist():
            if reduction.removable(node):
                reduction.remove(node)
        forms = map(reduction.form, reduction.components())
        left = sum(reference.best_cut(form.matrix, k) for form in forms)
        assert reduction.gained + left == reference.best_cut(weights, k)


def test_the_sparse_factorisation_agrees_with_the_least_eigenvalue(rng):
    graph = nx.grid_2d_graph(36, 36, periodic=True)
    upper = sparse.triu(nx.to_scipy_sparse_array(graph, dtype=float), format="csr")
    upper.data = rng.standard_normal(upper.nnz)
    matrix = upper + upper.T
    least = np.linalg.eigvalsh(matrix.toarray())[0]
    above, below = (with_diagonal(matrix, np.full(36**2, shift - least)) for shift in (1e-8, -1e-8))
    assert dense_core(above).shape[0] <= 500
    assert factorises(above)
    assert not factorises(below)
