"""One draw: a short simulated annealing that never leaves the constraints."""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.feasibility.repair import repair
from kcut.search.features.moves.swap_table import may_trade
from kcut.search.features.task import Task
from kcut.support import simd
from kcut.support.arrays import Array, frozen, is_sparse, offsets
from kcut.support.jit import helper, loose_kernel
from kcut.support.randomness import below, new_state

_MOVE_EVERY = 8  # one proposal in this many is a plain move, which only loose sizes allow
_STRANGER_EVERY = 3  # one partner in this many is any unit, and not one with the same demands
_STAGES = 64  # of cooling; the flag is polled between them
_REPAIR_STEPS = 5  # for each unit, to bring shuffled labels back within the constraints
_LEAST_REPAIR_STEPS = 1_000
_UNIFORM_STEPS = 1 << 30


class _Chain(NamedTuple):
    rows: Array  # float32, and a last row of zeros: a swap with that blank is a plain move
    weights: Array
    movable: Array  # the units that are not fixed, sorted by their demands
    alike_starts: Array  # for each place in `movable`, where the units with its demands start ...
    alike_counts: Array  # ... and how many they are


class Sampler:
    """Makes draws for one task. `known` are labels that meet its constraints."""

    def __init__(self, task: Task, known: Array) -> None:
        self._task = task
        self._known = known
        linear = task.linear
        data = task.features.data
        rows = np.zeros((task.features.n + 1, task.features.r), np.float32)
        rows[:-1] = data.astype(np.float32).toarray() if is_sparse(data) else data
        marks = np.random.default_rng(0).random(linear.resources)
        kinds = np.asarray(linear.demands @ np.where(linear.capacity, 0.0, marks))
        self.movable = np.flatnonzero(linear.fixed < 0)
        order = self.movable[np.argsort(kinds[self.movable], kind="stable")]
        counts = np.unique(kinds[order], return_counts=True)[1]
        self._chain = _Chain(
            rows=rows,
            weights=task.weights.astype(np.float32),
            movable=order,
            alike_starts=np.repeat(offsets(counts)[:-1], counts),
            alike_counts=np.repeat(counts, counts),
        )
        starts = linear.for_kernels.starts
        self._linear = linear.for_kernels._replace(starts=frozen(np.append(starts, starts[-1])))
        self._hot = 2 * float(rows[:-1].var(axis=0, dtype=np.float64).sum())

    def draw(
        self, cold: float, handicaps: Array, steps: int, rng: np.random.Generator, flag: Array
    ) -> Array:
        """Labels from cooling to `cold`. `handicaps[unit, part]` adds to the imbalance."""
        task = self._task
        labels = self._start(rng, flag)
        if len(self.movable) == 0:
            return labels
        deviations = task.deviations(labels).astype(np.float32)
        loads = task.linear.loads(labels)
        temperatures = np.geomspace(max(self._hot, cold), cold, _STAGES)
        _anneal(
            self._chain, self._linear, labels, deviations, loads, handicaps, temperatures,
            steps // _STAGES + 1, new_state(rng), flag,
        )  # fmt: skip
        return labels

    def _start(self, rng: np.random.Generator, flag: Array) -> Array:
        """Fresh labels where they can be had, since swaps alone may not reach every split."""
        linear = self._task.linear
        labels = self._known.astype(np.int64)
        labels[self.movable] = rng.permutation(labels[self.movable])
        steps = _LEAST_REPAIR_STEPS + _REPAIR_STEPS * linear.units
        labels = repair(linear, labels, steps, rng, flag)
        return labels if linear.admits(labels) else self._known.astype(np.int64)


@loose_kernel
def _anneal(
    chain: _Chain, linear: KernelConstraints, labels: Array, deviations: Array, loads: Array,
    handicaps: Array, temperatures: Array, steps: int, random: Array, flag: Array,
) -> None:  # fmt: skip
    """Propose swaps, and accept each by the Metropolis rule.

    With d = v − u, swapping u in part a for v in part b changes the imbalance by
    ``2 d·(w_a D_a − w_b D_b) + (w_a + w_b)‖d‖²``. Invariant: the labels meet the constraints, and
    `deviations` and `loads` are theirs.
    """
    rows = chain.rows
    blank = len(labels)
    for temperature in temperatures:
        if simd.raised(flag):
            return
        for step in range(steps):
            place = below(random, len(chain.movable))
            u = chain.movable[place]
            a = labels[u]
            if step % _MOVE_EVERY == 0:
                v = blank
                b = below(random, len(chain.weights))
            else:
                v = _partner(chain, place, step % _STRANGER_EVERY == 0, random)
                b = labels[v]
            if a == b or not may_trade(linear, loads, u, v, a, b):
                continue
            weight_a = chain.weights[a]
            weight_b = chain.weights[b]
            total = np.float32(0)
            for j in range(rows.shape[1]):
                d = rows[v, j] - rows[u, j]
                pull = weight_a * deviations[a, j] - weight_b * deviations[b, j]
                total += d * (pull + pull + (weight_a + weight_b) * d)
            change = total + handicaps[u, b] - handicaps[u, a]
            if v != blank:
                change += handicaps[v, a] - handicaps[v, b]
            uniform = (below(random, _UNIFORM_STEPS) + 1) / _UNIFORM_STEPS
            if change > -temperature * np.log(uniform):
                continue
            for j in range(rows.shape[1]):
                d = rows[v, j] - rows[u, j]
                deviations[a, j] += d
                deviations[b, j] -= d
            _shift_loads(linear, loads, u, a, b)
            labels[u] = b
            if v != blank:
                _shift_loads(linear, loads, v, b, a)
                labels[v] = a


@helper
def _partner(chain: _Chain, place: int, any_unit: bool, random: Array) -> int:
    if any_unit:
        at = below(random, len(chain.movable))
    else:
        at = chain.alike_starts[place] + below(random, chain.alike_counts[place])
    return chain.movable[at]  # type: ignore[no-any-return]


@helper
def _shift_loads(linear: KernelConstraints, loads: Array, unit: int, source: int, to: int) -> None:
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        loads[linear.resources[entry], source] -= linear.amounts[entry]
        loads[linear.resources[entry], to] += linear.amounts[entry]
