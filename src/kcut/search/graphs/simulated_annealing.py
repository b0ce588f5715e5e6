"""Annealing one partition with incremental gains: for any k, with or without sizes.

Sizes are kept by an augmented Lagrangian: a part pays `stiffness` times the square of its excess,
and a price for each node that rises while the part is too full.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.part_spec import SizeRange
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Links, Network
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state

MOST_CELLS = 60_000_000  # nodes × parts, which is 480 MB of pulls
_NOISE_TABLE = 1 << 14
_NODES_PER_DRAW = 64  # they read consecutive noise, from one random place

# The stiffness lets sizes wander by a few nodes, so that moves need not come in pairs.
_HOT_STIFFNESS = 0.1
_COLD_STIFFNESS = 0.2
_STIFF_ROOT = 30  # past the square of this many nodes, sizes may wander with the root of n
_GATHERING = 3  # negative weights gather nodes into one part, and the penalty must be the stronger
# After the anneal, colder sweeps with a growing stiffness bring the sizes home.
_FINAL_SWEEPS = 12
_FINAL_HEAT = 1 / 4
_STIFFENING = 1.6
_PRICE_STEP = 0.1  # of the stiffness, for each node of excess ...
_LARGEST_PRICED_EXCESS = 5  # ... up to this many, so that prices do not swing
_PRICE_DECAY = 0.99  # where a size has room either way, its price should return to 0
_COPIES_PER_SWEEP = 3  # of a new best, each of which costs a pass over the nodes


class _State(NamedTuple):
    labels: Array
    pulls: Array  # [node, part]: the weight from the node into the part
    counts: Array
    low: Array
    high: Array
    prices: Array
    best: Array  # the best labels of the right sizes
    uncut: Array  # one number, counted from the start ...
    best_uncut: Array  # ... and the same for `best`
    random: Array


def anneal(
    network: Network, cooling: Cooling, rng: np.random.Generator, start: Array | None,
    sizes: SizeRange | None,
) -> Array:  # fmt: skip
    """The best labels met on the way down, which have the sizes if any of them did."""
    n = network.n
    k = network.k
    labels = rng.integers(k, size=n) if start is None else start.astype(np.int64)
    low, high = sizes or SizeRange(np.zeros(k, np.int64), np.full(k, n))
    state = _State(
        labels=labels,
        pulls=np.zeros((n, k)),
        counts=np.bincount(labels, minlength=k),
        low=low,
        high=high,
        prices=np.zeros(k),
        best=labels.copy(),
        uncut=np.zeros(1),
        best_uncut=np.full(1, np.inf),
        random=new_state(rng),
    )
    _count_pulls(network.links, labels, state.pulls)
    noise = rng.standard_exponential(_NOISE_TABLE)
    stiffness = _stiffness(network, cooling) if sizes else 0.0
    flag = cooling.run.flag
    sweep_work = cost_model.single_sweep(n, network.entries, k, sizes is not None)
    for temperature, sweeps in cooling.stages(sweep_work):
        _sweep(network.links, state, noise, temperature, stiffness, sweeps, flag)
    for step in range(_FINAL_SWEEPS if sizes else 0):
        stiffer = stiffness * _STIFFENING**step
        _sweep(network.links, state, noise, cooling.cold * _FINAL_HEAT, stiffer, 1, flag)
    return state.best if state.best_uncut[0] < np.inf else labels


def _stiffness(network: Network, cooling: Cooling) -> float:
    hot = _HOT_STIFFNESS * cooling.hot * min(1, _STIFF_ROOT / network.n**0.5)
    negative = -float(np.minimum(network.links.weights, 0).sum())
    return float(max(hot + _COLD_STIFFNESS * cooling.cold, _GATHERING * negative / network.n**2))


def fit_sizes(network: Network, labels: Array, sizes: SizeRange) -> Array:
    """Labels of the right sizes, made by moving the nodes that are least content."""
    labels = labels.copy()
    counts = np.bincount(labels, minlength=len(sizes.low))
    wanted = np.clip(counts, sizes.low, sizes.high)
    surplus = wanted.sum() - network.n
    room = wanted - sizes.low if surplus > 0 else sizes.high - wanted
    wanted -= np.sign(surplus) * np.diff(np.minimum(np.cumsum(room), abs(surplus)), prepend=0)
    if (counts == wanted).all():
        return labels
    starts, neighbours, weights = network.links
    inside = np.repeat(labels, np.diff(starts)) == labels[neighbours]
    uncut = network.totals(np.where(inside, weights, 0.0))
    order = np.lexsort((2 * uncut - network.totals(weights), labels))
    rank = np.arange(network.n) - (np.cumsum(counts) - counts)[labels[order]]
    leaving = order[rank >= wanted[labels[order]]]
    labels[leaving] = np.repeat(np.arange(len(counts)), np.maximum(wanted - counts, 0))
    return labels


@kernel
def _count_pulls(links: Links, labels: Array, pulls: Array) -> None:
    """``pulls[i, p] += w_ij`` for each neighbour j in part p."""
    for node in range(len(labels)):
        for entry in range(links.starts[node], links.starts[node + 1]):
            pulls[node, labels[links.neighbours[entry]]] += links.weights[entry]


@helper
def _excess(state: _State, part: int, change: int) -> int:
    """How many nodes too many the part has after this change; negative for too few."""
    count = state.counts[part] + change
    excess: int = max(count - state.high[part], 0) - max(state.low[part] - count, 0)
    return excess


@helper
def _penalty(state: _State, part: int, change: int, stiffness: float) -> float:
    """What this change in its size adds to the part's penalty."""
    after = _excess(state, part, change)
    before = _excess(state, part, 0)
    penalty: float = change * state.prices[part] + stiffness * (after * after - before * before)
    return penalty


@helper
def _best_other_part(state: _State, node: int, stiffness: float) -> int:
    """The search starts at a random part, so that ties go round."""
    k = len(state.counts)
    other: int = 1 - state.labels[node]
    if k > 2:
        least = np.inf
        part = below(state.random, k)
        for _ in range(k):
            part = part + 1 if part + 1 < k else 0
            cost = state.pulls[node, part]
            if stiffness:
                cost += _penalty(state, part, 1, stiffness)
            if cost < least and part != state.labels[node]:
                least = cost
                other = part
    return other


@kernel
def _sweep(
    links: Links, state: _State, noise: Array, temperature: float, stiffness: float, sweeps: int,
    flag: Array,
) -> None:  # fmt: skip
    """Move each node to its best other part if the cost is under the temperature times a draw.

    The cost is the pull there less the pull here, plus the penalty. Invariant: `pulls`, `counts`
    and `uncut` are those of `labels`, and `misfit` is 0 exactly when the sizes are right.
    """
    labels = state.labels
    pulls = state.pulls
    n, k = pulls.shape
    uncut = state.uncut[0]
    misfit = 0
    for part in range(k):
        misfit += abs(_excess(state, part, 0))
    for _ in range(sweeps):
        copies = 0
        draw = 0
        for node in range(n):
            if node % _NODES_PER_DRAW == 0:
                if simd.raised(flag):
                    break
                draw = below(state.random, _NOISE_TABLE - _NODES_PER_DRAW)
            own = labels[node]
            other = _best_other_part(state, node, stiffness)
            rise = cost = pulls[node, other] - pulls[node, own]
            if stiffness:
                cost += _penalty(state, other, 1, stiffness) + _penalty(state, own, -1, stiffness)
            if cost < temperature * noise[np.uint64(draw + node % _NODES_PER_DRAW)]:
                first = np.uint64(links.starts[node])
                for entry in range(first, np.uint64(links.starts[node + 1])):
                    near = np.uint64(links.neighbours[entry])
                    weight = links.weights[entry]
                    pulls[near, np.uint64(own)] -= weight
                    pulls[near, np.uint64(other)] += weight
                labels[node] = other
                uncut += rise
                if stiffness:
                    misfit -= abs(_excess(state, own, 0)) + abs(_excess(state, other, 0))
                    misfit += abs(_excess(state, own, -1)) + abs(_excess(state, other, 1))
                state.counts[own] -= 1
                state.counts[other] += 1
            # Within a sweep only sizes, which seldom fit, are worth a copy.
            due = node == n - 1 or (stiffness != 0 and copies < _COPIES_PER_SWEEP)
            if due and misfit == 0 and uncut < state.best_uncut[0]:
                state.best_uncut[0] = uncut
                copies += 1
                for each in range(n):
                    state.best[each] = labels[each]
        for part in range(k if stiffness else 0):
            if state.high[part] > state.low[part] + 1:
                state.prices[part] *= _PRICE_DECAY
            excess = min(_excess(state, part, 0), _LARGEST_PRICED_EXCESS)
            state.prices[part] += _PRICE_STEP * stiffness * max(excess, -_LARGEST_PRICED_EXCESS)
        if simd.raised(flag):
            break
    state.uncut[0] = uncut
