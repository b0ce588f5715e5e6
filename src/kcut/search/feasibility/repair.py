"""Mending labels by a min-conflicts random walk on the loads that are out of range."""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state

_SAMPLES = 24  # candidates for each step: enough to find a gain, and few enough to stay cheap
_MOVE_EVERY = 3  # one candidate in this many is a move; the rest are swaps, which keep the sizes
_PARTNER_DRAWS = 4  # times k, which nearly always finds a unit of the wanted part
_NOISE = 30  # one step in this many is taken even if it is worse, to leave a local minimum
_NO_WORSE = 1e-12  # a step that only rounding makes worse is a sideways one
_GIVING_PRICE = 1e-7  # so that no gain in resources that may give outweighs breaking another
_STEPS_BETWEEN_POLLS = 64


class _Walk(NamedTuple):
    labels: Array
    fixed: Array
    loads: Array
    prices: Array  # of one step of excess in each resource
    curves: Array  # 1 where excess counts squared, so that what cannot be avoided is spread out
    user_starts: Array  # for each resource, the units that demand it, in CSC form
    users: Array
    suspects: Array  # the (resource, part) cells that may be out of range ...
    listed: Array  # ... and a mark on each
    random: Array


def repair(
    linear: LinearConstraints, labels: Array, steps: int, rng: np.random.Generator, flag: Array,
    giving: bool = False,
) -> Array:  # fmt: skip
    """Labels that are nearer to meeting the constraints. With `giving`, those that may give do."""
    labels = np.where(linear.fixed >= 0, linear.fixed, labels).astype(np.int64)
    loads = linear.loads(labels)
    listed = ((loads < linear.low) | (loads > linear.high)).ravel()
    count = int(listed.sum())
    if count == 0:
        return labels
    users = linear.demands.tocsc()
    typical = users.sum(axis=0) / np.maximum(np.diff(users.indptr), 1)
    prices = 1 / np.where(linear.capacity & (typical > 0), typical, 1.0)
    soft = linear.may_give & giving
    prices[soft] = _GIVING_PRICE
    suspects = np.zeros(loads.size, np.int64)
    suspects[:count] = np.flatnonzero(listed)
    walk = _Walk(
        labels=labels,
        fixed=frozen(linear.fixed),
        loads=loads,
        prices=prices,
        curves=np.where(soft, 1.0, 0.0),
        user_starts=frozen(users.indptr, np.int64),
        users=frozen(users.indices, np.int64),
        suspects=suspects,
        listed=listed,
        random=new_state(rng),
    )
    _mend(linear.for_kernels, walk, count, steps, not giving, flag)
    return labels


@helper
def _shift(linear: KernelConstraints, walk: _Walk, unit: int, part: int) -> float:
    """Move a unit, and return the change in priced excess."""
    change = 0.0
    source = walk.labels[unit]
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        resource = linear.resources[entry]
        for side, amount in ((source, -linear.amounts[entry]), (part, linear.amounts[entry])):
            low = linear.low[resource, side]
            high = linear.high[resource, side]
            load = walk.loads[resource, side]
            before = max(low - load, load - high, 0.0)
            after = max(low - (load + amount), load + amount - high, 0.0)
            steepness = 1 + walk.curves[resource] * (after + before)
            change += walk.prices[resource] * (after - before) * steepness
            walk.loads[resource, side] += amount
    walk.labels[unit] = part
    return change


@helper
def _best_step(
    linear: KernelConstraints, walk: _Walk, resource: int, part: int, over: bool
) -> tuple[float, int, int, int]:
    """The best of some moves and swaps of a user of the resource, out of the part or into it.

    Returns the change in excess, the unit or -1, its target, and its partner or -1.
    """
    labels = walk.labels
    k = walk.loads.shape[1]
    users = walk.users[walk.user_starts[resource] : walk.user_starts[resource + 1]]
    best = np.inf
    best_unit = best_target = best_partner = -1
    samples = 0
    for _ in range(_SAMPLES * (k + 2) if len(users) else 0):
        unit = int(users[below(walk.random, len(users))])
        if (labels[unit] == part) != over or walk.fixed[unit] >= 0:
            continue
        source = labels[unit]
        target = below(walk.random, k) if over else part
        partner = -1
        if samples % _MOVE_EVERY:
            for _ in range(_PARTNER_DRAWS * k):
                partner = below(walk.random, len(labels))
                if labels[partner] != source and (over or labels[partner] == part):
                    break
            target = labels[partner]
        samples += 1
        if target == source or (partner >= 0 and walk.fixed[partner] >= 0):
            continue
        change = 0.0
        for mover, place in ((unit, target), (partner, source)):
            if mover >= 0:
                change += _shift(linear, walk, mover, place)
        for mover, place in ((partner, target), (unit, source)):
            if mover >= 0:
                _shift(linear, walk, mover, place)
        if change < best:
            best = change
            best_unit = unit
            best_target = target
            best_partner = partner
        if samples >= _SAMPLES:
            break
    return best, best_unit, best_target, best_partner


@kernel
def _mend(
    linear: KernelConstraints, walk: _Walk, count: int, steps: int, noisy: bool, flag: Array
) -> None:
    """Pick a load that is out of range, and take the best step that was sampled for it.

    The walk lowers ``Σ price·excess``. Invariant: every load that is out of range is among the
    first `count` suspects.
    """
    k = walk.loads.shape[1]
    while count and steps and not (steps % _STEPS_BETWEEN_POLLS == 0 and simd.raised(flag)):
        at = below(walk.random, count)
        resource, part = divmod(walk.suspects[at], k)
        over = walk.loads[resource, part] > linear.high[resource, part]
        if not over and walk.loads[resource, part] >= linear.low[resource, part]:
            count -= 1
            walk.listed[walk.suspects[at]] = False
            walk.suspects[at] = walk.suspects[count]
            continue
        steps -= 1
        change, unit, target, partner = _best_step(linear, walk, resource, part, over)
        if unit < 0 or (change > _NO_WORSE and not (noisy and below(walk.random, _NOISE) == 0)):
            continue
        source = walk.labels[unit]
        for mover, place in ((unit, target), (partner, source)):
            if mover < 0:
                continue
            _shift(linear, walk, mover, place)
            for entry in range(linear.starts[mover], linear.starts[mover + 1]):
                first_cell = linear.resources[entry] * k
                for cell in (first_cell + source, first_cell + target):
                    if not walk.listed[cell]:
                        walk.listed[cell] = True
                        walk.suspects[count] = cell
                        count += 1
