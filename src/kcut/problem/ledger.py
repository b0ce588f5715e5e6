"""All constraints in one form, so that each solver handles them once.

Rows kept together become one *unit*. Every other constraint is an *account*: each unit pays some
amount into it, and each part's total must lie in a range. Sizes are one account, each stratum and
cap is one, and a set of rows kept apart is an account with a ceiling of 1. Amounts and ranges are
whole numbers that float64 adds exactly.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.problem.caps import ExactCap, WholeCap
from kcut.problem.constraints import Constraints, Groups
from kcut.problem.features import Features
from kcut.problem.shape import Shape
from kcut.support import limits
from kcut.support.arrays import Array, frozen
from kcut.support.errors import InfeasibleError, InputError
from kcut.support.exact import as_integers

SIZE, STRATUM, APART, CAP = range(4)
KIND_NAMES = ("sizes", "stratify", "apart", "caps")


class Accounts(NamedTuple):
    """A ledger as kernels take it: the CSR payments, and the [account, part] ranges."""

    starts: Array
    accounts: Array
    amounts: Array
    low: Array
    high: Array


class _NoPayments:
    """An n × 0 sparse matrix, so that a problem with no accounts does not wait for SciPy."""

    def __init__(self, n: int) -> None:
        self.indptr, self.indices, self.data = (
            np.zeros(n + 1, np.int64),
            np.empty(0, np.int32),
            np.empty(0),
        )

    def toarray(self) -> Array:
        return np.empty((len(self.indptr) - 1, 0))

    def sum(self, axis: int) -> Array:
        return self.toarray().sum(axis=axis)

    def __matmul__(self, values: Array) -> Array:
        return self.toarray() @ values

    def __getitem__(self, rows: Array) -> "_NoPayments":
        return _NoPayments(len(rows))


@dataclass(frozen=True)
class Ledger:
    """Units, what they pay, the ranges allowed, and each unit's fixed part or -1."""

    payments: Any
    low: Array
    high: Array
    kinds: Array
    fixed: Array
    unit_of: Array | None
    caps: tuple[WholeCap, ...] = ()  # in the order of their accounts, which come last

    @staticmethod
    def of(constraints: Constraints) -> "Ledger":
        n, k = constraints.shape.n, constraints.shape.k
        _check_size(constraints)
        caps = tuple(WholeCap.of(cap) for cap in constraints.caps or ())
        books = _books(constraints, caps)
        if books:
            payments = scipy.sparse.hstack([book[1] for book in books], format="csr")
        else:
            payments = scipy.sparse.csr_array((n, 0)) if constraints.together else _NoPayments(n)
        low, high = (np.vstack([np.empty((0, k)), *(b[i] for b in books)]) for i in (2, 3))
        kinds = np.repeat([book[0] for book in books], [len(book[2]) for book in books])
        fixed = np.full(n, -1, np.int32) if constraints.fixed is None else constraints.fixed
        ledger = Ledger(payments, low, high, kinds, fixed.astype(np.int32, copy=False), None, caps)
        return ledger._bundled(constraints.together) if constraints.together else ledger

    @property
    def units(self) -> int:
        return len(self.fixed)

    @property
    def k(self) -> int:
        return self.low.shape[1]

    @cached_property
    def accounts(self) -> Accounts:
        return kernel_accounts(self.payments, self.low, self.high)

    @cached_property
    def unconstrained(self) -> bool:
        return len(self.kinds) == 0 and self.fixed.max() < 0

    def loads(self, labels: Array) -> Array:
        """Each account's total in each part, for one label per unit."""
        cells = self.payments.indices * np.int64(self.k)
        cells += np.repeat(labels, np.diff(self.payments.indptr))
        loads = np.bincount(cells, self.payments.data, self.low.size)
        return loads.astype(np.float64, copy=False).reshape(self.low.shape)

    def broken(self, labels: Array) -> Array:
        """Which accounts leave their range in some part."""
        loads = self.loads(labels)
        broken = np.asarray(((loads < self.low) | (loads > self.high)).any(axis=1))
        for account in self.exact_caps:
            broken[account] = broken[account] or self.exceeds_exactly(account, labels, loads)
        return broken

    @cached_property
    def exact_caps(self) -> dict[int, ExactCap]:
        """By account, the caps whose amounts were rounded down."""
        first = len(self.kinds) - len(self.caps)
        return {first + index: cap.exact for index, cap in enumerate(self.caps) if cap.exact}

    def exceeds_exactly(self, account: int, labels: Array, loads: Array) -> bool:
        """Whether labels with these loads break a rounded cap, once the rounding is undone."""
        cap = self.exact_caps[account]
        near = np.flatnonzero(loads[account] + len(cap.values) > self.high[account])
        return len(near) > 0 and cap.exceeded(self.row_labels(labels), near)

    def exact_unit_amounts(self, cap: ExactCap) -> tuple[Array, Array]:
        """Each unit's amount and each part's limit, as Python integers."""
        values, unit = as_integers(cap.values)
        amounts = np.zeros(self.units, object)
        np.add.at(amounts, self.row_labels(np.arange(self.units)), values)
        return amounts, cap.limits // unit

    def keeping(self, accounts: Array) -> "Ledger":
        """A relaxation, with only the accounts that this mask marks."""
        cap_marks = accounts[len(self.kinds) - len(self.caps) :]
        return replace(
            self,
            payments=self.payments[:, np.flatnonzero(accounts)],
            low=self.low[accounts],
            high=self.high[accounts],
            kinds=self.kinds[accounts],
            caps=tuple(cap for cap, kept in zip(self.caps, cap_marks, strict=True) if kept),
        )

    def admits(self, labels: Array) -> bool:
        return not self.broken(labels).any() and bool(
            ((self.fixed < 0) | (self.fixed == labels)).all()
        )

    def widened(self, loads: Array) -> "Ledger":
        """The same ledger with ranges that just hold `loads`."""
        return replace(self, low=np.minimum(self.low, loads), high=np.maximum(self.high, loads))

    def unit_features(self, features: Features) -> Features:
        if self.unit_of is None:
            return features
        return Features(_bundler(self.unit_of) @ features.data, piece=True)

    def unit_labels(self, labels: Array) -> Array:
        if self.unit_of is None:
            return labels
        merged = np.empty(self.units, np.int64)
        merged[self.unit_of] = labels
        return merged

    def row_labels(self, labels: Array) -> Array:
        return labels if self.unit_of is None else labels[self.unit_of]

    def _bundled(self, together: Groups) -> "Ledger":
        from scipy.sparse.csgraph import connected_components

        n, size = self.units, self.units + len(together.names)
        links = (np.ones(len(together.rows)), (together.rows, n + together.groups))
        count, unit_of = connected_components(
            scipy.sparse.coo_array(links, (size, size)), directed=False
        )
        unit_of = unit_of[:n].astype(np.int64)
        fixed = np.full(count, -1, np.int32)
        np.maximum.at(fixed, unit_of, self.fixed)
        torn = np.flatnonzero((self.fixed >= 0) & (self.fixed != fixed[unit_of]))
        if len(torn):
            row = torn[0]
            raise InfeasibleError(
                f"Impossible: together and fixed conflict. Row {row} is fixed to part "
                f"{self.fixed[row]} but kept with a row fixed to part {fixed[unit_of[row]]}.",
                ("together", "fixed"),
            )
        payments = (_bundler(unit_of) @ self.payments).tocsr()
        payments.sort_indices()
        return replace(self, payments=payments, fixed=fixed, unit_of=unit_of)


def kernel_accounts(payments: Any, low: Array, high: Array) -> Accounts:
    return Accounts(
        frozen(payments.indptr, np.int64),
        frozen(payments.indices, np.int32),
        frozen(payments.data, np.float64),
        frozen(low, np.float64),
        frozen(high, np.float64),
    )


def _bundler(unit_of: Array) -> Any:
    return scipy.sparse.csr_array((np.ones(len(unit_of)), (unit_of, np.arange(len(unit_of)))))


def _check_size(constraints: Constraints) -> None:
    sets = sum(len(groups.names) for groups in (constraints.stratify, constraints.apart) if groups)
    if sets * constraints.shape.k > limits.CONSTRAINT_CELLS:
        raise InputError(
            f"{sets:,} strata and apart sets in {constraints.shape.k:,} parts are past the limit "
            f"of {limits.CONSTRAINT_CELLS:,} for their product. Use fewer of either."
        )


def _books(
    constraints: Constraints, caps: tuple[WholeCap, ...]
) -> list[tuple[int, Any, Array, Array]]:
    """(kind, row payments, low, high) for each constraint that keeps accounts."""
    shape, books = constraints.shape, []
    if shape.sizes is not None:
        low, high = shape.size_range()
        books.append((SIZE, _column(np.ones(shape.n)), low[None], high[None]))
    if strata := constraints.stratify:
        low, high = _stratum_ranges(np.bincount(strata.groups), shape)
        books.append((STRATUM, strata.members(shape.n), low, high))
    if apart := constraints.apart:
        ones = np.ones((len(apart.names), shape.k))
        books.append((APART, apart.members(shape.n), 0 * ones, ones))
    for cap in caps:
        books.append((CAP, _column(cap.amounts), np.zeros((1, shape.k)), cap.limits[None]))
    return books


def _stratum_ranges(counts: Array, shape: Shape) -> tuple[Array, Array]:
    """Each stratum's proportional count in each part, rounded down and up, and then slackened."""
    if shape.sizes is not None and not shape.equal:
        numerators, denominator = shape.sizes, shape.n
    elif shape.sizes is None and shape.shares is not None:
        numerators, denominator = shape.share_ratios
    else:
        numerators, denominator = np.ones(shape.k, np.int64), shape.k
    distinct, kind_of = np.unique(counts, return_inverse=True)
    products = distinct[:, None] * numerators
    low = (products // denominator).astype(np.float64)[kind_of]
    high = (-(-products // denominator)).astype(np.float64)[kind_of]
    slack = min(shape.slack, shape.n)
    return np.maximum(low - slack, 0), high + slack


def _column(values: Array) -> Any:
    paying = values != 0
    starts = np.concatenate([[0], np.cumsum(paying)]).astype(np.int32)
    entries = (values[paying], np.zeros(starts[-1], np.int32), starts)
    return scipy.sparse.csr_array(entries, shape=(len(values), 1))
