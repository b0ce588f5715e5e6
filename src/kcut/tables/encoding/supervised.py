"""A target's numbers, covariates and pairs of labels, as columns for folds to even out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from kcut.problem.features import Features
from kcut.support.arrays import Array, Matrix, Sparse, is_sparse, offsets
from kcut.tables.encoding.blocks import assemble
from kcut.tables.encoding.distribution import DistributionMap
from kcut.tables.targets import Target
from kcut.tables.variables import Variable, interpret

_TARGET = "target"
_MOST_PAIR_ENTRIES = 3_000_000  # past it, only the commonest labels are paired
_MOST_TALLIED = 20  # counts from here up are one kind


def matched_columns(
    numbers: Sequence[Array], covariates: Any, n: int, fold_rows: float
) -> list[Matrix]:
    """The map of `split` for these columns. The numbers count as much as all the covariates."""
    sparse = is_sparse(covariates)
    variables = [] if covariates is None or sparse else _covariate_variables(covariates)
    weights = {_TARGET: max(sum(variable.share for variable in variables), 1.0)}
    varying = [column for column in numbers if len(np.unique(column)) > 1]
    variables[:0] = [Variable(_TARGET, "number", column) for column in varying]
    blocks = []
    if variables:
        blocks.append(assemble(DistributionMap(variables, weights, n, fold_rows).blocks, n))
    if sparse:  # too wide for more than its means
        rows = Features(covariates)
        blocks.append(rows.data / (np.sqrt(rows.squared_norms.mean()) or 1.0))
    return blocks


def _covariate_variables(table: Any) -> list[Variable]:
    from kcut.tables.frames import as_sheet

    framed = hasattr(table, "columns")
    sheet = as_sheet(table if framed else np.asarray(table).reshape(len(table), -1))
    found = (interpret(sheet, name, not framed, []) for name in sheet.frame.columns)
    variables = [item for items in found if not isinstance(items, str) for item in items]
    return [replace(variable, name="covariate") for variable in variables]


def extra_columns(target: Target, fold_rows: float) -> Sparse | None:
    """What is evened out only where the counts lose nothing by it."""
    if target.order is not None:
        blocks = matched_columns([target.order], None, len(target.order), fold_rows)
        return scipy.sparse.csr_array(blocks[0])
    if target.counts is None or not target.tallied:
        return None
    return (
        _label_pairs(target.counts) if (target.counts.data == 1).all() else _tallies(target.counts)
    )


def _label_pairs(labels: Sparse) -> Sparse:
    """A 0/1 column for each pair of labels."""
    commonest = np.argsort(-labels.sum(axis=0), kind="stable")
    while (np.diff(labels.indptr) ** 2.0).sum() > 2 * _MOST_PAIR_ENTRIES and len(commonest) > 1:
        commonest = commonest[: len(commonest) // 2]
        labels = labels * np.isin(np.arange(labels.shape[1]), commonest)
        labels = scipy.sparse.csr_array(labels)
        labels.eliminate_zeros()
    labels.sort_indices()
    rows = np.repeat(np.arange(labels.shape[0]), np.diff(labels.indptr))
    later = labels.indptr[rows + 1] - np.arange(labels.nnz) - 1  # entries after each in its row
    firsts = np.repeat(np.arange(labels.nnz), later)
    seconds = firsts + 1 + np.arange(len(firsts)) - offsets(later)[firsts]
    pairs = labels.indices[firsts].astype(np.int64) * labels.shape[1] + labels.indices[seconds]
    return _shared_kinds(rows[firsts], pairs, labels.shape[0])


def _tallies(counts: Sparse) -> Sparse:
    """For each column, a 0/1 column for having any, and one for each value, as for classes."""
    rows = np.repeat(np.arange(counts.shape[0]), np.diff(counts.indptr))
    values = np.minimum(np.ceil(counts.data), _MOST_TALLIED).astype(np.int64)
    present = counts.indices.astype(np.int64) * (_MOST_TALLIED + 1)
    return _shared_kinds(np.tile(rows, 2), np.append(present, present + values), counts.shape[0])


def _shared_kinds(rows: Array, kinds: Array, n: int) -> Sparse:
    """A kind that only one row has cannot be shared out, and gets no column."""
    _, columns, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    entries = (np.ones(len(rows)), (rows, columns))
    return scipy.sparse.csr_array(entries, shape=(n, len(counts)))[:, np.flatnonzero(counts > 1)]
