"""Every split of a small table, once each however its parts are numbered."""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.search.features.task import Task
from kcut.search.lottery.space import Space
from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_MOST_UNITS = 200  # more have too many splits, unless one part holds nearly all of them
_SPLITS = 100_000  # twenty clinics in two arms have 92,378, which take a tenth of a second
_SPLITS_PER_DRAW = 20  # with fewer, sampling would spend its time on repeats
_MOST_CELLS = 30_000_000  # splits × units
_STEPS_PER_SPLIT = 100  # placements; more are spent in dead ends, and sampling does better there
_STEPS_BETWEEN_POLLS = 4_096


class _Tree(NamedTuple):
    order: Array  # the units, in the order in which they are placed
    fixed: Array
    twins: Array  # for each part, the last one before it that is interchangeable with it, or -1
    paired: Array
    labels: Array  # -1 until a unit is placed
    members: Array  # how many units each part has
    loads: Array
    spare: Array  # by resource: what the units still to come demand, less what the floors lack


def splits_to_draw(space: Space, count: int, flag: Array) -> Array | None:
    """A row of labels for each split, or None if there are far more than `count` draws need."""
    wished = space.wished
    if space.units > _MOST_UNITS or (wished and wished.wishes.rounds > 1):
        return None
    most = min(max(_SPLITS, _SPLITS_PER_DRAW * count), _MOST_CELLS // space.units)
    linear = space.task.linear
    splits = all_splits(linear, space.classes, most, flag, space.paired, space.most_pairs)
    if splits is None or wished is None:
        return splits
    return np.asarray(splits[wished.within_budgets(wished.totals(splits))])


def all_splits(
    linear: LinearConstraints, classes: Array, most: int, flag: Array, paired: Array | None = None,
    most_pairs: float = 0.0,
) -> Array | None:  # fmt: skip
    """None if there are more than `most`. `classes` and `paired` are as in `Space`."""
    twins = np.full(linear.k, -1)
    for own in np.unique(classes):
        parts = np.flatnonzero(classes == own)
        twins[parts[1:]] = parts[:-1]
    rows = np.bincount(linear.row_labels(np.arange(linear.units)))
    tree = _Tree(
        order=np.lexsort((-rows, linear.fixed < 0)),
        fixed=linear.fixed.astype(np.int64),
        twins=twins,
        paired=np.zeros(linear.resources, bool) if paired is None else paired,
        labels=np.full(linear.units, -1),
        members=np.zeros(linear.k, np.int64),
        loads=np.zeros(linear.low.shape),
        spare=linear.demands.sum(axis=0) - linear.low.sum(axis=1),
    )
    found = np.empty((most, linear.units), np.uint8)
    steps = _STEPS_PER_SPLIT * most
    listed = _list(linear.for_kernels, tree, most_pairs, found, steps, flag)
    if listed < 0:
        return None
    splits = found[:listed].astype(np.min_scalar_type(-linear.k))
    if linear.exact_caps:  # the kernel saw their demands rounded down
        splits = splits[[linear.admits(labels) for labels in splits]]
    return splits


def imbalances(task: Task, splits: Array) -> Array:
    """Each split's ``Σ w_l ‖s_l − p_l·t‖²``, from the units' inner products."""
    rows = task.features.take(np.arange(task.features.n))
    products = (rows @ rows.T).toarray() if task.features.sparse else rows @ rows.T
    total = np.zeros(len(splits))
    for part, (weight, share) in enumerate(zip(task.weights, task.aims, strict=True)):
        surplus = (splits == part) - share
        total += weight * np.einsum("su,su->s", surplus @ products, surplus)
    return total


@kernel
def _list(
    linear: KernelConstraints, tree: _Tree, most_pairs: float, found: Array, steps: int, flag: Array
) -> int:
    """Fill `found` depth first, and return how many splits there are, or -1 on giving up.

    A part is opened only after its twin, so each split comes up under one numbering. Invariant:
    the units before `depth` are placed, and `pairs` counts their rows that meet again.
    """
    k = len(tree.members)
    count = 0
    depth = 0
    pairs = 0.0
    for step in range(steps):
        if step % _STEPS_BETWEEN_POLLS == 0 and simd.raised(flag):
            break
        unit = tree.order[depth]
        part = tree.labels[unit]
        if part >= 0:
            pairs += _add(linear, tree, unit, part, -1)
        part += 1
        while part < k and not _is_open(tree, unit, part):
            part += 1
        if part == k:
            tree.labels[unit] = -1
            depth -= 1
            if depth < 0:
                return count
            continue
        tree.labels[unit] = part
        pairs += _add(linear, tree, unit, part, 1)
        if pairs > most_pairs or not _may_be_completed(linear, tree, unit, part):
            continue
        if depth + 1 < len(tree.order):
            depth += 1
        elif count == len(found):
            break
        else:
            for other in range(len(tree.labels)):
                found[count, other] = tree.labels[other]
            count += 1
    return -1


@helper
def _is_open(tree: _Tree, unit: int, part: int) -> bool:
    if tree.fixed[unit] >= 0:
        return bool(tree.fixed[unit] == part)
    return bool(tree.twins[part] < 0 or tree.members[tree.twins[part]] > 0)


@helper
def _add(linear: KernelConstraints, tree: _Tree, unit: int, part: int, sign: int) -> float:
    """Put a unit in, or with a sign of -1 take it out. Returns the change in pairs."""
    tree.members[part] += sign
    pairs = 0.0
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        resource = linear.resources[entry]
        before = tree.loads[resource, part]
        after = before + sign * linear.amounts[entry]
        tree.loads[resource, part] = after
        floor = linear.low[resource, part]
        tree.spare[resource] -= max(after, floor) - max(before, floor)
        if tree.paired[resource]:
            pairs += (after - before) * (after + before - 1) / 2
    return pairs


@helper
def _may_be_completed(linear: KernelConstraints, tree: _Tree, unit: int, part: int) -> bool:
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        resource = linear.resources[entry]
        if tree.loads[resource, part] > linear.high[resource, part] or tree.spare[resource] < 0:
            return False
    return True
