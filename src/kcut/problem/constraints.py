"""Constraints on which rows may share a part, as users state them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.problem.conversion import check_no_integer_is_rounded
from kcut.problem.features import Features
from kcut.problem.instance import as_labels
from kcut.problem.shape import Shape
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError, suggestion


class Groups(NamedTuple):
    """Named sets of rows: `rows[i]` belongs to set `groups[i]`."""

    rows: Array
    groups: Array
    names: Sequence[Any]

    def members(self, n: int) -> Any:
        """The n × sets incidence matrix."""
        ones = np.ones(len(self.rows))
        return scipy.sparse.csr_array((ones, (self.rows, self.groups)), shape=(n, len(self.names)))


class Cap(NamedTuple):
    """An upper limit for each part's total of non-negative values.

    `limits` holds floats, or Python objects if one is an integer that a float would round.
    """

    values: Array
    limits: Array
    name: str


@dataclass(frozen=True)
class Constraints:
    """Everything a partition must satisfy. `fixed` is -1 for a row that is free."""

    shape: Shape
    stratify: Groups | None = None
    together: Groups | None = None
    apart: Groups | None = None
    fixed: Array | None = None
    caps: tuple[Cap, ...] | None = None

    @staticmethod
    def parse(features: Features, shape: Shape, **given: Any) -> "Constraints":
        n = shape.n
        parsers: dict[str, Any] = {
            "stratify": lambda value: _strata(value, n),
            "together": lambda value: _sets(value, n, "together"),
            "apart": lambda value: _sets(value, n, "apart"),
            "fixed": lambda value: _fixed(value, n, shape.k),
            "caps": lambda value: _caps(value, features, shape.k),
        }
        return Constraints(shape, **{k: parsers[k](v) for k, v in given.items() if v is not None})

    @property
    def placements(self) -> tuple[str, ...]:
        """The names of the constraints in force, other than sizes."""
        kinds = ("stratify", "together", "apart", "fixed", "caps")
        return tuple(kind for kind in kinds if getattr(self, kind) is not None)

    @property
    def names(self) -> tuple[str, ...]:
        return (("sizes",) if self.shape.sizes is not None else ()) + self.placements

    def without(self, name: str) -> "Constraints":
        if name == "sizes":
            return replace(self, shape=replace(self.shape, sizes=None, equal=False))
        dropped: dict[str, Any] = {name: None}
        return replace(self, **dropped)


def is_missing(value: Any) -> bool:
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
        seen: dict[Any, int] = {}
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


def _strata(values: Any, n: int) -> Groups:
    if isinstance(values, Groups):
        return values
    codes, names = factorise(values, n, "stratify")
    if codes.min() < 0:
        codes, names = np.where(codes < 0, len(names), codes), [*names, None]
    return Groups(np.arange(n), codes, names)


def _sets(values: Any, n: int, name: str) -> Groups | None:
    """Sets of two rows or more, from an id per row or from lists of row numbers."""
    if isinstance(values, Groups):
        rows, groups, names = values
    elif getattr(values, "ndim", 1) == 2 or (
        isinstance(values, list | tuple)
        and all(isinstance(item, list | tuple | set | range | np.ndarray) for item in values)
    ):
        names = [tuple(_row_numbers(item, n, name)) for item in values]
        rows = np.array([row for item in names for row in item], np.int64)
        groups = np.repeat(np.arange(len(names)), [len(item) for item in names])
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


def _row_numbers(rows: Any, n: int, name: str) -> list[int]:
    for row in rows:
        if not isinstance(row, int | np.integer) or not 0 <= row < n:
            raise InputError(f"{name} names row {row!r}; rows run from 0 to {n - 1}.")
    return sorted({int(row) for row in rows})


def _fixed(values: Any, n: int, k: int) -> Array | None:
    if isinstance(values, Mapping):
        _row_numbers(values, n, "fixed")
        values = [values.get(row) for row in range(n)]
    codes, names = factorise(values, n, "fixed")
    try:
        parts = np.array([*names, -1], np.float64)[codes]
    except (TypeError, ValueError):
        word = next(name for name in names if not isinstance(name, int | float | np.number))
        raise InputError(f"fixed has {word!r}; expected a part from 0 to {k - 1}, or -1.") from None
    free = parts == -1
    labels = as_labels(np.where(free, 0, parts), n, k, "fixed")
    return None if free.all() else np.where(free, -1, labels)


def _caps(caps: Any, features: Features, k: int) -> tuple[Cap, ...] | None:
    pairs = list(caps.items()) if isinstance(caps, Mapping) else caps
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, tuple | list) and len(pair) in (2, 3) for pair in pairs
    ):
        raise InputError("caps must be {column: limit} or a list of (values, limit) pairs.")
    return tuple(_cap(features, k, index, *pair) for index, pair in enumerate(pairs)) or None


def _cap(features: Features, k: int, index: int, values: Any, limit: Any, name: str = "") -> Cap:
    if isinstance(values, str | int | np.integer):
        name, known = f"column {values!r}", features.names or []
        column = known.index(str(values)) if values in known else values
        if isinstance(column, str) or not 0 <= column < features.r:
            raise InputError(
                f"caps names {name}, which the data lacks." + suggestion(values, known)
            )
        values = features.column(int(column))
    name = name or f"cap {index}"
    try:
        amounts = np.array(values, np.float64).reshape(features.n)
        bounds = np.broadcast_to(_limits(limit), k)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"caps: {name} needs {features.n:,} numbers, one per row, and one limit or {k}."
        ) from None
    wrong = ~((amounts >= 0) & (amounts < 1e290))
    if wrong.any():
        raise InputError(
            f"caps: {name} has {amounts[wrong.argmax()]:g} at row {wrong.argmax()}. Capped values "
            "must be finite and not negative."
        )
    if amounts.max() >= EXACT_INTEGERS:
        check_no_integer_is_rounded(values, f"caps: in {name}, the value")
    if not (bounds >= 0).all():
        raise InputError(f"caps: the limit on {name} must be at least 0, not {limit!r}.")
    return Cap(amounts, bounds, name)


def _limits(given: Any) -> Array:
    floats = np.array(given, np.float64)
    if not (floats >= EXACT_INTEGERS).any():
        return floats
    exact = [
        int(limit) if isinstance(limit, int | np.integer) else float(limit)
        for limit in np.array(given, object).ravel()
    ]
    return np.array(exact, object).reshape(floats.shape)
