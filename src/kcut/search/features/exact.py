"""Branch and bound on features, one whole part at a time.

A part's sum fixes how far the remaining parts must be from their share, which confines it to a
small ball. Floating point only prunes, with a margin; candidates are compared in exact arithmetic.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.problem.features import Features
from kcut.problem.ledger import Accounts, kernel_accounts
from kcut.search.features.task import Task
from kcut.support import limits, simd
from kcut.support.arrays import EPS, Array
from kcut.support.exact import as_integers
from kcut.support.jit import helper, kernel
from kcut.support.run import Run

_MOST_CELLS = 5_000_000
_PAUSED, _FOUND, _EXHAUSTED = range(3)
_SLICE = 2e7


class _Rules(NamedTuple):
    points: Array  # longest first, equal units side by side
    twins: Array  # whether a unit is interchangeable with the one before
    fixed: Array
    shares: Array  # [this part, this and later parts]
    alike: Array  # per part: 2 if it and all later parts are interchangeable, 1 if like the last
    overshoot: float  # for plain numbers, how far past its aim a part may be and still grow


class _Stack(NamedTuple):
    """Indexed by part, and then by position among the units that earlier parts left."""

    units: Array
    counts: Array
    tried: Array  # 1 once the unit was taken, 2 once it was passed over
    sums: Array  # the part's sum less its aim, before this position
    reach: Array  # [0] the least and [1] the most that the units from here on can add
    floor: Array  # the least imbalance possible once the earlier parts are settled
    room: Array  # per account, how much more the part may take ...
    spare: Array  # ... and how much more it may pass over
    first: Array
    labels: Array
    cursor: Array  # part, position, work


def fits(task: Task, rows: int) -> bool:
    """Whether the search's tables are within the size limit."""
    units, features = task.features.n, task.features
    width = min(features.r, features.data.nnz) if features.sparse else features.r
    cells = max(task.k * units * min(width, units), rows * width, task.k * width)
    return units <= limits.EXACT_ITEMS and cells <= _MOST_CELLS


def exhaust(
    task: Task, rows: Features, labels: Array, step: float, budget: float,
    attained: Callable[[Array], bool], run: Run,
) -> tuple[Array, bool]:  # fmt: skip
    """The best labels found, and whether every better partition was ruled out.

    `rows` are the features before any were bundled into units. All their values are multiples
    of `step`, which may be 0.
    """
    points, unit = _unit_points(task, rows)
    value = _exact_objective(task, points, unit)
    floats = np.array(points * unit.numerator / unit.denominator, np.float64)
    mass = float(np.linalg.norm(floats, axis=1).sum())
    terms = len(floats) + floats.shape[1] + task.k
    error = (64 + 4 * terms) * EPS * mass * math.sqrt(task.weights.max())
    order, parts, rules, book = _arrange(task, points, floats, error)
    stack = _empty_stack(rules, book)
    best, work = value(labels), 0.0
    # Φ changes in steps of 2·step², so only partitions that much better are worth finding.
    gain = 2 * step**2 * (1 - 1e-9) if task.shape.shares is None else 0.0
    # Decimals are on their lattice only within rounding.
    if step and unit.denominator > 1:
        error += EPS * float(np.sqrt(rows.squared_norms).sum())
    while best > 0 and float(best) >= gain - 4 * error * (math.sqrt(gain) + error):
        if work >= budget or run.stopped:
            return labels, False
        slop = 2 * error * (math.sqrt(best) + error) + 1e-12 * float(best)
        status = _branch(rules, book, stack, float(best) - gain + 2 * slop, _SLICE, run.flag)
        work += stack.cursor[2] + 5_000
        if status == _EXHAUSTED:
            break
        if status == _FOUND:
            candidate = np.empty_like(labels)
            candidate[order] = parts[stack.labels]
            work += 1e5 + 100 * points.size
            if (found := value(candidate)) < best and task.ledger.admits(candidate):
                labels, best = candidate, found
                if attained(labels):
                    break
        run.report("exact", work / budget, float(best))
    return labels, True


def _used_columns(rows: Features) -> Array:
    if not rows.sparse:
        return rows.take(np.arange(rows.n))
    entries = rows.data.tocoo()
    columns, local = np.unique(entries.col, return_inverse=True)
    points = np.zeros((rows.n, max(len(columns), 1)))
    points[entries.row, local] = entries.data
    return points


def _unit_points(task: Task, rows: Features) -> tuple[Array, Fraction]:
    """Each unit's sum as Python integers, and what 1 of them is worth.

    Where all parts have one size and one share, a common offset changes nothing. It is taken off,
    or it would drown the differences in floating point.
    """
    values, unit = as_integers(_used_columns(rows))
    sizes = task.shape.known_sizes
    if sizes is not None and task.shape.shares is None and sizes.min() == sizes.max():
        values = values - values.min(axis=0)
    points = np.zeros((task.features.n, values.shape[1]), object)
    np.add.at(points, task.ledger.row_labels(np.arange(len(points))), values)
    return points, unit


def _exact_objective(task: Task, points: Array, unit: Fraction) -> Callable[[Array], Fraction]:
    numerators, denominator = task.shape.share_ratios
    base = (points.sum(axis=0) ** 2).sum()

    def value(labels: Array) -> Fraction:
        phi = Fraction(0)
        for part in np.unique(labels).tolist():
            square = (points[labels == part].sum(axis=0) ** 2).sum()
            phi += Fraction(square * denominator, numerators[part])
        return Fraction(phi - base) * unit**2 / task.k

    return value


def _ranks(values: Array) -> Array:
    """Small numbers that are equal where these Python integers are."""
    return np.unique(values.ravel(), return_inverse=True)[1].reshape(values.shape)


def _arrange(
    task: Task, integers: Array, points: Array, error: float
) -> tuple[Array, Array, _Rules, Accounts]:
    """Order the units and the parts so that interchangeable ones are adjacent."""
    ledger, k = task.ledger, task.k
    # Rounding can make units or parts look the same that are not, so exact values tell them apart.
    exact_caps = [ledger.exact_unit_amounts(cap) for cap in ledger.exact_caps.values()]
    traits = np.column_stack(
        [
            _ranks(integers),
            ledger.payments.toarray(),
            ledger.fixed,
            *(_ranks(amounts) for amounts, _ in exact_caps),
        ]
    )
    order = np.lexsort((*traits.T, -np.square(points).sum(axis=1), ledger.fixed < 0))
    twins = np.r_[False, (traits[order[1:]] == traits[order[:-1]]).all(axis=1)]
    named = np.where(np.isin(np.arange(k), ledger.fixed), np.arange(k), k)
    limit_ranks = [_ranks(own) for _, own in exact_caps]
    kinds = np.column_stack(
        [ledger.low.T, ledger.high.T, *limit_ranks, task.shape.fractions, named]
    )
    parts = np.lexsort(kinds.T)
    same = np.r_[False, (kinds[parts[1:]] == kinds[parts[:-1]]).all(axis=1)]
    uniform = np.r_[np.logical_and.accumulate(same[:0:-1])[::-1], True]
    plain = task.plain_numbers and (integers.min() >= 0 or integers.max() <= 0)
    if points.shape[1] > 1:  # along the principal axes, boxes hug the reachable sums better
        points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    elif plain:
        points = np.abs(points)
    shares = task.shape.fractions[parts]
    rules = _Rules(
        np.ascontiguousarray(points[order]), twins,
        np.where(ledger.fixed >= 0, np.argsort(parts)[ledger.fixed], -1)[order],
        np.c_[shares, np.cumsum(shares[::-1])[::-1]],
        np.where(uniform, 2, same), error if plain else math.inf,
    )  # fmt: skip
    # A rounded cap is a little loose here, and the ledger has the last word on it.
    book = kernel_accounts(ledger.payments[order], ledger.low[:, parts], ledger.high[:, parts])
    return order, parts, rules, book


def _empty_stack(rules: _Rules, book: Accounts) -> _Stack:
    (n, r), k, accounts = rules.points.shape, len(rules.shares), len(book.low)
    return _Stack(
        np.zeros((k, n), np.int64), np.zeros(k, np.int64), np.zeros((k, n + 1), np.int64),
        np.zeros((k, n + 1, r)), np.zeros((k, n + 1, 2, r)), np.zeros(k),
        np.zeros((k, accounts)), np.zeros((k, accounts)), np.zeros(k, np.int64),
        np.full(n, k - 1), np.array([-1, 0, 0]),
    )  # fmt: skip


@helper
def _open_part(rules: _Rules, book: Accounts, stack: _Stack, part: int) -> bool:
    """Set up the choice of a part from the units not yet placed. False if none can do."""
    k, width, count = len(rules.shares), rules.points.shape[1], 0
    room, spare, reach = stack.room[part], stack.spare[part], stack.reach[part]
    for account in range(len(spare)):
        spare[account] = 0.0
    for unit in range(len(stack.labels)):
        if stack.labels[unit] == k - 1:
            stack.units[part, count] = unit
            count += 1
            for entry in range(book.starts[unit], book.starts[unit + 1]):
                spare[book.accounts[entry]] += book.amounts[entry]
    for account in range(len(spare)):  # the later parts' ranges narrow this one's
        least = most = spare[account]
        for later in range(part + 1, k):
            least, most = least - book.high[account, later], most - book.low[account, later]
        room[account] = min(book.high[account, part], most)
        spare[account] -= max(book.low[account, part], least)
        if room[account] < 0 or spare[account] < 0:
            return False
    for j in range(width):
        reach[count, 0, j] = reach[count, 1, j] = 0.0
        for at in range(count - 1, -1, -1):
            value = rules.points[stack.units[part, at], j]
            reach[at, 0, j] = reach[at + 1, 0, j] + min(value, 0.0)
            reach[at, 1, j] = reach[at + 1, 1, j] + max(value, 0.0)
        rest = reach[0, 0, j] + reach[0, 1, j]
        stack.sums[part, 0, j] = -rest * rules.shares[part, 0] / rules.shares[part, 1]
    stack.counts[part], stack.tried[part, 0], stack.first[part] = count, 0, len(stack.labels)
    return True


@kernel
def _branch(
    rules: _Rules, book: Accounts, stack: _Stack, bar: float, budget: float, flag: Array
) -> int:
    """Resume the search for labels with an imbalance under `bar`."""
    k, n, width = len(rules.shares), len(stack.labels), rules.points.shape[1]
    part, at, work, status = stack.cursor[0], stack.cursor[1], 0, _PAUSED
    opening = part < 0
    while status == _PAUSED and (opening or (work < budget and not simd.raised(flag))):
        if opening:
            opening, work = False, work + 4 * n * (width + 2)
            if _open_part(rules, book, stack, part + 1):
                part, at = part + 1, 0
            elif part < 0:
                status = _EXHAUSTED
                break
        work += 9 + width
        tried, count = stack.tried[part, at], stack.counts[part]
        if tried == 0:
            distance = 0.0
            for j in range(width):
                miss = stack.sums[part, at, j]
                miss = max(
                    miss + stack.reach[part, at, 0, j], -miss - stack.reach[part, at, 1, j], 0.0
                )
                distance += miss * miss
            steepness = (1 / rules.shares[part, 0] + 1 / rules.shares[part + 1, 1]) / k
            floor = stack.floor[part] + steepness * distance
            if floor >= bar or at == count:
                stack.tried[part, at] = 3
                if floor < bar:
                    stack.floor[part + 1], opening = floor, part + 2 < k
                    status = _PAUSED if opening else _FOUND
                continue
        if tried == 3:
            if at:
                at -= 1
            elif part:
                part, at = part - 1, stack.counts[part - 1]
            else:
                status = _EXHAUSTED
            continue
        unit = stack.units[part, at]
        taking, allowed = tried == 0, tried < 2
        if taking:
            allowed = rules.fixed[unit] < 0 or rules.fixed[unit] == part
            allowed &= not (rules.twins[unit] and stack.labels[unit - 1] > part)
            allowed &= not (rules.alike[part] == 1 and unit < stack.first[part - 1])
            allowed &= stack.sums[part, at, 0] <= rules.overshoot or rules.points[unit, 0] == 0
        elif allowed:
            allowed = rules.fixed[unit] != part and not (rules.alike[part] == 2 and at == 0)
        for entry in range(book.starts[unit], book.starts[unit + 1]):
            account, amount = book.accounts[entry], book.amounts[entry]
            # Undo the last choice and make the next, allowed or not, so that undoing is uniform.
            stack.room[part, account] += amount * ((tried == 1) - (tried == 0))
            stack.spare[part, account] += amount * ((tried == 2) - (tried == 1))
            allowed &= stack.room[part, account] >= 0 and stack.spare[part, account] >= 0
        stack.tried[part, at] = tried + 1
        stack.labels[unit] = part if taking else k - 1
        if stack.first[part] >= unit:
            stack.first[part] = unit if taking else n
        if allowed:
            for j in range(width):
                added = rules.points[unit, j] if taking else 0.0
                stack.sums[part, at + 1, j] = stack.sums[part, at, j] + added
            at += 1
            stack.tried[part, at] = 0
    stack.cursor[0], stack.cursor[1], stack.cursor[2] = part, at, work
    return status
