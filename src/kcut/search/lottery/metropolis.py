"""One draw: a short simulated annealing that ends within the constraints.

Swaps that keep every constraint cannot reach every split. They never trade a household of three for
three single rows, for example. So a draw begins with a *loose* walk, in which breaking a constraint
only has a price, and then cools *strictly*.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.feasibility.repair import repair
from kcut.search.lottery.space import Space
from kcut.search.trades import next_flow
from kcut.support import simd
from kcut.support.arrays import Array, frozen, is_sparse, offsets
from kcut.support.jit import helper, loose_kernel
from kcut.support.randomness import below, new_state

_MOVE_EVERY = 8  # one proposal in this many is a plain move, which only loose sizes allow
_STRANGER_EVERY = 3  # one partner in this many is any unit, and not one with the same demands
_STAGES = 64  # of a walk; the flag is polled and the price is set between them
_LOOSE_SHARE = 0.3  # of a draw's steps
_LOOSE_STAGES = 48  # after these, a loose walk stays within the constraints once it is there
_PRICE_RISE = 1.4  # after a stage that ends in breach; in 20 stages that outbids any handicap
_PRICE_FALL = 1.2  # after one that does not
_REPAIR_STEPS = 5  # for each unit, to bring labels back within the constraints
_LEAST_REPAIR_STEPS = 1_000
_UNIFORM_STEPS = 1 << 30


class _Chain(NamedTuple):
    rows: Array  # float32, and a last row of zeros: a swap with that blank is a plain move
    weights: Array
    classes: Array
    movable: Array  # the units that are not fixed, sorted by their demands
    alike_starts: Array  # for each place in `movable`, where the units with its demands start ...
    alike_counts: Array  # ... and how many they are
    scales: Array  # what one step of breach in each resource counts
    paired: Array


class _Walk(NamedTuple):
    labels: Array
    deviations: Array
    loads: Array
    handicaps: Array  # [unit, class]: what it adds to the imbalance to give the unit such a part
    temperatures: Array  # of the stages
    random: Array


class Metropolis:
    """The `Sampler` for rules that are all linear."""

    def __init__(self, space: Space) -> None:
        self._space = space
        task = space.task
        linear = task.linear
        data = task.features.data
        rows = np.zeros((space.units + 1, task.features.r), np.float32)
        rows[:-1] = data.astype(np.float32).toarray() if is_sparse(data) else data
        self.slowness = 1.0
        self.variance = float(rows[:-1].var(axis=0, dtype=np.float64).sum()) or 1.0
        marks = np.random.default_rng(0).random(linear.resources)
        kinds = np.asarray(linear.demands @ np.where(linear.capacity, 0.0, marks))
        movable = np.flatnonzero(linear.fixed < 0)
        counts = np.unique(kinds[movable], return_counts=True)[1]
        users = np.bincount(linear.demands.indices, minlength=linear.resources)
        typical = linear.demands.sum(axis=0) / np.maximum(users, 1)
        self._chain = _Chain(
            rows=rows,
            weights=task.weights.astype(np.float32),
            classes=frozen(space.classes, np.int64),
            movable=movable[np.argsort(kinds[movable], kind="stable")],
            alike_starts=np.repeat(offsets(counts)[:-1], counts),
            alike_counts=np.repeat(counts, counts),
            scales=1 / np.where(linear.capacity & (typical > 0), typical, 1.0),
            paired=space.paired,
        )
        self._blind = self._chain._replace(rows=np.empty((len(rows), 0), np.float32))
        starts = linear.for_kernels.starts
        self._linear = linear.for_kernels._replace(starts=frozen(np.append(starts, starts[-1])))
        # Then a shuffle keeps the constraints, and swaps reach every split.
        self._only_sizes = linear.unit_of is None and bool(linear.is_part_size.all())

    def draw(
        self, cold: float, handicaps: Array, steps: int, rng: np.random.Generator, flag: Array
    ) -> Array:
        hot = max(2 * self.variance, cold)
        labels = self._start(hot, handicaps, int(_LOOSE_SHARE * steps), rng, flag)
        deviations = self._space.task.deviations(labels).astype(np.float32)
        temperatures = np.geomspace(hot, cold, _STAGES)
        loads = self._space.task.linear.loads(labels)
        walk = _Walk(labels, deviations, loads, handicaps, temperatures, new_state(rng))
        self._run(self._chain, walk, steps, 0, flag)
        return labels

    def any_split(self, steps: int, rng: np.random.Generator, flag: Array) -> Array:
        """Each split is about as likely as any other."""
        handicaps = np.zeros((self._space.units, len(self._space.class_shares)))
        labels = self._start(1.0, handicaps, steps, rng, flag)
        self._run(self._blind, self._blind_walk(labels, 1.0, handicaps, rng), steps, 0, flag)
        return labels

    def _start(
        self, temperature: float, handicaps: Array, steps: int, rng: np.random.Generator,
        flag: Array,
    ) -> Array:  # fmt: skip
        """Fresh labels within the constraints, or the known ones if none turn up."""
        space = self._space
        movable = self._chain.movable
        labels = space.known.astype(np.int64)
        labels[movable] = rng.permutation(labels[movable])
        if self._only_sizes:
            return labels
        walk = self._blind_walk(labels, temperature, handicaps, rng)
        self._run(self._blind, walk, steps, _LOOSE_STAGES, flag)
        repair_steps = _LEAST_REPAIR_STEPS + _REPAIR_STEPS * space.units
        labels = repair(space.task.linear, labels, repair_steps, rng, flag)
        return labels if space.admits(labels) else space.known.astype(np.int64)

    def _blind_walk(
        self, labels: Array, temperature: float, handicaps: Array, rng: np.random.Generator
    ) -> _Walk:
        linear = self._space.task.linear
        deviations = np.empty((linear.k, 0), np.float32)
        temperatures = np.full(_STAGES, temperature)
        loads = linear.loads(labels)
        return _Walk(labels, deviations, loads, handicaps, temperatures, new_state(rng))

    def _run(self, chain: _Chain, walk: _Walk, steps: int, loose_stages: int, flag: Array) -> None:
        if len(chain.movable):
            linear = self._linear
            broken = int(((walk.loads < linear.low) | (walk.loads > linear.high)).sum())
            surplus = self._space.pairs(walk.loads) - self._space.most_pairs
            _anneal(chain, linear, walk, broken, surplus, steps // _STAGES + 1, loose_stages, flag)


@loose_kernel
def _anneal(
    chain: _Chain, linear: KernelConstraints, walk: _Walk, broken: int, surplus: float, steps: int,
    loose_stages: int, flag: Array,
) -> None:  # fmt: skip
    """Propose swaps, and accept each by the Metropolis rule.

    Invariant: `broken` loads are out of range, `surplus` more pairs meet again than may, and the
    walk's deviations and loads are those of its labels.
    """
    labels = walk.labels
    blank = len(labels)
    price = walk.temperatures[0]
    for stage, temperature in enumerate(walk.temperatures):
        if simd.raised(flag):
            return
        for step in range(steps):
            place = below(walk.random, len(chain.movable))
            u = chain.movable[place]
            a = labels[u]
            if step % _MOVE_EVERY == 0:
                v = blank
                b = below(walk.random, len(chain.weights))
            else:
                v = _partner(chain, place, step % _STRANGER_EVERY == 0, walk.random)
                b = labels[v]
            if a == b:
                continue
            breach, newly_broken, pairs = _breaches(chain, linear, walk.loads, u, v, a, b)
            breach += max(surplus + pairs, 0.0) - max(surplus, 0.0)
            if breach > 0 and stage >= loose_stages and broken == 0 and surplus <= 0:
                continue
            change = price * breach + _change(chain, walk, u, v, a, b)
            uniform = (below(walk.random, _UNIFORM_STEPS) + 1) / _UNIFORM_STEPS
            if change > -temperature * np.log(uniform):
                continue
            broken += newly_broken
            surplus += pairs
            _move(chain, linear, walk, u, b)
            if v != blank:
                _move(chain, linear, walk, v, a)
        if broken or surplus > 0:
            price *= _PRICE_RISE
        else:
            price = max(price / _PRICE_FALL, temperature)


@helper
def _partner(chain: _Chain, place: int, any_unit: bool, random: Array) -> int:
    if any_unit:
        at = below(random, len(chain.movable))
    else:
        at = chain.alike_starts[place] + below(random, chain.alike_counts[place])
    return chain.movable[at]  # type: ignore[no-any-return]


@helper
def _breaches(
    chain: _Chain, linear: KernelConstraints, loads: Array, u: int, v: int, a: int, b: int
) -> tuple[float, int, float]:
    """What swapping u in part a for v in part b adds to the breach, broken loads and pairs."""
    breach = 0.0
    broken = 0
    pairs = 0.0
    i = linear.starts[u]
    j = linear.starts[v]
    while i < linear.starts[u + 1] or j < linear.starts[v + 1]:
        resource, flow, i, j = next_flow(linear, u, v, i, j)
        if flow == 0:
            continue
        if chain.paired[resource]:
            pairs += flow * (loads[resource, b] - loads[resource, a] + flow)
        for part, added in ((a, -flow), (b, flow)):
            before = _outside(linear, resource, part, loads[resource, part])
            after = _outside(linear, resource, part, loads[resource, part] + added)
            breach += chain.scales[resource] * (after - before)
            broken += int(after > 0) - int(before > 0)
    return breach, broken, pairs


@helper
def _outside(linear: KernelConstraints, resource: int, part: int, load: float) -> float:
    return float(max(linear.low[resource, part] - load, load - linear.high[resource, part], 0.0))


@helper
def _change(chain: _Chain, walk: _Walk, u: int, v: int, a: int, b: int) -> float:
    """With d = v − u, the imbalance changes by ``2 d·(w_a D_a − w_b D_b) + (w_a + w_b)‖d‖²``."""
    weight_a = chain.weights[a]
    weight_b = chain.weights[b]
    total = np.float32(0)
    for j in range(chain.rows.shape[1]):
        d = chain.rows[v, j] - chain.rows[u, j]
        pull = weight_a * walk.deviations[a, j] - weight_b * walk.deviations[b, j]
        total += d * (pull + pull + (weight_a + weight_b) * d)
    handicap = walk.handicaps[u, chain.classes[b]] - walk.handicaps[u, chain.classes[a]]
    if v < len(walk.labels):
        handicap += walk.handicaps[v, chain.classes[a]] - walk.handicaps[v, chain.classes[b]]
    return float(total + handicap)


@helper
def _move(chain: _Chain, linear: KernelConstraints, walk: _Walk, unit: int, part: int) -> None:
    source = walk.labels[unit]
    walk.labels[unit] = part
    for j in range(chain.rows.shape[1]):
        walk.deviations[source, j] -= chain.rows[unit, j]
    for j in range(chain.rows.shape[1]):
        walk.deviations[part, j] += chain.rows[unit, j]
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        walk.loads[linear.resources[entry], source] -= linear.amounts[entry]
        walk.loads[linear.resources[entry], part] += linear.amounts[entry]
