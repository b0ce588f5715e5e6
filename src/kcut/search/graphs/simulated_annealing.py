"""Annealing one partition by single moves, with any ranges kept by an augmented Lagrangian.

Each load is shifted by an amount that builds up while it is out of range, and a part pays the
resource's stiffness times the square of that shifted load's excess. So loads may wander while the
graph is hot, and moves need not come in pairs. At the end, the stiffness grows until they are home.

A node with no move in reach sleeps until a neighbour moves. Where parts are regions, that leaves
only their borders to sweep.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Links
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

MOST_CELLS = 60_000_000  # nodes × parts, which is 480 MB of pulls

_STIFFNESS = 0.1  # of the hot temperature, which lets a load wander by a few nodes ...
_STIFF_ROOT = 30  # ... or, past the square of this many nodes, with the root of their number
_GATHERING = 3  # negative weights gather nodes into one part, and the penalty must be the stronger
_WANDERING = 0.5  # times the root of a part's nodes: a load that is further out is stiffened ...
_STIFFENING = 1.05  # ... by this much for each sweep, and otherwise ...
_SOFTENING = 0.99  # ... goes back towards the first stiffness
_MOST_STIFFENING = 1e9  # by then no weight matters
_SHIFT_STEP = 0.05  # of the way to its excess, for each sweep
_CLOSING = 0.85  # from here on the way down, no excess is tolerated
_LAST_SWEEPS = 60  # if the loads are still not home at the end, at most this many more ...
_LAST_STIFFENING = 1.3  # ... stiffen faster
_QUENCH_SWEEPS = 4
_REACH = 7  # temperatures; a dearer move has a chance under one in a thousand
_WAKING = 12  # all nodes are woken after this many times the work of visiting them all
_LAST_WAKING = 16  # and at the end, once in this many sweeps
_BLOCK = simd.VECTOR_BYTES

_UNCUT, _BEST_UNCUT, _SINCE_WAKING, _OVERSPENT = range(4)  # places in `figures`
_MISFITS, _CHANGED = range(2)  # places in `counts`


class _Penalties(NamedTuple):
    """Each is by resource, or by resource and part."""

    loads: Array
    shifts: Array
    stiffness: Array
    least_stiffness: Array
    tolerance: Array  # the excess past which it is stiffened
    slop: Array  # the excess that still counts as in range


class _State(NamedTuple):
    labels: Array
    pulls: Array
    costs: Array  # of each part, for the node in hand
    awake: Array
    best: Array  # the best labels whose loads are in range
    changed: Array  # the nodes that have moved since then ...
    listed: Array  # ... and a mark on each
    figures: Array
    counts: Array
    noise: Array
    random: Array


class _Leg(NamedTuple):
    """Some of the way down."""

    hot: float
    cold: float
    start: float
    end: float
    work: float
    visit_work: float
    link_work: float


def anneal(level: Level, cooling: Cooling, rng: np.random.Generator, start: Array | None) -> Array:
    """The best labels in range that it met, or the last. A coarse level need only be near."""
    network = level.network
    n = network.n
    labels = (level.random_labels(rng) if start is None else start).astype(np.int64)
    penalties = _first_penalties(level, labels, cooling.hot)
    outside = np.maximum(penalties.loads - level.high, level.low - penalties.loads)
    misfits = int((outside > penalties.slop[:, None]).sum())
    awake = np.zeros(n + -n % _BLOCK, np.int8)
    awake[:n] = 1
    state = _State(
        labels=labels,
        pulls=level.pulls(labels),
        costs=np.empty(network.k),
        awake=awake,
        best=labels.copy(),
        changed=np.empty(n, np.int64),
        listed=np.zeros(n, bool),
        figures=np.array([0.0, np.inf if misfits else 0.0, 0.0, 0.0]),
        counts=np.array([misfits, 0]),
        noise=rng.standard_exponential(NOISE_TABLE + _BLOCK),
        random=new_state(rng),
    )
    paces = cost_model.penalised_move(n, network.k, level.demands.nnz / n)
    for first, last, work in cooling.legs():
        if len(level.low) and not cooling.run.timed:  # penalties adapt best with a sweep each leg
            state.figures[_OVERSPENT] = 0.0
        leg = _Leg(float(cooling.hot), float(cooling.cold), first, last, work, *paces)
        _descend(network.links, level.for_kernels, penalties, state, leg, cooling.run.flag)
    return state.best if state.figures[_BEST_UNCUT] < np.inf else labels


def _first_penalties(level: Level, labels: Array, hot: float) -> _Penalties:
    network = level.network
    typical = level.typical_demands
    users = np.maximum(level.users, 1)
    negative = -float(np.minimum(network.links.weights, 0).sum())
    stiffness = _STIFFNESS * hot * np.minimum(1, _STIFF_ROOT / np.sqrt(users))
    stiffness = np.maximum(stiffness, _GATHERING * negative / network.n**2) / typical**2
    return _Penalties(
        loads=level.loads(labels),
        shifts=np.zeros(level.low.shape),
        stiffness=stiffness,
        least_stiffness=stiffness.copy(),
        tolerance=_WANDERING * np.sqrt(users / network.k) * typical,
        slop=typical * level.coarse,
    )


@helper
def _excess(linear: KernelConstraints, resource: int, part: int, load: float) -> float:
    """How far a load is over its range; negative if it is under."""
    low = linear.low[np.uint64(resource), np.uint64(part)]
    high = linear.high[np.uint64(resource), np.uint64(part)]
    nearest = load if load < high else high  # quicker than `min`, which minds NaN
    excess: float = load - (nearest if nearest > low else low)
    return excess


@helper
def _price_moves(
    linear: KernelConstraints, penalties: _Penalties, state: _State, node: int
) -> None:
    """Set `costs`, such that a move costs the new part's less the own part's."""
    place = np.uint64(node)
    own = state.labels[place]
    costs = state.costs
    for part in range(len(costs)):
        costs[part] = state.pulls[place, part]
    for entry in range(np.uint64(linear.starts[place]), np.uint64(linear.starts[node + 1])):
        resource = linear.resources[entry]
        row = np.uint64(resource)
        amount = linear.amounts[entry]
        stiffness = penalties.stiffness[row]
        for part in range(len(costs)):
            load = penalties.loads[row, part] + penalties.shifts[row, part]
            load -= amount * (part == own)
            with_node = _excess(linear, resource, part, load + amount)
            without = _excess(linear, resource, part, load)
            costs[part] += stiffness * (with_node - without) * (with_node + without)


@helper
def _add_load(
    linear: KernelConstraints, penalties: _Penalties, resource: int, part: int, amount: float
) -> int:
    """Returns the change in the number of loads that are out of range."""
    slop = penalties.slop[resource]
    before = abs(_excess(linear, resource, part, penalties.loads[resource, part])) > slop
    penalties.loads[resource, part] += amount
    after = abs(_excess(linear, resource, part, penalties.loads[resource, part])) > slop
    return int(after) - int(before)


@helper
def _move(
    links: Links, linear: KernelConstraints, penalties: _Penalties, state: _State, node: int,
    target: int,
) -> None:  # fmt: skip
    """Invariant: `best` differs from `labels` only at the nodes listed as changed."""
    source = state.labels[node]
    state.labels[node] = target
    state.figures[_UNCUT] += state.pulls[node, target] - state.pulls[node, source]
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        near = np.uint64(links.neighbours[entry])
        state.pulls[near, np.uint64(source)] -= links.weights[entry]
        state.pulls[near, np.uint64(target)] += links.weights[entry]
        state.awake[near] = 1
    for entry in range(linear.starts[node], linear.starts[node + 1]):
        resource = linear.resources[entry]
        amount = linear.amounts[entry]
        state.counts[_MISFITS] += _add_load(linear, penalties, resource, source, -amount)
        state.counts[_MISFITS] += _add_load(linear, penalties, resource, target, amount)
    if not state.listed[node]:
        state.listed[node] = True
        state.changed[state.counts[_CHANGED]] = node
        state.counts[_CHANGED] += 1
    if state.counts[_MISFITS] == 0 and state.figures[_UNCUT] < state.figures[_BEST_UNCUT]:
        state.figures[_BEST_UNCUT] = state.figures[_UNCUT]
        for each in state.changed[: state.counts[_CHANGED]]:
            state.best[each] = state.labels[each]
            state.listed[each] = False
        state.counts[_CHANGED] = 0


@helper
def _sweep(
    links: Links, linear: KernelConstraints, penalties: _Penalties, state: _State, leg: _Leg,
    temperature: float, flag: Array,
) -> float:  # fmt: skip
    """Move each waking node to its best other part, by the Metropolis rule. Returns the work."""
    k = len(state.costs)
    work = 0.0
    for block in range(0, len(state.awake), _BLOCK):
        waking = simd.equal(simd.load(state.awake, block), simd.splat(state.awake, 1))
        work += 1
        if waking == 0 or simd.raised(flag):
            continue
        draw = below(state.random, NOISE_TABLE)
        first_part = below(state.random, k)  # so that ties go round
        while waking:
            lane = simd.first_lane(waking)
            waking &= waking - 1
            node = block + lane
            own = np.uint64(state.labels[np.uint64(node)])
            pulls = state.pulls[np.uint64(node)]
            _price_moves(linear, penalties, state, node)
            cost_here = state.costs[own]
            state.costs[own] = np.inf
            other = first_part
            least_cost = state.costs[np.uint64(other)]
            for part in range(k):
                cheaper = state.costs[part] < least_cost
                other = part if cheaper else other
                least_cost = state.costs[part] if cheaper else least_cost
            cost = least_cost - cost_here
            work += leg.visit_work
            if cost < temperature * state.noise[np.uint64(draw + lane)]:
                _move(links, linear, penalties, state, node, other)
                work += leg.visit_work + leg.link_work * (
                    links.starts[node + 1] - links.starts[node]
                )
            else:  # it sleeps only if the penalties, which soon change, are not the cause
                reach = _REACH * temperature
                rise = pulls[np.uint64(other)] - pulls[own]
                state.awake[np.uint64(node)] = (cost <= reach) | (rise <= reach)
    return work


@helper
def _adjust(linear: KernelConstraints, penalties: _Penalties, closing: bool, growth: float) -> None:
    """Move the shifts towards the excess, and stiffen the resources that are too far out."""
    for resource in range(len(penalties.loads)):
        furthest = 0.0
        for part in range(penalties.loads.shape[1]):
            load = penalties.loads[resource, part]
            shift = penalties.shifts[resource, part]
            furthest = max(furthest, abs(_excess(linear, resource, part, load)))
            step = _SHIFT_STEP * (_excess(linear, resource, part, load + shift) - shift)
            penalties.shifts[resource, part] += step
        old = penalties.stiffness[resource]
        least = penalties.least_stiffness[resource]
        if furthest > (penalties.slop[resource] if closing else penalties.tolerance[resource]):
            new = min(old * growth, least * _MOST_STIFFENING)
        else:
            new = max(old * _SOFTENING, least)
        penalties.stiffness[resource] = new
        for part in range(penalties.loads.shape[1]):
            penalties.shifts[resource, part] *= old / new  # which keeps the price as it was


@kernel
def _descend(
    links: Links, linear: KernelConstraints, penalties: _Penalties, state: _State, leg: _Leg,
    flag: Array,
) -> None:  # fmt: skip
    """Sweep until the leg's work is spent. After the last leg, quench and bring the loads home.

    On a large graph one sweep can outlast several legs, so what is overspent is carried on.
    """
    n = len(state.labels)
    spent = state.figures[_OVERSPENT]
    extra = 0
    while not simd.raised(flag):
        if spent >= leg.work:
            extra += 1
            home = state.counts[_MISFITS] == 0 and extra > _QUENCH_SWEEPS
            if leg.end < 1 or home or extra > _LAST_SWEEPS:
                state.figures[_OVERSPENT] = spent - leg.work
                return
        way = leg.start + (leg.end - leg.start) * (spent / leg.work if extra == 0 else 1.0)
        temperature = leg.cold + (leg.hot - leg.cold) * max(1 - way, 0.0)
        if state.figures[_SINCE_WAKING] > _WAKING * leg.visit_work * n or extra % _LAST_WAKING == 1:
            state.figures[_SINCE_WAKING] = 0.0
            for node in range(n):
                state.awake[node] = 1
        work = _sweep(links, linear, penalties, state, leg, temperature, flag)
        _adjust(linear, penalties, way > _CLOSING, _LAST_STIFFENING if extra else _STIFFENING)
        work += cost_model.ADJUSTED_LOAD * (penalties.loads.size + 4)
        state.figures[_SINCE_WAKING] += work
        spent += work
