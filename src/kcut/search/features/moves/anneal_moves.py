"""Simulated annealing by single moves, for rows that are mostly zeros, such as labels or words.

Such a row is cheap to try in every part at once, one part per vector lane. Loads may leave their
ranges at a price, which lets one move wait for the move that makes up for it.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.search.features.moves.base import Move
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model, simd
from kcut.support.arrays import Array, Matrix, frozen, offsets
from kcut.support.jit import helper, kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

_LANES = simd.SINGLE_LANES
_BARRED = np.float32(1e30)  # above any real cost, yet a few of them add up without overflow
_LARGEST_ENTRY = 1e15  # so that its square stays under `_BARRED`
_FINAL_HEAT = 0.3  # of the first; colder than that, nothing moves until the last sweep at 0
# The price of leaving a range rises steeply over the last sweeps, to end inside all of them.
_FINAL_PRICE = 30
_PRICE_POWER = 30


class _Sample(NamedTuple):
    """Two CSR matrices over the sampled units: their features, and their demands."""

    starts: Array
    columns: Array
    values: Array
    lengths: Array
    demand_starts: Array
    resources: Array
    amounts: Array


class _State(NamedTuple):
    """Tables have one lane per part."""

    pulls: Array  # [column]: weight × deviation
    weights: Array
    barred: Array  # the lanes that are no part
    loads: Array  # [resource], counted from the loads at the start, as are the next two
    low: Array
    high: Array
    labels: Array
    best: Array
    changed: Array  # the units that may differ from `best` ...
    listed: Array  # ... and a mark on each
    random: Array


class AnnealMoves(Move):
    """Its cost follows the entries that are not zero, where a swap table's follows the pairs."""

    DENSEST = 0.4  # the share of entries that are not zero; denser rows are better swapped
    # Sweeps are drawn log-uniformly: few over a large sample descend, many over a small one anneal.
    FEWEST_PLANNED_SWEEPS = 4
    SWEEP_RANGE = 500
    FEWEST_SWEEPS = 3  # one hot, one cold and one at 0
    FEWEST_UNITS = 4  # from each part, however little the work
    REACH = 2  # half of the samples are uniform; the rest favour short units, for fine changes
    # Heat and price are in units of the mean squared entry, and are drawn from ranges.
    HOT = 1.6
    HOT_SHARES = (0.4, 1.0)
    FULL_HEAT_SWEEPS = 100  # fewer could not cool from the full heat, so they start cooler
    PRICE = 0.25
    PRICE_RANGE = 4

    def suits(self, task: Task) -> bool:
        return task.filled <= self.DENSEST * task.features.r

    def parts_touched(self, task: Task) -> int:
        return min(task.k, _LANES)

    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        task = partition.task
        features = task.features
        demands = len(task.linear.for_kernels.amounts) / features.n
        visit = cost_model.annealing_visit(task.filled, demands)
        set_up = cost_model.annealing_set_up(task.filled, 0 if features.sparse else features.r)
        planned = self.FEWEST_PLANNED_SWEEPS * self.SWEEP_RANGE ** rng.random()
        each = max(self.FEWEST_UNITS, int(work / (visit * planned + set_up) / len(parts)))
        drawn = partition.samples(parts, each, min(1.0, self.REACH * rng.random()), rng)
        counts = [len(own) for own in drawn]
        order = rng.permutation(sum(counts))
        units = np.concatenate(drawn)[order]
        labels = np.repeat(np.arange(len(parts)), counts)[order]
        packed = _pack(partition, units, parts, labels, rng)
        if packed is None:
            return Change.none()
        sample, state = packed

        sweeps = max(self.FEWEST_SWEEPS, int((work / len(units) - set_up) / visit))
        hot = self.HOT * rng.uniform(*self.HOT_SHARES)
        hot *= min(1.0, sweeps / self.FULL_HEAT_SWEEPS) ** 0.5
        noise = rng.standard_exponential(NOISE_TABLE + _LANES, np.float32)
        price = self.PRICE * self.PRICE_RANGE ** rng.uniform(-1, 0)
        _anneal(sample, state, noise, hot, price, sweeps, flag)
        spent = len(units) * (set_up + sweeps * visit) + cost_model.annealing_tables(
            len(state.pulls)
        )
        return Change(units, parts[state.best], spent)


def _entries(rows: Matrix) -> tuple[Array, Array, Array]:
    """The starts, columns and values of the entries that are not zero."""
    if not isinstance(rows, np.ndarray):
        return rows.indptr, rows.indices, rows.data
    owners, columns = np.nonzero(rows != 0)
    return offsets(np.bincount(owners, minlength=len(rows))), columns, rows[owners, columns]


def _pack(
    partition: Partition, units: Array, parts: Array, labels: Array, rng: np.random.Generator
) -> tuple[_Sample, _State] | None:
    """The units as the kernel takes them, scaled to suit float32. None if all are zero."""
    task = partition.task
    rows, deviations, _ = partition.window(units, parts)
    starts, columns, values = _entries(rows)
    if not values.any():
        return None
    scale = math.sqrt(np.square(values).mean())
    squares = np.r_[0, np.cumsum(np.square(values / scale))]
    weights = task.weights[parts] / task.weights[parts].min()

    demands = partition.demands(units)
    touched, local = np.unique(demands.resources, return_inverse=True)
    cells = np.ix_(touched, parts)
    typical = np.bincount(local, demands.amounts) / np.bincount(local)
    steps = np.where(task.linear.capacity[touched], typical, 1.0)[:, None]
    loads = partition.loads[cells]
    sample = _Sample(
        starts=frozen(starts, np.int64),
        columns=frozen(columns, np.int32),
        values=frozen(values / scale, np.float32),
        lengths=frozen(np.diff(squares[starts]), np.float32),
        demand_starts=offsets(np.bincount(demands.places, minlength=len(units))),
        resources=frozen(local, np.int32),
        amounts=frozen(demands.amounts / steps[local, 0], np.float32),
    )
    state = _State(
        pulls=_in_lanes(deviations.T * weights / scale),
        weights=_in_lanes(weights[None]),
        barred=np.where(np.arange(_LANES) < len(parts), np.float32(0), _BARRED),
        loads=_in_lanes(np.zeros(loads.shape)),
        low=_in_lanes((task.linear.low[cells] - loads) / steps),
        high=_in_lanes((task.linear.high[cells] - loads) / steps),
        labels=labels,
        best=labels.copy(),
        changed=np.empty(len(units), np.int64),
        listed=np.zeros(len(units), bool),
        random=new_state(rng),
    )
    return sample, state


def _in_lanes(table: Array) -> Array:
    padded = simd.aligned_zeros((len(table), _LANES), np.float32)
    padded[:, : table.shape[1]] = np.clip(table, -_LARGEST_ENTRY, _LARGEST_ENTRY)
    return padded


@helper
def _violation(state: _State, resource: int, change: np.float32) -> simd.Vector:
    """Per part, the squared distance of the load from its range after this change."""
    load = simd.add(simd.load(state.loads, resource * _LANES), simd.splat(state.loads, change))
    room = simd.subtract(simd.load(state.high, resource * _LANES), load)
    room = simd.minimum(room, simd.subtract(load, simd.load(state.low, resource * _LANES)))
    room = simd.minimum(room, simd.splat(room, 0))
    return simd.multiply(room, room)


@helper
def _rises(sample: _Sample, state: _State, unit: int, weights: simd.Vector) -> simd.Vector:
    """Per part b, the rise in imbalance if unit f goes there from a.

    That is ``w_b·(‖f‖² + 2 f·d_b) + w_a·(‖f‖² − 2 f·d_a)``, for weights w and deviations d.
    """
    along = simd.splat(weights, 0)
    for entry in range(np.uint64(sample.starts[unit]), np.uint64(sample.starts[unit + 1])):
        column = simd.load(state.pulls, sample.columns[entry] * _LANES)
        along = simd.multiply_add(simd.splat(weights, sample.values[entry]), column, along)
    along = simd.add(along, along)
    square = simd.multiply(weights, simd.splat(weights, sample.lengths[unit]))
    leaving = simd.lane(simd.subtract(square, along), state.labels[unit])
    return simd.add(simd.add(along, square), simd.splat(weights, leaving))


@helper
def _penalties(sample: _Sample, state: _State, unit: int) -> simd.Vector:
    """Per part, the rise in violation if the unit goes there."""
    penalties = simd.splat(state.loads, 0)
    for entry in range(sample.demand_starts[unit], sample.demand_starts[unit + 1]):
        resource = sample.resources[entry]
        amount = sample.amounts[entry]
        now = _violation(state, resource, np.float32(0))
        leaving = simd.subtract(_violation(state, resource, -amount), now)
        relief = simd.splat(now, simd.lane(leaving, state.labels[unit]))
        arriving = simd.subtract(_violation(state, resource, amount), now)
        penalties = simd.add(penalties, simd.add(arriving, relief))
    return penalties


@helper
def _move(sample: _Sample, state: _State, unit: int, part: int, weights: simd.Vector) -> int:
    """Put the unit in the part. Returns the change in the number of resources out of range."""
    zero = simd.splat(weights, 0)
    flow = simd.select(1 << state.labels[unit], simd.splat(zero, -1), zero)
    flow = simd.select(1 << part, simd.splat(zero, 1), flow)
    step = simd.multiply(flow, weights)
    for entry in range(np.uint64(sample.starts[unit]), np.uint64(sample.starts[unit + 1])):
        at = sample.columns[entry] * _LANES
        value = simd.splat(zero, sample.values[entry])
        simd.store(state.pulls, at, simd.multiply_add(value, step, simd.load(state.pulls, at)))
    broken = 0
    for entry in range(sample.demand_starts[unit], sample.demand_starts[unit + 1]):
        resource = sample.resources[entry]
        if simd.less(zero, _violation(state, resource, np.float32(0))):
            broken -= 1
        amount = simd.splat(zero, sample.amounts[entry])
        loads = simd.multiply_add(amount, flow, simd.load(state.loads, resource * _LANES))
        simd.store(state.loads, resource * _LANES, loads)
        if simd.less(zero, _violation(state, resource, np.float32(0))):
            broken += 1
    state.labels[unit] = part
    return broken


@kernel
def _anneal(
    sample: _Sample, state: _State, noise: Array, hot: float, price: float, sweeps: int, flag: Array
) -> None:
    """Move each unit to the part of least ``rise + price·penalty − heat·noise``, if that is < 0.

    Invariant: `best` holds the labels of least imbalance met so far with every load in range.
    """
    zero = simd.splat(state.pulls, 0)
    weights = simd.load(state.weights, 0)
    barred = simd.load(state.barred, 0)
    value = 0.0
    best = 0.0
    broken = 0
    changed = 0
    for sweep in range(sweeps):
        if simd.raised(flag):
            return
        left = 1 - (sweep + 1) / sweeps
        heat = hot * (_FINAL_HEAT + (1 - _FINAL_HEAT) * left) if left > 0 else 0.0
        discount = simd.splat(zero, -heat)
        toll = simd.splat(zero, price * (1 + _FINAL_PRICE * (1 - left) ** _PRICE_POWER))
        for unit in range(len(state.labels)):
            own = 1 << state.labels[unit]
            rises = _rises(sample, state, unit, weights)
            costs = simd.multiply_add(
                toll, _penalties(sample, state, unit), simd.add(rises, barred)
            )
            draws = simd.load(noise, below(state.random, NOISE_TABLE))
            costs = simd.multiply_add(discount, draws, costs)
            if not simd.less(costs, zero) & ~own:
                continue
            costs = simd.select(own, simd.splat(zero, _BARRED), costs)
            part = simd.first_lane(simd.equal(costs, simd.splat(zero, simd.least(costs))))
            broken += _move(sample, state, unit, part, weights)
            value += simd.lane(rises, part)
            if not state.listed[unit]:
                state.listed[unit] = True
                state.changed[changed] = unit
                changed += 1
            if broken == 0 and value <= best:
                for mover in state.changed[:changed]:
                    state.best[mover] = state.labels[mover]
                    state.listed[mover] = False
                best = value
                changed = 0
