"""What kind of target a supervised problem has, and so what its folds are to even out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from kcut.problem.features import Features
from kcut.problem.groups import factorise
from kcut.support.arrays import Array, Sparse, is_sparse
from kcut.support.errors import InputError

_MANY_VALUES = 30  # up to here, whole numbers are taken for classes with no order
_ROWS_PER_CLASS = 3  # on average; whole numbers with fewer are measurements
_ROWS_PER_NAME = 1.5  # on average; other values with fewer are names, such as those of files


class NoTarget(InputError):
    """The values are of no kind that could be evened out."""


@dataclass(frozen=True)
class Target:
    """Any of these may be missing."""

    counts: Sparse | None = None  # [row, label]: not negative, and evened out as totals
    numbers: Sequence[Array] = ()  # columns whose distributions are matched; NaN is a gap
    signed: Sparse | None = None  # a sparse matrix that is no counts, evened out as totals
    classes: Array | None = None  # each row's, if the target is just one column of them
    order: Array | None = None  # each row's value, if those classes are many whole numbers
    tallied: bool = False  # whether `counts` are as the user gave them, and not made from classes


def read_target(given: Any, name: str) -> Target:
    if given is None:
        return Target()
    if is_sparse(given):
        return _sparse_target(given)
    columns = _as_columns(given, name)
    if columns.shape[1] > 1 and _are_counts(columns):
        return Target(scipy.sparse.csr_array(columns).astype(np.float64), tallied=True)
    found = [own for column in columns.T if (own := _column_target(column, name)) is not None]
    if not found:
        raise NoTarget(f"{name} has a different value in nearly every row, so it has no classes.")
    if len(found) == 1:
        return found[0]
    blocks = [own.counts for own in found if own.counts is not None and own.order is None]
    numbers = [column for own in found for column in own.numbers]
    numbers += [own.order for own in found if own.order is not None]
    return Target(scipy.sparse.hstack(blocks, format="csr") if blocks else None, numbers)


def one_hot(codes: Array) -> Sparse:
    return scipy.sparse.csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)))


def _sparse_target(given: Any) -> Target:
    matrix = Features(given).data.copy()
    matrix.eliminate_zeros()
    return Target(signed=matrix) if (matrix.data < 0).any() else Target(matrix, tallied=True)


def _as_columns(given: Any, name: str) -> Array:
    """Images are known by their shape, or by that of the first, before any is copied."""
    shape = getattr(given, "shape", None)
    if shape is None and isinstance(given, list | tuple) and given:
        shape = (len(given), *getattr(given[0], "shape", ()))
    if shape is None or len(shape) <= 2:
        try:
            array = np.asarray(given)
        except ValueError:
            raise NoTarget(
                f"{name} is ragged. Give multiple labels as a 0/1 matrix, as MultiLabelBinarizer "
                "makes."
            ) from None
        shape = array.shape
    if len(shape) not in (1, 2) or 0 in shape:
        raise NoTarget(f"{name} has shape {tuple(shape)}, and a target is a column or a matrix.")
    return array.reshape(len(array), -1)


def _are_counts(columns: Array) -> bool:
    """Whole numbers from 0, as labels and counts of objects are. Measurements are seldom 0."""
    if columns.dtype.kind not in "biuf":
        return False
    whole = columns.dtype.kind != "f" or bool((columns == np.floor(columns)).all())
    counts = columns.min() == 0 and columns.max() < np.inf
    return bool(whole and (counts or (columns == 1).all()))


def _column_target(column: Array, name: str) -> Target | None:
    try:
        codes, levels = factorise(column, len(column), name)
    except InputError as error:
        raise NoTarget(f"{error} Give multiple labels as a 0/1 matrix.") from None
    classes = np.where(codes < 0, len(levels), codes)
    many = len(levels) > _MANY_VALUES
    if not levels or not all(isinstance(level, int | float | np.number) for level in levels):
        names = many and len(levels) * _ROWS_PER_NAME > len(column)
        return None if names else Target(one_hot(classes), classes=classes)
    values = np.array([*levels, np.nan], np.float64)[codes]
    if np.isinf(values).any():
        raise InputError(f"{name} is infinite at row {np.isinf(values).argmax()}.")
    whole = all(level % 1 == 0 for level in levels)
    if not whole or (many and len(levels) * _ROWS_PER_CLASS > len(column)):
        return Target(numbers=[values])
    return Target(one_hot(classes), classes=classes, order=values if many else None)
