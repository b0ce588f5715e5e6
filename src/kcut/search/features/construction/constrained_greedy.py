"""A first partition under constraints: the greedy, with every load kept in step."""

from typing import NamedTuple

import numpy as np

from kcut.problem.features import Rows
from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.search.features.task import Task
from kcut.support import cost_model, simd
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import loose_kernel
from kcut.support.ordering import descending
from kcut.support.run import Run

_MOST_WORK = 1e9  # on weighing parts; past it, each unit is tried in only some of them
_TIME_SHARE = 0.2  # the same, as a share of a time limit
_FEWEST_CHOICES = 8  # with fewer, the result is little better than random
_SLICE_WORK = 1 << 24  # between looks at the clock
_SHUFFLE = (0.5, 1.5)  # factors on the lengths, so that the seed reorders units of similar length
_LEAST_LENGTH = 1e-9  # of the mean, so that units of length 0 are shuffled too
_ROOMY = 1.2  # capacity over demand, from which a part can run ahead and do no harm
_OVERFLOW = 1e6  # breaking a ceiling is this much worse than being ahead
_AHEAD = 4  # units whose demands are prefetched; their starts are fetched twice as far ahead


class _Placed(NamedTuple):
    """What has been placed so far. A part's centred sum is ``sums − counts * centre``."""

    sums: Array
    counts: Array
    along: Array  # centre · sums
    centre: Array
    weights: Array
    loads: Array
    pace: Array  # [resource, part]: the part's due share of `demanded`, or inf
    demanded: Array


def constrained_greedy(task: Task, run: Run) -> Array:
    """Place units, hardest first, in the least aligned part that is not ahead of its share.

    Keeping every load in step stops any part from filling early and forcing the last choices. The
    result can still break a constraint a little, for `repair` to mend.
    """
    features = task.features
    linear = task.linear
    order = _order(task, run.rng)
    work = min(_MOST_WORK, run.left * cost_model.SECOND * _TIME_SHARE)
    affordable = work / (features.n * (features.row_entries + cost_model.PLACING_ROW))
    choices = int(min(task.k, max(_FEWEST_CHOICES, affordable)))
    step = _SLICE_WORK // (task.k + choices * features.row_entries)
    step = max(1, min(features.block_rows, step))
    placed = _nothing_placed(task)
    labels = np.empty(features.n, np.int64)
    for start in range(0, features.n, step):
        if start and run.overdue:  # no time to weigh choices: take the first part that fits
            choices = 1
            units = order[start:] if _has_hard_units(linear) else np.sort(order[start:])
            rows = Rows(frozen(np.empty(0)), None, None, len(units), 0)
        else:
            units = order[start : start + step]
            rows = Rows.of(features.take(units))
        parts = linear.fixed[units].astype(np.int64)
        _place(*rows, frozen(units), task.counts[units], linear.for_kernels, placed, choices, parts)
        labels[units] = parts
        run.report("greedy", start / features.n)
        if len(units) + start == features.n:
            break
    return labels


def _has_hard_units(linear: LinearConstraints) -> bool:
    """Whether some units are harder to place than others."""
    return bool(
        linear.unit_of is not None or not linear.counts_rows.all() or linear.fixed.max() >= 0
    )


def _order(task: Task, rng: np.random.Generator) -> Array:
    lengths = task.lengths
    if task.varied:
        least = _LEAST_LENGTH * (lengths.mean() or 1.0)
        lengths = (lengths + least) * rng.uniform(*_SHUFFLE, len(lengths))
    order = descending(lengths)
    linear = task.linear
    if not _has_hard_units(linear):
        return order
    prices = np.where(linear.exclusive, 1.0, 0.0)
    prices = np.where(linear.bulky, 1 / np.maximum(linear.high.max(axis=1), TINY), prices)
    prices = np.where(linear.bars_parts, (linear.high == 0).sum(axis=1), prices)
    hardness = np.where(linear.fixed >= 0, np.inf, linear.demands @ prices)
    return order[np.argsort(-hardness[order], kind="stable")]


def _nothing_placed(task: Task) -> _Placed:
    linear = task.linear
    spec = task.spec
    sums = np.zeros((task.k, task.features.r)) if task.offset is None else task.offset.copy()
    middle = linear.low + linear.high
    pace = middle / np.maximum(middle.sum(axis=1, keepdims=True), TINY)
    roomy = linear.high.sum(axis=1) > _ROOMY * linear.demands.sum(axis=0)
    pace[linear.exclusive | linear.bars_parts | (linear.capacity & roomy)] = np.inf
    counts = np.zeros(task.k)
    if spec.sizes is not None:
        surplus = spec.sizes - spec.fractions * spec.n
        if np.abs(surplus).max() > 1:  # small parts need the large rows, and those come first
            counts = -surplus
            pace[linear.is_part_size] = np.inf
    return _Placed(
        sums=sums,
        counts=counts,
        along=np.einsum("ij,j->i", sums, task.centre),
        centre=task.centre,
        weights=task.weights,
        loads=np.zeros(linear.low.shape),
        pace=pace,
        demanded=np.zeros(len(pace)),
    )


@loose_kernel
def _place(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    units: Array, sizes: Array, linear: KernelConstraints, placed: _Placed, choices: int,
    labels: Array,
) -> None:  # fmt: skip
    """Give each unit whose label is -1 the part of least strain, and among those of least cost.

    For the centred unit f and a part's centred sum s, the cost is ``weight·(f·s + ‖f‖²/2)``. The
    strain says how far the part is over a ceiling, or ahead of its pace. Parts are tried in turn,
    until `choices` with no strain were seen. Invariant: `placed` holds every unit before this one.
    """
    k = len(placed.counts)
    centre = placed.centre
    square = 0.0
    for j in range(len(centre)):
        square += centre[j] * centre[j]
    part = 0
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        simd.prefetch(linear.starts, units[min(i + 2 * _AHEAD, height - 1)])
        simd.prefetch(linear.resources, linear.starts[units[min(i + _AHEAD, height - 1)]])
        simd.prefetch(linear.amounts, linear.starts[units[min(i + _AHEAD, height - 1)]])
        first = linear.starts[units[i]]
        last = linear.starts[units[i] + 1]
        for entry in range(first, last):
            placed.demanded[linear.resources[entry]] += linear.amounts[entry]
        length = 0.0
        along = 0.0
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            length += row[j] * row[j]
            along += row[j] * centre[column]
        length += sizes[i] * (sizes[i] * square - 2 * along)

        best = labels[i]
        best_strain = np.inf
        best_cost = np.inf
        seen = 0
        for _ in range(k if best < 0 else 0):
            part = part + 1 if part + 1 < k else 0
            strain = 0.0
            for entry in range(first, last):
                resource = linear.resources[entry]
                amount = linear.amounts[entry]
                load = placed.loads[resource, part]
                if load + amount > linear.high[resource, part]:
                    strain += _OVERFLOW * (load + amount - linear.high[resource, part]) / amount
                ahead = load - placed.pace[resource, part] * placed.demanded[resource]
                if ahead >= 0:
                    strain += 1 + ahead / amount
            if strain > best_strain:
                continue
            sums = placed.sums[part]
            cost = length / 2
            for j in range(len(row)):
                column = j if starts is None or columns is None else columns[starts[i] + j]
                cost += row[j] * sums[column]
            cost -= (
                placed.counts[part] * (along - sizes[i] * square) + sizes[i] * placed.along[part]
            )
            cost *= placed.weights[part]
            if best < 0 or strain < best_strain or cost < best_cost:
                best = part
                best_strain = strain
                best_cost = cost
            if strain == 0:
                seen += 1
            if seen == choices:
                break

        labels[i] = best
        sums = placed.sums[best]
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            sums[column] += row[j]
        placed.counts[best] += sizes[i]
        placed.along[best] += along
        for entry in range(first, last):
            placed.loads[linear.resources[entry], best] += linear.amounts[entry]
