"""A supervised problem's target and covariates as features to balance."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.problem.features import Features
from kcut.problem.groups import factorise
from kcut.support.arrays import Array, is_sparse
from kcut.support.errors import InputError

_DENSE_CELLS = 30_000_000
_COVARIATES = 0.2  # so that one label out of place outweighs them
_QUANTILES = 10
_MANY_VALUES = 30


class Balance(NamedTuple):
    """Features, and each row's class if the target is one column of classes."""

    features: Any
    strata: Array | None


def balance(n: int, target: Any, covariates: Any) -> Balance:
    blocks = []
    strata = None
    if is_sparse(target):
        blocks = [_checked(Features(target).data, n, "y")]
    elif target is not None:
        columns = _checked(_as_columns(target), n, "y")
        if (
            columns.shape[1] > 1
            and columns.dtype.kind in "biuf"
            and ((columns == 0) | (columns == 1)).all()
        ):
            blocks = [columns.astype(np.uint8)]
        else:
            for column in columns.T:
                block, classes = _one_target(column)
                blocks = [*blocks, *block]
                strata = classes if columns.shape[1] == 1 else None
    if covariates is not None:
        blocks.append(_checked(_covariates(covariates), n, "covariates") * _COVARIATES)
    return Balance(_joined(blocks or [np.ones((n, 1))]), strata)


def _as_columns(target: Any) -> Array:
    try:
        array = np.asarray(target)
    except ValueError:
        raise InputError(
            "y is ragged. Give multiple labels as a 0/1 matrix, as MultiLabelBinarizer makes."
        ) from None
    if array.ndim not in (1, 2):
        raise InputError(f"y must have one or two dimensions, not shape {array.shape}.")
    return array.reshape(len(array), -1)


def _checked(matrix: Any, n: int, name: str) -> Any:
    if matrix.shape[0] != n:
        raise InputError(f"{name} has {matrix.shape[0]:,} rows, but X has {n:,}.")
    return matrix


def _one_hot(codes: Array) -> Any:
    return scipy.sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def _one_target(column: Array) -> tuple[list[Any], Array | None]:
    """Classes count as they are. A number counts by mean, spread and deciles."""
    codes, levels = factorise(column, len(column), "y")
    numeric = bool(levels) and all(isinstance(level, int | float | np.number) for level in levels)
    whole = numeric and all(level % 1 == 0 for level in levels)
    classes = np.where(codes < 0, len(levels), codes)
    if not numeric or (whole and len(levels) <= max(_MANY_VALUES, len(column) / 3)):
        return [_one_hot(classes)], classes
    values = np.array([*levels, np.nan], np.float64)[codes]
    edges = np.nanquantile(values, np.arange(1, _QUANTILES) / _QUANTILES)
    deciles = np.where(codes < 0, _QUANTILES, edges.searchsorted(values))
    return [_covariates(values[:, None]), _one_hot(deciles)], None


def _covariates(table: Any) -> Any:
    from kcut.tables.encoding.blocks import assemble
    from kcut.tables.encoding.moments import moment_blocks
    from kcut.tables.frames import as_sheet
    from kcut.tables.variables import interpret

    if is_sparse(table):
        rows = Features(table)
        return rows.data / (np.sqrt(rows.squared_norms.mean()) or 1.0)
    framed = hasattr(table, "columns")
    sheet = as_sheet(table if framed else np.asarray(table).reshape(len(table), -1))
    found = (interpret(sheet, name, not framed, []) for name in sheet.frame.columns)
    variables = [item for items in found if not isinstance(items, str) for item in items]
    return assemble(lambda: moment_blocks(variables, {}, 2), sheet.frame.height)


def _joined(blocks: list[Any]) -> Any:
    if blocks[0].shape[0] * sum(block.shape[1] for block in blocks) > _DENSE_CELLS and any(
        map(is_sparse, blocks)
    ):
        return scipy.sparse.hstack(
            [scipy.sparse.csr_array(block) for block in blocks], format="csr"
        )
    dense = [block.toarray() if is_sparse(block) else block for block in blocks]
    if len(dense) == 1 and dense[0].dtype != np.uint8 and ((dense[0] == 0) | (dense[0] == 1)).all():
        return dense[0].astype(np.uint8)
    return dense[0] if len(dense) == 1 else np.hstack(dense)
