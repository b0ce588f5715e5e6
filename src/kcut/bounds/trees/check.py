"""Walking a certificate's trees, to find the bound on the cut that they prove."""

from fractions import Fraction
from typing import Any

import numpy as np

from kcut.bounds.forms import FeatureForm, Form, GraphForm
from kcut.bounds.proofs import Refuted
from kcut.bounds.trees.lagrangian import Lagrangian
from kcut.bounds.trees.leaf import Leaf, read_numbers
from kcut.bounds.trees.reductions import Reduction
from kcut.bounds.trees.subproblem import Subproblem
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.support import limits
from kcut.support.arrays import Array

# A tree in preorder: a branch is a pair of nodes, followed by its side on which they are together.
StoredTree = list[list[int] | dict[str, str]]


def graph_bound(graph: Graph, spec: PartSpec, stored: dict[str, Any]) -> Fraction:
    """With reductions, there is a tree for each component that they leave."""
    trees = stored["trees"]
    if graph.m > limits.TREE_EDGES:
        raise Refuted("the graph is past the size limit for a proof by branch and cut.")
    if "removed" not in stored:
        return _only_tree(GraphForm.of(graph, spec.k), spec, trees)
    if spec.sizes is not None:
        raise Refuted("the certificate removes nodes, which is not valid with sizes.")
    reduction = Reduction(GraphForm.of(graph, spec.k))
    for node in read_numbers(stored["removed"]).tolist():
        reduction.remove(int(node))
    components = reduction.components()
    if len(components) != len(trees):
        raise Refuted("the certificate does not have one tree for each component of the graph.")
    bound = reduction.gained
    for nodes, tree in zip(components, trees, strict=True):
        bound += tree_bound(reduction.form(nodes), PartSpec(len(nodes), spec.k), tree)
    return bound


def feature_bound(form: FeatureForm, spec: PartSpec, stored: dict[str, Any]) -> Fraction:
    if "removed" in stored or form.n > limits.TREE_ROWS:
        raise Refuted("the certificate's tree is not one for these rows.")
    return _only_tree(form, spec, stored["trees"])


def _only_tree(form: Form, spec: PartSpec, trees: list[StoredTree]) -> Fraction:
    if len(trees) != 1:
        raise Refuted("the certificate does not have exactly one tree.")
    return tree_bound(form, spec, trees[0])


def tree_bound(form: Form, spec: PartSpec, tree: StoredTree) -> Fraction:
    """The largest of the leaves' bounds, once they are seen to cover every partition."""
    if len(tree) > 1 and form.n > limits.BRANCHED_NODES:
        raise Refuted("the certificate's tree is past the size limit for branching.")
    waiting = [Subproblem.whole(form.n, form.k)]
    bounds = []
    for entry in tree:
        if not waiting:
            raise Refuted("the certificate's tree goes on after its last leaf.")
        if len(waiting) > limits.TREE_DEPTH:
            raise Refuted("the certificate's tree is past the limit on its depth.")
        problem = waiting.pop()
        if isinstance(entry, list):
            waiting += reversed(problem.children(*entry))
        elif not problem.settled:
            bounds.append(_leaf_bound(form, spec, problem, entry))
        elif (labels := allowed_labels(problem.settled_labels(), spec)) is not None:
            bounds.append(form.cut(labels))
    if waiting or not bounds:
        raise Refuted("the leaves of the certificate's tree do not cover every partition.")
    return max(bounds)


def _leaf_bound(
    form: Form, spec: PartSpec, problem: Subproblem, stored: dict[str, str]
) -> Fraction:
    if not stored and isinstance(form, GraphForm):
        return content_cut(form, problem)
    leaf = Leaf.read(stored, form.n, problem.clusters)
    try:
        with np.errstate(all="ignore"):
            return form.cut_bound(Lagrangian(form, spec, problem, leaf).least(leaf.diagonal))
    except (OverflowError, ValueError):  # from an infinity or a NaN
        raise Refuted("a leaf of the certificate's tree overflows.") from None


def content_cut(form: GraphForm, problem: Subproblem) -> Fraction:
    """The cut if each undecided pair of clusters had its way. It is exact, so it settles ties."""
    heads = problem.cluster_of[form.heads]
    tails = problem.cluster_of[form.tails]
    unlike = problem.signs[form.heads] != problem.signs[form.tails]
    between = heads != tails
    keys = np.minimum(heads, tails) * form.n + np.maximum(heads, tails)
    pairs, pair_of = np.unique(keys[between], return_inverse=True)
    gains = np.zeros(len(pairs), form.amounts.dtype)  # from parting each pair's lowest nodes
    np.add.at(gains, pair_of, np.where(unlike, -form.amounts, form.amounts)[between])
    apart = np.isin(pairs, [low * form.n + high for low, high in problem.apart_clusters])
    return int(form.amounts[unlike].sum() + gains[apart | (gains > 0)].sum()) * form.unit


def allowed_labels(labels: Array | None, spec: PartSpec) -> Array | None:
    """The same partition with its parts numbered to fit the sizes, or None if it cannot be."""
    if labels is None or spec.sizes is None:
        return labels
    low, high = spec.size_range()
    renamed = np.empty(spec.k, np.int64)
    renamed[np.argsort(np.bincount(labels, minlength=spec.k))] = np.lexsort([low, high])
    labels = renamed[labels]
    return labels if spec.admits(np.bincount(labels, minlength=spec.k)) else None
