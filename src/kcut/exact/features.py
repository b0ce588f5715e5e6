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
from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import part_weights
from kcut.support import cost_model, limits, simd
from kcut.support.arrays import EPS, Array
from kcut.support.exact import as_integers
from kcut.support.jit import helper, kernel, unless_small
from kcut.support.run import Run

_MOST_CELLS = 5_000_000  # in any one of the search's tables
_PLAIN_LABELLINGS = 1_000  # plain Python tries this many sooner than the kernel is compiled
_SLICE_WORK = 2e7  # between reports of progress
_STEP_ROUNDING = 1e-9  # far more than a step's own rounding, and far less than a step
_SHARE_ROUNDING = 1e-12  # the same for the shares, which weigh each part

_PAUSED, _FOUND, _EXHAUSTED = range(3)  # why the kernel returned
_NEW, _TAKEN, _PASSED, _DONE = range(4)  # what has been tried with a unit
_UNLIKE, _LIKE_THE_LAST, _LIKE_THE_REST = range(3)  # how a part stands to its neighbours
_PART, _POSITION, _WORK = range(3)  # the places in the cursor


class Instance(NamedTuple):
    """The rows before any were joined into units. All their values are multiples of `step`."""

    rows: Features
    spec: PartSpec
    linear: LinearConstraints
    step: float  # 0 if there is none


class _Tree(NamedTuple):
    """The units and the parts, in the order of branching."""

    points: Array  # longest first, equal units side by side
    twins: Array  # whether a unit is interchangeable with the one before
    fixed: Array
    shares: Array
    shares_from_here: Array  # of each part and all later ones
    likeness: Array
    overshoot: float  # for plain numbers, how far past its aim a part may be and still grow


class _Layout(NamedTuple):
    units: Array  # the unit at each position of the tree
    parts: Array
    tree: _Tree
    linear: KernelConstraints


class _Stack(NamedTuple):
    """Indexed by part, and then by position among the units that earlier parts left."""

    units: Array
    counts: Array
    tried: Array
    sums: Array  # the part's sum less its aim, before this position
    least_added: Array  # by the units from this position on
    most_added: Array
    floor: Array  # the least imbalance possible once the earlier parts are settled
    room: Array  # per resource, how much more the part may take ...
    spare: Array  # ... and how much more it may pass over
    first: Array  # the first unit that each part has taken
    labels: Array  # a unit that is not yet placed counts as in the last part
    cursor: Array


def fits(units: Features, k: int, rows: int) -> bool:
    """Whether the search's tables are within the size limit."""
    width = min(units.r, units.data.nnz) if units.sparse else units.r
    cells = max(k * units.n * min(width, units.n), rows * width, k * width)
    return units.n <= limits.EXACT_ITEMS and cells <= _MOST_CELLS


def exhaust(
    instance: Instance, labels: Array, budget: float, attained: Callable[[Array], bool], run: Run
) -> tuple[Array, bool]:
    """The best labels found for the units, and whether every better partition was ruled out."""
    spec = instance.spec
    integers, unit = _unit_sums(instance)
    exact_imbalance = _exact_objective(spec, integers, unit)
    points = np.array(integers * unit.numerator / unit.denominator, np.float64)
    # A limit on the error of any computed root of an imbalance.
    terms = len(points) + points.shape[1] + spec.k
    mass = float(np.linalg.norm(points, axis=1).sum())
    error = (64 + 4 * terms) * EPS * mass * math.sqrt(part_weights(spec.shares, spec.k).max())
    layout = _lay_out(instance, integers, points, error)
    stack = _empty_stack(layout)
    if instance.step and unit.denominator > 1:  # decimals are on their lattice only within rounding
        error += EPS * float(np.sqrt(instance.rows.squared_norms).sum())
    # Φ changes in steps of 2·step², so only partitions that much better are worth finding.
    gain = 2 * instance.step**2 * (1 - _STEP_ROUNDING) if spec.shares is None else 0.0
    best = exact_imbalance(labels)
    work = 0.0
    branch = _branch
    if spec.k ** len(points) <= _PLAIN_LABELLINGS and points.size <= _PLAIN_LABELLINGS:
        branch = _tiny_branch
    while best > 0 and float(best) >= gain - 4 * error * (math.sqrt(gain) + error):
        if work >= budget or run.stopped:
            return labels, False
        margin = 2 * error * (math.sqrt(best) + error) + _SHARE_ROUNDING * float(best)
        bar = float(best) - gain + 2 * margin
        status = branch(layout.tree, layout.linear, stack, bar, _SLICE_WORK, run.flag)
        work += stack.cursor[_WORK] + cost_model.BRANCH_SLICE
        if status == _EXHAUSTED:
            break
        if status == _FOUND:
            candidate = np.empty_like(labels)
            candidate[layout.units] = layout.parts[stack.labels]
            work += cost_model.exact_imbalance(points.size)
            if (found := exact_imbalance(candidate)) < best and instance.linear.admits(candidate):
                labels = candidate
                best = found
                if attained(labels):
                    break
        run.report("exact", work / budget, float(best))
    return labels, True


def _used_columns(rows: Features) -> Array:
    if not rows.sparse:
        return np.asarray(rows.take(np.arange(rows.n)))
    entries = rows.data.tocoo()
    columns, local = np.unique(entries.col, return_inverse=True)
    points = np.zeros((rows.n, max(len(columns), 1)))
    points[entries.row, local] = entries.data
    return points


def _unit_sums(instance: Instance) -> tuple[Array, Fraction]:
    """Each unit's sum as Python integers, and what 1 of them is worth.

    Where all parts have one size and one share, a common offset changes nothing. It is taken off,
    or it would drown the differences in floating point.
    """
    values, unit = as_integers(_used_columns(instance.rows))
    sizes = instance.spec.known_sizes
    if sizes is not None and instance.spec.shares is None and sizes.min() == sizes.max():
        values = values - values.min(axis=0)
    sums = np.zeros((instance.linear.units, values.shape[1]), object)
    np.add.at(sums, instance.linear.row_labels(np.arange(len(sums))), values)
    return sums, unit


def _exact_objective(
    spec: PartSpec, integers: Array, unit: Fraction
) -> Callable[[Array], Fraction]:
    numerators, denominator = spec.share_ratios
    total_square = (integers.sum(axis=0) ** 2).sum()

    def imbalance(labels: Array) -> Fraction:
        phi = Fraction(0)
        for part in np.unique(labels).tolist():
            square = (integers[labels == part].sum(axis=0) ** 2).sum()
            phi += Fraction(square * denominator, numerators[part])
        return Fraction(phi - total_square) * unit**2 / spec.k

    return imbalance


def _ranks(values: Array) -> Array:
    """Small numbers that are equal where these Python integers are."""
    return np.unique(values.ravel(), return_inverse=True)[1].reshape(values.shape)


def _same_as_the_last(marks: Array) -> Array:
    return np.asarray(np.r_[False, (marks[1:] == marks[:-1]).all(axis=1)])


def _lay_out(instance: Instance, integers: Array, points: Array, error: float) -> _Layout:
    """Order the units and the parts so that interchangeable ones are adjacent."""
    rows, spec, linear, _ = instance
    # Rounding can make units or parts look the same that are not, so exact values tell them apart.
    exact_caps = [linear.exact_unit_amounts(cap) for cap in linear.exact_caps.values()]
    amount_ranks = [_ranks(amounts) for amounts, _ in exact_caps]
    limit_ranks = [_ranks(own) for _, own in exact_caps]
    unit_marks = np.column_stack(
        [_ranks(integers), linear.demands.toarray(), linear.fixed, *amount_ranks]
    )
    units = np.lexsort((*unit_marks.T, -np.square(points).sum(axis=1), linear.fixed < 0))
    every_part = np.arange(spec.k)
    named = np.where(np.isin(every_part, linear.fixed), every_part, spec.k)
    part_marks = np.column_stack([linear.low.T, linear.high.T, *limit_ranks, spec.fractions, named])
    parts = np.lexsort(part_marks.T)
    like_the_last = _same_as_the_last(part_marks[parts])
    like_the_rest = np.r_[np.logical_and.accumulate(like_the_last[:0:-1])[::-1], True]

    one_signed = integers.min() >= 0 or integers.max() <= 0
    plain_numbers = rows.r == 1 and spec.free and linear.unconstrained and one_signed
    if points.shape[1] > 1:  # along the principal axes, boxes hug the reachable sums better
        points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    elif plain_numbers:
        points = np.abs(points)
    shares = spec.fractions[parts]
    tree = _Tree(
        points=np.ascontiguousarray(points[units]),
        twins=_same_as_the_last(unit_marks[units]),
        fixed=np.where(linear.fixed >= 0, np.argsort(parts)[linear.fixed], -1)[units],
        shares=shares,
        shares_from_here=np.cumsum(shares[::-1])[::-1].copy(),
        likeness=np.select(
            [like_the_rest, like_the_last], [_LIKE_THE_REST, _LIKE_THE_LAST], _UNLIKE
        ),
        overshoot=error if plain_numbers else math.inf,
    )
    # A rounded cap is a little loose in the kernel, and `admits` has the last word on it.
    ranges = linear.low[:, parts], linear.high[:, parts]
    return _Layout(units, parts, tree, KernelConstraints.of(linear.demands[units], *ranges))


def _empty_stack(layout: _Layout) -> _Stack:
    n, width = layout.tree.points.shape
    resources, k = layout.linear.low.shape
    return _Stack(
        units=np.zeros((k, n), np.int64),
        counts=np.zeros(k, np.int64),
        tried=np.zeros((k, n + 1), np.int64),
        sums=np.zeros((k, n + 1, width)),
        least_added=np.zeros((k, n + 1, width)),
        most_added=np.zeros((k, n + 1, width)),
        floor=np.zeros(k),
        room=np.zeros((k, resources)),
        spare=np.zeros((k, resources)),
        first=np.zeros(k, np.int64),
        labels=np.full(n, k - 1),
        cursor=np.array([-1, 0, 0]),
    )


@helper
def _open_part(tree: _Tree, linear: KernelConstraints, stack: _Stack, part: int) -> bool:
    """Set up the choice of a part from the units not yet placed. False if none can do."""
    k = len(tree.shares)
    room = stack.room[part]
    spare = stack.spare[part]
    for resource in range(len(spare)):
        spare[resource] = 0.0
    count = 0
    for unit in range(len(stack.labels)):
        if stack.labels[unit] == k - 1:
            stack.units[part, count] = unit
            count += 1
            for entry in range(linear.starts[unit], linear.starts[unit + 1]):
                spare[linear.resources[entry]] += linear.amounts[entry]
    for resource in range(len(spare)):  # the later parts' ranges narrow this one's
        least = most = spare[resource]
        for later in range(part + 1, k):
            least -= linear.high[resource, later]
            most -= linear.low[resource, later]
        room[resource] = min(linear.high[resource, part], most)
        spare[resource] -= max(linear.low[resource, part], least)
        if room[resource] < 0 or spare[resource] < 0:
            return False
    least_added = stack.least_added[part]
    most_added = stack.most_added[part]
    for j in range(tree.points.shape[1]):
        least_added[count, j] = most_added[count, j] = 0.0
        for at in range(count - 1, -1, -1):
            value = tree.points[stack.units[part, at], j]
            least_added[at, j] = least_added[at + 1, j] + min(value, 0.0)
            most_added[at, j] = most_added[at + 1, j] + max(value, 0.0)
        rest = least_added[0, j] + most_added[0, j]
        stack.sums[part, 0, j] = -rest * tree.shares[part] / tree.shares_from_here[part]
    stack.counts[part] = count
    stack.tried[part, 0] = _NEW
    stack.first[part] = len(stack.labels)
    return True


@helper
def _floor(tree: _Tree, stack: _Stack, part: int, at: int) -> float:
    """The least imbalance that the part can lead to, whichever later units it takes."""
    distance = 0.0
    for j in range(tree.points.shape[1]):
        miss = stack.sums[part, at, j]
        over = miss + stack.least_added[part, at, j]
        under = -miss - stack.most_added[part, at, j]
        miss = max(over, under, 0.0)
        distance += miss * miss
    steepness = (1 / tree.shares[part] + 1 / tree.shares_from_here[part + 1]) / len(tree.shares)
    floor: float = stack.floor[part] + steepness * distance
    return floor


@helper
def _may_take(tree: _Tree, stack: _Stack, part: int, at: int, unit: int) -> bool:
    """Whether taking the unit is allowed, and is no mirror image of a choice that is tried."""
    if tree.fixed[unit] >= 0 and tree.fixed[unit] != part:
        return False
    if tree.twins[unit] and stack.labels[unit - 1] > part:
        return False
    if tree.likeness[part] == _LIKE_THE_LAST and unit < stack.first[part - 1]:
        return False
    # A part of plain numbers that is past its aim would gain by giving the unit to a later one.
    growing: bool = stack.sums[part, at, 0] <= tree.overshoot or tree.points[unit, 0] == 0
    return growing


@kernel
def _branch(
    tree: _Tree, linear: KernelConstraints, stack: _Stack, bar: float, budget: float, flag: Array
) -> int:
    """Resume the search for labels with an imbalance under `bar`.

    If a part of share p misses its share of what is left by d, and the later parts have share q,
    the imbalance grows by at least ``‖d‖²·(1/p + 1/q)/k``. Invariant: every branch before the
    cursor's has been returned or pruned.
    """
    k = len(tree.shares)
    n, width = tree.points.shape
    part = stack.cursor[_PART]
    at = stack.cursor[_POSITION]
    work = 0
    status = _PAUSED
    opening = part < 0
    while status == _PAUSED and (opening or (work < budget and not simd.raised(flag))):
        if opening:
            opening = False
            work += cost_model.BRANCH_OPENING * n * (width + 2)
            if _open_part(tree, linear, stack, part + 1):
                part += 1
                at = 0
            elif part < 0:
                status = _EXHAUSTED
                break
        work += cost_model.BRANCH_NODE + width
        tried = stack.tried[part, at]
        if tried == _NEW:
            floor = _floor(tree, stack, part, at)
            if floor >= bar or at == stack.counts[part]:
                stack.tried[part, at] = _DONE
                if floor < bar:
                    stack.floor[part + 1] = floor
                    opening = part + 2 < k  # the last part takes what is left
                    status = _PAUSED if opening else _FOUND
                continue
        if tried == _DONE:
            if at:
                at -= 1
            elif part:
                part -= 1
                at = stack.counts[part]
            else:
                status = _EXHAUSTED
            continue

        # Undo the last choice and make the next, allowed or not, so that undoing is uniform.
        unit = stack.units[part, at]
        taking = tried == _NEW
        if taking:
            allowed = _may_take(tree, stack, part, at, unit)
            more_taken = 1.0
            more_passed = 0.0
        elif tried == _TAKEN:
            leads = tree.likeness[part] == _LIKE_THE_REST and at == 0
            allowed = tree.fixed[unit] != part and not leads
            more_taken = -1.0
            more_passed = 1.0
        else:
            allowed = False
            more_taken = 0.0
            more_passed = -1.0
        for entry in range(linear.starts[unit], linear.starts[unit + 1]):
            resource = linear.resources[entry]
            stack.room[part, resource] -= more_taken * linear.amounts[entry]
            stack.spare[part, resource] -= more_passed * linear.amounts[entry]
            allowed &= stack.room[part, resource] >= 0 and stack.spare[part, resource] >= 0
        stack.tried[part, at] = tried + 1
        stack.labels[unit] = part if taking else k - 1
        if stack.first[part] >= unit:
            stack.first[part] = unit if taking else n
        if allowed:
            for j in range(width):
                added = tree.points[unit, j] if taking else 0.0
                stack.sums[part, at + 1, j] = stack.sums[part, at, j] + added
            at += 1
            stack.tried[part, at] = _NEW
    stack.cursor[_PART] = part
    stack.cursor[_POSITION] = at
    stack.cursor[_WORK] = work
    return status


_tiny_branch = unless_small(_branch)
