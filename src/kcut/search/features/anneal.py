"""The move that anneals single moves of rows that are mostly zeros, such as labels or words.

Such a row is cheap to try in every part at once, one part per vector lane. Accounts may leave their
ranges at a price, which lets one move wait for the move that makes up for it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kcut.problem.ledger import CAP
from kcut.search.features.partition import Move, Partition
from kcut.support import simd
from kcut.support.arrays import Array, frozen, offsets
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state

LANES = 16
_TABLE = 4096
_HOT = 1.6  # both in units of the mean squared entry
_PRICE = 0.25
_BARRED = np.float32(1e30)


class _Sample(NamedTuple):
    """Two CSR matrices over the sampled units: their features, and what they pay."""

    starts: Array
    columns: Array
    values: Array
    lengths: Array
    pay_starts: Array
    accounts: Array
    amounts: Array


class _State(NamedTuple):
    """Tables have one lane per part."""

    pulls: Array  # [column]: weight × deviation
    weights: Array
    barred: Array
    loads: Array  # [account], as are the next two
    low: Array
    high: Array
    labels: Array
    best: Array
    changed: Array  # the units that may differ from `best` ...
    listed: Array  # ... and a mark on each
    random: Array


def anneal(
    partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
) -> Move:
    task = partition.task
    visit = 22 + 1.5 * task.filled + 12 * len(task.ledger.accounts.amounts) / task.features.n
    setup = 60 + 25 * task.filled + 2.5 * task.features.r * (not task.features.sparse)
    each = max(4, int(work / (visit * 4 * 500 ** rng.random() + setup) / len(parts)))
    reach = min(1.0, 2 * rng.random())
    samples = partition.samples(parts, each, reach, rng)
    order = rng.permutation(sum(map(len, samples)))
    units = np.concatenate(samples)[order]
    labels = np.repeat(np.arange(len(parts)), list(map(len, samples)))[order]
    rows, deviations, _ = partition.rows(units, parts)
    if task.features.sparse:
        starts, columns, values = rows.indptr, rows.indices, rows.data
    else:
        owners, columns = np.nonzero(rows != 0)
        starts, values = offsets(np.bincount(owners, minlength=len(units))), rows[owners, columns]
    if not values.any():
        return Move.none()
    scale = math.sqrt(np.square(values).mean())
    squares = np.r_[0, np.cumsum(np.square(values / scale))]
    payer, accounts, amounts = partition.payments(units)
    touched, local = np.unique(accounts, return_inverse=True)
    cells, weights = np.ix_(touched, parts), task.weights[parts] / task.weights[parts].min()
    typical = np.bincount(local, amounts) / np.bincount(local)
    sizes = np.where(task.ledger.kinds[touched] == CAP, typical, 1.0)[:, None]
    loads = partition.loads[cells]
    sample = _Sample(
        frozen(starts, np.int64),
        frozen(columns, np.int32),
        frozen(values / scale, np.float32),
        frozen(np.diff(squares[starts]), np.float32),
        offsets(np.bincount(payer, minlength=len(units))),
        frozen(local, np.int32),
        frozen(amounts / sizes[local, 0], np.float32),
    )
    state = _State(
        _in_lanes(deviations.T * weights / scale),
        _in_lanes(weights[None]),
        _BARRED * (np.arange(LANES) >= len(parts)),
        _in_lanes(0 * loads),
        _in_lanes((task.ledger.low[cells] - loads) / sizes),
        _in_lanes((task.ledger.high[cells] - loads) / sizes),
        labels,
        labels.copy(),
        np.empty(len(units), np.int64),
        np.zeros(len(units), bool),
        new_state(rng),
    )
    sweeps = max(3, int((work / len(units) - setup) / visit))
    hot = _HOT * rng.uniform(0.4, 1.0) * min(1.0, sweeps / 100) ** 0.5
    noise = rng.standard_exponential(_TABLE + LANES, np.float32)
    _anneal(sample, state, noise, hot, _PRICE * 4 ** rng.uniform(-1, 0), sweeps, flag)
    return Move(
        units,
        parts[state.best],
        len(units) * (setup + sweeps * visit) + 30 * deviations.shape[1] + 3e5,
    )


def _in_lanes(table: Array) -> Array:
    padded = simd.aligned_zeros((len(table), LANES), np.float32)
    padded[:, : table.shape[1]] = np.clip(table, -1e15, 1e15)
    return padded


@helper
def _strain(state: _State, account: int, change: np.float32) -> Any:
    """Per part, the squared distance of the account from its range after this change."""
    load = simd.add(simd.load(state.loads, account * LANES), simd.splat(state.loads, change))
    room = simd.subtract(simd.load(state.high, account * LANES), load)
    room = simd.minimum(room, simd.subtract(load, simd.load(state.low, account * LANES)))
    room = simd.minimum(room, simd.splat(room, 0))
    return simd.multiply(room, room)


@kernel
def _anneal(
    sample: _Sample, state: _State, noise: Array, hot: float, price: float, sweeps: int, flag: Array
) -> None:
    labels, pulls, zero = state.labels, state.pulls, simd.splat(state.pulls, 0)
    weights, barred = simd.load(state.weights, 0), simd.load(state.barred, 0)
    value = best = 0.0
    broken = changed = 0
    for sweep in range(sweeps):
        if simd.raised(flag):
            return
        left = 1 - (sweep + 1) / sweeps
        heat, toll = (
            simd.splat(zero, -hot * (0.3 + 0.7 * left) * (left > 0)),
            price * (1 + 30 * (1 - left) ** 30),
        )
        for unit in range(len(labels)):
            own, along, fines = labels[unit], zero, zero
            first, last = np.uint64(sample.starts[unit]), np.uint64(sample.starts[unit + 1])
            for entry in range(first, last):
                column = simd.load(pulls, sample.columns[entry] * LANES)
                along = simd.multiply_add(simd.splat(zero, sample.values[entry]), column, along)
            along, square = (
                simd.add(along, along),
                simd.multiply(weights, simd.splat(zero, sample.lengths[unit])),
            )
            leaving = simd.subtract(square, along)
            rises = simd.add(simd.add(along, square), simd.splat(zero, simd.lane(leaving, own)))
            for payment in range(sample.pay_starts[unit], sample.pay_starts[unit + 1]):
                account, amount = sample.accounts[payment], sample.amounts[payment]
                now = _strain(state, account, np.float32(0))
                relief = simd.lane(simd.subtract(_strain(state, account, -amount), now), own)
                fines = simd.add(
                    fines,
                    simd.add(
                        simd.subtract(_strain(state, account, amount), now),
                        simd.splat(zero, relief),
                    ),
                )
            costs = simd.multiply_add(simd.splat(zero, toll), fines, simd.add(rises, barred))
            costs = simd.multiply_add(heat, simd.load(noise, below(state.random, _TABLE)), costs)
            if not simd.less(costs, zero) & ~(1 << own):
                continue
            costs = simd.select(1 << own, simd.splat(zero, _BARRED), costs)
            part = simd.first_lane(simd.equal(costs, simd.splat(zero, simd.least(costs))))
            flow = simd.select(
                1 << part, simd.splat(zero, 1), simd.select(1 << own, simd.splat(zero, -1), zero)
            )
            for entry in range(first, last):
                at, step = sample.columns[entry] * LANES, simd.multiply(flow, weights)
                simd.store(
                    pulls,
                    at,
                    simd.multiply_add(
                        simd.splat(zero, sample.values[entry]), step, simd.load(pulls, at)
                    ),
                )
            for payment in range(sample.pay_starts[unit], sample.pay_starts[unit + 1]):
                account, amount = sample.accounts[payment], sample.amounts[payment]
                broken -= simd.less(zero, _strain(state, account, np.float32(0))) != 0
                moved = simd.multiply_add(
                    simd.splat(zero, amount), flow, simd.load(state.loads, account * LANES)
                )
                simd.store(state.loads, account * LANES, moved)
                broken += simd.less(zero, _strain(state, account, np.float32(0))) != 0
            labels[unit], value = part, value + simd.lane(rises, part)
            if not state.listed[unit]:
                state.listed[unit], state.changed[changed], changed = True, unit, changed + 1
            if broken == 0 and value <= best:
                for mover in state.changed[:changed]:
                    state.best[mover], state.listed[mover] = labels[mover], False
                best, changed = value, 0
