"""The leaves that need no multipliers, and are worked out exactly."""

from fractions import Fraction

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array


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
