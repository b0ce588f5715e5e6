"""Sets of rows, from an id for each row or from lists of row numbers."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array, Sparse
from kcut.support.errors import InputError


class Groups(NamedTuple):
    """Named sets of rows: `rows[i]` belongs to set `groups[i]`."""

    rows: Array
    groups: Array
    names: Sequence[object]

    def members(self, n: int) -> Sparse:
        """The n × sets incidence matrix."""
        ones = np.ones(len(self.rows))
        return scipy.sparse.csr_array((ones, (self.rows, self.groups)), shape=(n, len(self.names)))

    def counts(self, labels: Array, k: int) -> Array:
        """[set, part]: how many of the set's rows the part has."""
        cells = self.groups * np.int64(k) + labels[self.rows]
        return np.bincount(cells, minlength=len(self.names) * k).reshape(-1, k)

    def lists(self) -> list[list[int]]:
        """The rows of each set."""
        sets: list[list[int]] = [[] for _ in self.names]
        for row, group in zip(self.rows.tolist(), self.groups.tolist(), strict=True):
            sets[group].append(row)
        return sets


def is_missing(value: object) -> bool:
    """Whether a value is None, NaN, or pandas' NA or NaT."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True


def factorise(values: Any, n: int, name: str) -> tuple[Array, list[Any]]:
    """Number the distinct values in order of appearance. Missing values get -1."""
    plain = isinstance(values, list | tuple)  # NumPy would turn [1, "1", nan] into text
    array = np.fromiter(values, object, len(values)) if plain else np.asarray(values)
    if array.shape != (n,):
        raise InputError(f"{name} must hold {n:,} values, one per row, not shape {array.shape}.")
    if array.dtype.kind == "O":
        seen: dict[object, int] = {}
        try:
            found = [-1 if is_missing(v) else seen.setdefault(v, len(seen)) for v in array]
        except (TypeError, ValueError):
            raise InputError(f"{name} must hold one plain value per row.") from None
        return np.array(found, np.int64), list(seen)
    present = array == array
    distinct, first, inverse = np.unique(array[present], return_index=True, return_inverse=True)
    order = np.argsort(first)
    codes = np.full(n, -1)
    codes[present] = np.argsort(order)[inverse]
    return codes, distinct[order].tolist()


def row_sets(values: Any, n: int, name: str) -> Groups | None:
    """The sets of two rows or more, or None if there are none."""
    if isinstance(values, Groups):
        rows, groups, names = values
    elif _lists_rows(values):
        listed = [tuple(row_numbers(item, n, name)) for item in values]
        rows = np.array([row for item in listed for row in item], np.int64)
        groups = np.repeat(np.arange(len(listed)), [len(item) for item in listed])
        names = listed
    else:
        codes, names = factorise(values, n, name)
        if -1 in names:
            codes[codes == names.index(-1)] = -1
        rows = np.flatnonzero(codes >= 0)
        groups = codes[rows]
    shared = np.bincount(groups, minlength=len(names)) > 1
    if not shared.any():
        return None
    keep = shared[groups]
    kept_names = [names[group] for group in np.flatnonzero(shared).tolist()]
    return Groups(rows[keep], (np.cumsum(shared) - 1)[groups[keep]], kept_names)


def row_numbers(rows: Iterable[Any], n: int, name: str) -> list[int]:
    """The distinct rows in order, if all are in range."""
    for row in rows:
        if not isinstance(row, int | np.integer) or not 0 <= row < n:
            raise InputError(f"{name} names row {row!r}; rows run from 0 to {n - 1}.")
    return sorted({int(row) for row in rows})


def _lists_rows(values: object) -> bool:
    if isinstance(values, list | tuple):
        return all(isinstance(item, list | tuple | set | range | np.ndarray) for item in values)
    return getattr(values, "ndim", 1) == 2
