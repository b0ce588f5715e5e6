"""Subset merging: a pool of two parts' units, split afresh as a subset-sum problem."""

import math
from typing import NamedTuple

import numpy as np

from kcut.search.features.moves.base import Move
from kcut.search.features.moves.subset_sum import nearest_subset
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model
from kcut.support.arrays import Array

_SHORTEST_LIST = 16  # one vector of sums
_LONGEST_LIST = 1 << 16  # a merge scores the square of this, which takes about half a second
_LONGEST_NARROW_LIST = 2048  # times the squared width; longer lists pass float32's resolution
_LIST_GROWTH = 2**0.25  # fine enough that a plan uses most of its work
_MOST_LEAVES = 256  # by then the root's sums are as short as float64 can tell
_LIST_PER_COLUMN = 1.12  # a level helps only if lists grow this much a column, to hold close pairs
_SPARE_LEAVES = 1.7  # a deeper tree of thin leaves beats a shallow one that leaves flips out
_SMALLEST_POOL = 8  # two leaves of the shortest list


class Plan(NamedTuple):
    flips: int
    leaves: int
    list_length: int


class Flips(NamedTuple):
    """Sets of units that can each change sides, and what that adds to the first part's sum."""

    units: Array  # [flip, member]
    vectors: Array


class SubsetMerging(Move):
    """In few dimensions it finds combinations of hundreds of moves at once."""

    MOST_COLUMNS = 96  # with more, merging barely shortens the sums
    SMALLEST_PART = 3  # two smaller parts have only a handful of splits
    POOL_SHARES = (0.85, 1.3)  # a third of the pools leave some units out, so that calls differ
    # Counts are kept by extra columns while those are few, and otherwise by flipping pairs.
    MOST_COUNTS = 8
    UNITS_PER_EXCLUSIVE_SET = 8
    PAIRING_SURPLUS = 3  # a pair takes two units, and some find no partner

    def suits(self, task: Task) -> bool:
        return task.features.r <= self.MOST_COLUMNS and task.units_per_part >= self.SMALLEST_PART

    def parts_touched(self, task: Task) -> int:
        return 2

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        task = partition.task
        a, b = parts
        size_a, size_b = (len(partition.members[part]) for part in parts)
        available = int((size_a + size_b) * min(1.0, rng.uniform(*self.POOL_SHARES)))
        count = plan(available, task.features.r + 1, work).flips
        paired = (
            task.linear.exclusive.sum() > partition.movable / self.UNITS_PER_EXCLUSIVE_SET
            or task.linear.counts_rows.sum() > self.MOST_COUNTS
        )
        if paired:
            count *= self.PAIRING_SURPLUS
        from_a = min(size_a, max(count // 2, count - size_b))
        reach = rng.random() ** 2  # mostly short units, whose sums lie closest together
        pool = np.concatenate(partition.samples(parts, [from_a, count - from_a], reach, rng))
        pool = pool[rng.permutation(len(pool))]
        flips = _pair_flips(partition, pool, a) if paired else _single_flips(partition, pool, a)
        if len(flips.units) < 2:
            return Change.none()

        width = flips.vectors.shape[1]
        count, leaves, list_length = plan(len(flips.units), width, work)
        weights = task.weights[parts]
        pull = weights[1] * partition.deviations[b] - weights[0] * partition.deviations[a]
        target = np.zeros(width)
        target[: task.features.r] = pull / weights.sum()
        chosen = nearest_subset(flips.vectors[:count], target, leaves, list_length, flag)
        units = flips.units[:count][chosen].ravel()
        spent = cost_model.subset_merging(leaves, list_length, width)
        return Change(units, a + b - partition.labels[units], spent)


def plan(available: int, width: int, work: float) -> Plan:
    """The largest tree that costs about this much work."""
    longest = _LONGEST_LIST if width > 2 else _LONGEST_NARROW_LIST * width**2
    chosen = Plan(min(available, _SMALLEST_POOL), 2, _SHORTEST_LIST)
    length = float(_SHORTEST_LIST)
    while length <= longest:
        per_leaf = int(math.log2(length) + 0.5)
        useful = max(2, min(_MOST_LEAVES, length / 2 / _LIST_PER_COLUMN**width))
        fillable = max(available, 1) / per_leaf * _SPARE_LEAVES
        leaves = 2 ** max(1, int(math.log2(min(useful, fillable))))
        if cost_model.subset_merging(leaves, int(length), width) > work:
            break
        chosen = Plan(min(available, leaves * per_leaf), leaves, int(length))
        if leaves == 2 and available <= 2 * per_leaf:
            break  # already an exhaustive meeting in the middle
        length *= _LIST_GROWTH
    return chosen


def _dense(partition: Partition, units: Array) -> Array:
    """A pool's rows. Sparse features come here only when they are narrow."""
    rows = partition.task.features.take(units)
    return np.asarray(rows @ np.eye(rows.shape[1]) if partition.task.features.sparse else rows)


def _single_flips(partition: Partition, pool: Array, a: int) -> Flips:
    """Each unit may change sides. Extra, heavily weighted columns keep the counts of rows fixed."""
    task = partition.task
    linear = task.linear
    demands = partition.demands(pool)
    kept = linear.counts_rows
    if linear.adds_up_to_size.any():
        kept = kept & ~linear.is_part_size
    counted = kept[demands.resources]
    counts = np.zeros((len(pool), kept.sum()))
    columns = (np.cumsum(kept) - 1)[demands.resources[counted]]
    counts[demands.places[counted], columns] = demands.amounts[counted]
    free = np.ones(len(pool), bool)
    free[demands.places[linear.exclusive[demands.resources]]] = False
    pool = pool[free]
    rows = _dense(partition, pool) - task.counts[pool, None] * task.centre
    weight = math.sqrt(np.square(rows).sum() / max(len(pool), 1))
    signs = np.where(partition.labels[pool] == a, -1.0, 1.0)
    return Flips(pool[:, None], np.hstack([rows, weight * counts[free]]) * signs[:, None])


def _pair_flips(partition: Partition, pool: Array, a: int) -> Flips:
    """Units of one class pair off across the two parts, and each pair may trade places."""
    order = np.lexsort((partition.labels[pool] == a, partition.classes[pool]))
    pool = pool[order]
    classes = partition.classes[pool]
    in_b = partition.labels[pool] != a
    # Within a class, b's units come first: mirror each one about the point where a's begin.
    first = classes.searchsorted(classes, "left")
    last = classes.searchsorted(classes, "right")
    from_b = np.r_[0, np.cumsum(in_b)]
    mirror = 2 * (first + from_b[last] - from_b[first]) - 1 - np.arange(len(pool))
    matched = np.flatnonzero(in_b & (mirror < last))
    matched = matched[np.argsort(order[matched])]
    pairs = np.column_stack([pool[matched], pool[mirror[matched]]])
    return Flips(pairs, _dense(partition, pairs[:, 0]) - _dense(partition, pairs[:, 1]))
