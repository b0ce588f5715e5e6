"""Annealing by swaps and moves that keep every constraint.

It suits dense graphs and small parts, where one node too many costs more than any move gains.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Links, move_pulls
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

_LEAST_PARTNERS = 256  # that a node is tried with at a visit; more if it has more neighbours
_LEAVING = 0.02  # of the work

_UNCUT, _BEST_UNCUT = range(2)  # places in `figures`


class _State(NamedTuple):
    labels: Array
    pulls: Array
    stays: Array  # each node's pull into its own part
    loads: Array
    row: Array  # the weights from the node in hand, and otherwise 0
    traded: Array  # for each resource, what the swap in hand shifts, and otherwise 0
    least_rises: Array  # of each node's allowed changes, at its last visit that made none
    best: Array
    figures: Array
    cursor: Array  # the next node to visit
    noise: Array
    random: Array


class Walk:
    """One walk among the labels that meet the constraints."""

    def __init__(self, level: Level, labels: Array, rng: np.random.Generator) -> None:
        n = level.network.n
        labels = labels.astype(np.int64)
        pulls = level.pulls(labels)
        self._level = level
        self._state = _State(
            labels=labels,
            pulls=pulls,
            stays=pulls[np.arange(n), labels],
            loads=level.loads(labels),
            row=np.zeros(n),
            traded=np.zeros(len(level.low)),
            least_rises=np.full(n, np.inf),
            best=labels.copy(),
            figures=np.zeros(2),
            cursor=np.zeros(1, np.int64),
            noise=rng.standard_exponential(NOISE_TABLE + n),
            random=new_state(rng),
        )

    def anneal(self, cooling: Cooling, afresh: bool = False) -> Array:
        """The best labels met, or `afresh` those after the first steps, which leave the start."""
        if afresh:
            self._walk(cooling.hot, cooling.hot, _LEAVING * cooling.work, False, cooling.run.flag)
            self._state.figures[_BEST_UNCUT] = np.inf
        for first, last, work in cooling.legs():
            hot, cold = (cooling.hot ** (1 - way) * cooling.cold**way for way in (first, last))
            self._walk(hot, cold, work, False, cooling.run.flag)
        return self._state.best

    def typical_rise(self, work: float, flag: Array) -> float:
        """After a descent, what a node's cheapest change for the worse costs. 0 if none has any."""
        self._walk(0.0, 0.0, work, True, flag)
        rises = self._state.least_rises
        return float(np.median(rises[rises < np.inf])) if rises.min() < np.inf else 0.0

    def _walk(self, hot: float, cold: float, work: float, measures: bool, flag: Array) -> None:
        level = self._level
        _walk(level.network.links, level.for_kernels, self._state, hot, cold, work, measures, flag)


def sweep_work(level: Level) -> float:
    network = level.network
    partners = min(network.n, max(_LEAST_PARTNERS, network.entries / network.n))
    return cost_model.SWAP_TRY * network.n * partners + network.entries


@helper
def _shift(linear: KernelConstraints, state: _State, node: int, sign: float) -> None:
    for entry in range(linear.starts[node], linear.starts[node + 1]):
        state.traded[linear.resources[entry]] += sign * linear.amounts[entry]


@helper
def _fits(linear: KernelConstraints, state: _State, node: int, source: int, target: int) -> bool:
    """Whether what is traded of this node's resources may go from one part to the other."""
    fits = True
    for entry in range(linear.starts[node], linear.starts[node + 1]):
        resource = linear.resources[entry]
        left = state.loads[resource, source] - state.traded[resource]
        gained = state.loads[resource, target] + state.traded[resource]
        fits &= linear.low[resource, source] <= left <= linear.high[resource, source]
        fits &= linear.low[resource, target] <= gained <= linear.high[resource, target]
    return fits


@helper
def _allowed(
    linear: KernelConstraints, state: _State, node: int, partner: int, target: int
) -> bool:
    """Whether a node may move there, in exchange for the partner unless that is -1."""
    source = state.labels[node]
    _shift(linear, state, node, 1.0)
    if partner >= 0:
        _shift(linear, state, partner, -1.0)
    fits = _fits(linear, state, node, source, target)
    if partner >= 0:
        fits = fits and _fits(linear, state, partner, source, target)
        _shift(linear, state, partner, 1.0)
    _shift(linear, state, node, -1.0)
    return fits


@helper
def _move(links: Links, linear: KernelConstraints, state: _State, node: int, target: int) -> None:
    source = state.labels[node]
    state.figures[_UNCUT] += state.pulls[node, target] - state.pulls[node, source]
    state.labels[node] = target
    state.stays[node] = state.pulls[node, target]
    move_pulls(links, state.pulls, node, source, target)
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        near = np.uint64(links.neighbours[entry])
        state.stays[near] = state.pulls[near, np.uint64(state.labels[near])]
    for entry in range(linear.starts[node], linear.starts[node + 1]):
        state.loads[linear.resources[entry], source] -= linear.amounts[entry]
        state.loads[linear.resources[entry], target] += linear.amounts[entry]


@kernel
def _walk(
    links: Links, linear: KernelConstraints, state: _State, hot: float, cold: float, work: float,
    measures: bool, flag: Array,
) -> None:  # fmt: skip
    """Visit the nodes in turn, and make each one's first change that the Metropolis rule takes.

    Swapping u in p with v in q raises the uncut weight by what each move alone would, less
    2·w_uv. Invariant: the labels meet the constraints. With `measures`, keep `least_rises`.
    """
    labels = state.labels
    pulls = state.pulls
    n, k = pulls.shape
    spent = 0.0
    while spent < work and not simd.raised(flag):
        node = state.cursor[0]
        state.cursor[0] = (node + 1) % n
        temperature = hot + (cold - hot) * spent / work
        own = labels[node]
        first = np.uint64(links.starts[node])
        last = np.uint64(links.starts[node + 1])
        degree = links.starts[node + 1] - links.starts[node]
        for entry in range(first, last):
            state.row[np.uint64(links.neighbours[entry])] = links.weights[entry]
        partners = min(n, max(_LEAST_PARTNERS, degree))
        partner = below(state.random, n)
        draw = below(state.random, NOISE_TABLE - k) if k < NOISE_TABLE else 0
        least = np.inf if measures else 0.0
        target = -1
        for step in range(partners):
            partner = partner + 1 if partner + 1 < n else 0
            other = labels[np.uint64(partner)]
            rise = pulls[node, np.uint64(other)] + pulls[np.uint64(partner), np.uint64(own)]
            rise -= state.stays[node] + state.stays[np.uint64(partner)]
            rise -= 2 * state.row[np.uint64(partner)]
            rise = np.inf if other == own else rise
            allowance = temperature * state.noise[np.uint64(draw + step)]
            if rise < max(allowance, least):
                spent += cost_model.SWAP_CHECK
                if not _allowed(linear, state, node, partner, other):
                    continue
                if rise < allowance:
                    target = other
                    partners = step
                    break
                least = rise if rise > 0 else least
        for entry in range(first, last):
            state.row[np.uint64(links.neighbours[entry])] = 0.0
        spent += cost_model.SWAP_TRY * (partners + k + 8) + degree
        if target < 0:
            partner = -1
            for part in range(k):
                rise = pulls[node, part] - state.stays[node]
                allowance = temperature * state.noise[(draw + partners + part) % NOISE_TABLE]
                tempting = part != own and rise < max(allowance, least)
                if tempting and _allowed(linear, state, node, -1, part):
                    target = part if rise < allowance else target
                    least = rise if 0 < rise < least else least
        if target < 0:
            state.least_rises[node] = least
            continue
        for mover, part in (node, target), (partner, own):
            if mover >= 0:
                _move(links, linear, state, mover, part)
                spent += 2 * degree + 20
        if state.figures[_UNCUT] < state.figures[_BEST_UNCUT]:
            state.figures[_BEST_UNCUT] = state.figures[_UNCUT]
            spent += n / 8
            for each in range(n):
                state.best[each] = labels[each]
