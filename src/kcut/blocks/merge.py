"""Joining the blocks' partitions into one, and searching a bounded pool of their rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut.blocks.tasks import Nominees, Patch
from kcut.bounds.features import FeatureBound
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.features.improve import Goal, default_work, improve
from kcut.search.features.task import Task
from kcut.steps.features.first_labels import first_labels
from kcut.support.arrays import Array, apportion
from kcut.support.run import Run

_POOL_VALUES = 4_000_000  # 32 MB, which is quick to send between machines
_POOL_ROWS = 30_000  # a search gains little from more
_POOL_ROWS_PER_PART = 40  # but many parts need rows of their own to swap ...
_POOL_GROWTH = 4  # ... and may take this many times the values for them
_FEWEST_POOL_ROWS = 64
_ASSIGNMENT_PARTS = 1_000  # an assignment of more would take seconds for each block


class Polished(NamedTuple):
    sums: PartSums
    patches: list[Patch]


def pool_rows(k: int, r: int) -> int:
    """How many rows the pool holds. It does not depend on how many there are."""
    usual = min(_POOL_ROWS, _POOL_VALUES // r)
    for_parts = min(_POOL_ROWS_PER_PART * k, _POOL_GROWTH * _POOL_VALUES // r)
    return max(usual, for_parts, _FEWEST_POOL_ROWS)


def block_specs(spec: PartSpec, counts: Sequence[int]) -> list[PartSpec]:
    """What to ask of each block so that the whole has the sizes and shares."""
    if spec.sizes is None or (spec.equal and spec.shares is None):
        return [
            PartSpec.parse(n, spec.k, "equal" if spec.equal else None, spec.shares) for n in counts
        ]
    specs = []
    left = spec.sizes
    for n in counts:
        specs.append(PartSpec(n, spec.k, apportion(n, left), False, spec.shares))
        left = left - specs[-1].sizes
    return specs


def merge(parts: Sequence[PartSums], spec: PartSpec) -> tuple[PartSums, list[Array]]:
    """The joined sums, and each block's new names for its parts. Uneven blocks go first."""
    k = spec.k
    total = PartSums.zeros(k, parts[0].high.shape[1])
    names = [np.arange(k)] * len(parts)
    alike = spec.shares is None and (spec.sizes is None or spec.equal)
    for index in np.argsort([-sums.imbalance(spec) for sums in parts], kind="stable"):
        if alike:
            names[index] = _matching(parts[index], total, spec.equal)
        total = total + parts[index][np.argsort(names[index])]
    return total, names


def _matching(block: PartSums, total: PartSums, equal: bool) -> Array:
    """For each of the block's parts, the part to join so that Φ is least."""
    mine = block.deviations()
    theirs = total.deviations()
    if (
        len(mine) > _ASSIGNMENT_PARTS or mine.shape[1] == 1
    ):  # along one direction, sorting solves it
        direction = theirs[np.square(theirs).sum(axis=1).argmax()]
        block_sizes = np.where(equal, block.sizes, 0)
        total_sizes = np.where(equal, total.sizes, 0)
        names = np.empty(len(mine), np.int64)
        order = np.lexsort((-(mine * direction).sum(axis=1), -block_sizes))
        names[order] = np.lexsort(((theirs * direction).sum(axis=1), total_sizes))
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
    return np.asarray(linear_sum_assignment(costs)[1])


def polish(
    nominees: Sequence[Nominees],
    names: Sequence[Array],
    sums: PartSums,
    bound: FeatureBound,
    effort: float,
    run: Run,
) -> Polished:
    """Search over the nominees' parts, with all other rows standing as one offset per part."""
    pool = Features(np.vstack([block.rows for block in nominees]), piece=True)
    k = bound.spec.k
    start = np.concatenate(
        [name[block.labels] for name, block in zip(names, nominees, strict=True)]
    )
    rest = sums + -PartSums.of(pool, start, k)
    sizes = None if bound.spec.sizes is None else np.bincount(start, minlength=k)
    constraints = Constraints(PartSpec(pool.n, k, sizes, False, bound.spec.shares))
    task = Task.of(pool, constraints.spec, rest.deviations(bound.spec))
    goal = Goal(
        bound.imbalance,
        bound.within_reach,
        lambda part: bound.attained(rest + PartSums.of(pool, part, k)),
    )
    labels = first_labels(task, constraints, start, goal.attained, run).labels
    if bound.spec.free:
        labels = task.best([labels, greedy_labels(pool, k, run)[0]])
    work = effort * default_work(task)
    if k > 1:
        labels = improve(task, labels, goal, np.inf if run.timed else work, run)
    ends = np.cumsum([len(block.places) for block in nominees])[:-1]
    patches = []
    for name, block, before, after in zip(
        names, nominees, np.split(start, ends), np.split(labels, ends), strict=True
    ):
        patches.append(Patch(name, block.places[before != after], after[before != after]))
    return Polished(rest + PartSums.of(pool, labels, k), patches)
