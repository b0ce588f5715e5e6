"""Joining the blocks' partitions into one, and searching a bounded pool of their rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut.blocks.tasks import Nominees, Patch
from kcut.bounds.features import FeatureBound
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.ledger import Ledger
from kcut.problem.shape import Shape
from kcut.problem.sums import PartSums
from kcut.search.features import auto
from kcut.search.features.greedy import greedy_labels
from kcut.search.features.improve import Goal, improve
from kcut.search.features.task import Task
from kcut.support.arrays import Array, apportion
from kcut.support.run import Run

_POOL_VALUES = 4_000_000
_POOL_ROWS = 30_000
_ASSIGNMENT_PARTS = 1_000


class Polished(NamedTuple):
    sums: PartSums
    patches: list[Patch]


def pool_rows(k: int, r: int) -> int:
    """How many rows the pool holds. It does not depend on how many there are."""
    return max(min(_POOL_ROWS, _POOL_VALUES // r), min(40 * k, 4 * _POOL_VALUES // r), 64)


def block_shapes(shape: Shape, counts: Sequence[int]) -> list[Shape]:
    """What to ask of each block so that the whole has the shape."""
    if shape.sizes is None or (shape.equal and shape.shares is None):
        return [
            Shape.parse(n, shape.k, "equal" if shape.equal else None, shape.shares) for n in counts
        ]
    shapes, left = [], shape.sizes
    for n in counts:
        shapes.append(Shape(n, shape.k, apportion(n, left), False, shape.shares))
        left = left - shapes[-1].sizes
    return shapes


def merge(parts: Sequence[PartSums], shape: Shape) -> tuple[PartSums, list[Array]]:
    """The joined sums, and each block's new names for its parts. Uneven blocks go first."""
    k = shape.k
    total, names = PartSums.zeros(k, parts[0].high.shape[1]), [np.arange(k)] * len(parts)
    alike = shape.shares is None and (shape.sizes is None or shape.equal)
    for index in np.argsort([-sums.imbalance(shape) for sums in parts], kind="stable"):
        if alike:
            names[index] = _matching(parts[index], total, shape.equal)
        total = total + parts[index][np.argsort(names[index])]
    return total, names


def _matching(block: PartSums, total: PartSums, equal: bool) -> Array:
    """For each of the block's parts, the part to join so that Φ is least."""
    mine, theirs = block.deviations(), total.deviations()
    if (
        len(mine) > _ASSIGNMENT_PARTS or mine.shape[1] == 1
    ):  # along one direction, sorting solves it
        direction = theirs[np.square(theirs).sum(axis=1).argmax()]
        names = np.empty(len(mine), np.int64)
        order = np.lexsort((-(mine * direction).sum(axis=1), -block.sizes * equal))
        names[order] = np.lexsort(((theirs * direction).sum(axis=1), total.sizes * equal))
        return names
    from scipy.optimize import linear_sum_assignment

    costs = np.einsum("ij,pj->ip", mine, theirs)
    costs /= np.abs(costs).max() or 1.0
    if equal:  # spare rows must join the smaller parts
        costs += (
            4
            * len(mine)
            * np.outer(block.sizes - block.sizes.min(), total.sizes - total.sizes.min())
        )
    return linear_sum_assignment(costs)[1]


def polish(
    nominees: Sequence[Nominees],
    names: Sequence[Array],
    sums: PartSums,
    bound: FeatureBound,
    effort: float,
    run: Run,
) -> Polished:
    """Search over the nominees' parts, with all other rows standing as one offset per part."""
    pool, k = Features(np.vstack([block.rows for block in nominees]), piece=True), bound.shape.k
    start = np.concatenate(
        [name[block.labels] for name, block in zip(names, nominees, strict=True)]
    )
    rest = sums + -PartSums.of(pool, start, k)
    sizes = None if bound.shape.sizes is None else np.bincount(start, minlength=k)
    constraints = Constraints(Shape(pool.n, k, sizes, False, bound.shape.shares))
    task = Task(pool, constraints.shape, Ledger.of(constraints), rest.deviations(bound.shape))
    goal = Goal(
        bound.imbalance,
        bound.within_reach,
        lambda part: bound.attained(rest + PartSums.of(pool, part, k)),
    )
    labels = auto.first_labels(task, constraints, start, goal, run).labels
    if bound.shape.free:
        labels = task.best([labels, greedy_labels(pool, k, run)[0]])
    work = effort * auto.default_work(task)
    if k > 1:
        labels = improve(task, labels, goal, np.inf if run.timed else work, run)
    ends = np.cumsum([len(block.places) for block in nominees])[:-1]
    patches = []
    for name, block, before, after in zip(
        names, nominees, np.split(start, ends), np.split(labels, ends), strict=True
    ):
        patches.append(Patch(name, block.places[before != after], after[before != after]))
    return Polished(rest + PartSums.of(pool, labels, k), patches)
