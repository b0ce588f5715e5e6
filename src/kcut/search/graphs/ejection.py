"""Annealing two free parts by chains of flips, for weights of several scales.

A QUBO that encodes a constraint has large penalties and small gains. At a temperature that can tell
the gains apart, no single flip gets over a penalty. So a flip that costs too much is followed by
the neighbour's that wins back the most, and so on, and the chain is judged as a whole.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Links, Network
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

_NODES_PER_DRAW = 64  # they read consecutive noise, from one random place
_NEGLIGIBLE = 1e-11  # of the largest weight at a node: a smaller change is only rounding
_UNCUT, _BEST_UNCUT = range(2)  # places in `figures`


class _State(NamedTuple):
    """Invariant: a node's field is ``Σ weight·spin``. Flipping it costs ``−spin·field``."""

    spins: Array
    fields: Array
    reliefs: Array  # the most that each node's flip can take off a neighbour's cost
    chain: Array
    in_chain: Array
    least_rises: Array  # of the chains from each node that made things worse
    best: Array
    figures: Array
    random: Array


class Annealed(NamedTuple):
    labels: Array
    frozen_at: float  # the temperature at which it last gained


class Chains:
    """Chains of at most `length` flips. The node with the heaviest edges stays where it is."""

    def __init__(self, network: Network, length: int) -> None:
        self._network = network
        self._length = length
        sizes = abs(network.matrix)
        self._anchor = int(sizes.sum(axis=1).argmax())
        sizes.data[sizes.indices == self._anchor] = 0
        self._reliefs = 2 * sizes.max(axis=1).toarray().ravel()

    def anneal(self, cooling: Cooling, rng: np.random.Generator, start: Array | None) -> Annealed:
        """The temperature falls by a steady factor, so that each scale gets as much of the work."""
        state = self._state(rng.integers(2, size=self._network.n) if start is None else start, rng)
        noise = rng.standard_exponential(NOISE_TABLE + _NODES_PER_DRAW)
        frozen_at = cooling.hot
        for first, last, work in cooling.legs():
            before = state.figures[_BEST_UNCUT]
            fall = cooling.cold / cooling.hot
            hot = cooling.hot * fall**first
            self._walk(state, noise, hot, cooling.hot * fall**last, work, cooling.run.flag)
            if state.figures[_BEST_UNCUT] < before - _NEGLIGIBLE * self._reliefs.max():
                frozen_at = hot
        return Annealed(np.where(state.best > 0, 0, 1), frozen_at)

    def least_rises(self, labels: Array, rng: np.random.Generator, flag: Array) -> Array:
        """The smallest change for the worse from each node that has any, in one cold sweep."""
        state = self._state(labels, rng)
        self._walk(state, np.zeros(NOISE_TABLE + _NODES_PER_DRAW), 1.0, 1.0, 1.0, flag)
        return np.asarray(state.least_rises[state.least_rises < math.inf])

    def _state(self, labels: Array, rng: np.random.Generator) -> _State:
        spins = 1.0 - 2 * labels
        in_chain = np.zeros(len(spins), bool)
        in_chain[self._anchor] = True
        return _State(
            spins=spins,
            fields=self._network.matrix @ spins,
            reliefs=self._reliefs,
            chain=np.empty(self._length, np.int64),
            in_chain=in_chain,
            least_rises=np.full(len(spins), math.inf),
            best=spins.copy(),
            figures=np.zeros(2),
            random=new_state(rng),
        )

    def _walk(
        self, state: _State, noise: Array, hot: float, cold: float, work: float, flag: Array
    ) -> None:
        _walk(self._network.links, state, noise, float(hot), float(cold), float(work), flag)


@kernel
def _walk(
    links: Links, state: _State, noise: Array, hot: float, cold: float, work: float, flag: Array
) -> None:
    """Sweep until the work is spent, and keep the best spins that any sweep ended with."""
    spins = state.spins
    figures = state.figures
    reach = min(len(state.chain) - 1, 2)
    spent = 0.0
    while spent < work and not simd.raised(flag):
        temperature = hot + (cold - hot) * spent / work
        spent += cost_model.CHAIN_VISIT * len(spins)
        for block in range(0, len(spins), _NODES_PER_DRAW):
            draw = below(state.random, NOISE_TABLE) - block
            for node in range(block, min(block + _NODES_PER_DRAW, len(spins))):
                place = np.uint64(node)
                allowance = temperature * noise[np.uint64(draw + node)]
                rise = -spins[place] * state.fields[place]
                if rise <= allowance + reach * state.reliefs[place] and not state.in_chain[place]:
                    spent += _try_chain(links, state, node, rise, allowance)
        if figures[_UNCUT] < figures[_BEST_UNCUT]:
            figures[_BEST_UNCUT] = figures[_UNCUT]
            for node in range(len(spins)):
                state.best[node] = spins[node]


@helper
def _try_chain(links: Links, state: _State, node: int, rise: float, allowance: float) -> float:
    """Flip the shortest chain from this node that is within the allowance. Returns the work."""
    links_seen = flipped = 0
    size = 1
    state.chain[0] = node
    state.in_chain[node] = True
    while rise > allowance and size < len(state.chain):
        _note(state, node, rise)
        if size > 1:  # the newest flip is only looked ahead at, so the one before it must be made
            links_seen += _flip(links, state, state.chain[flipped])
            flipped += 1
        last = state.chain[size - 1]
        following, cost = _cheapest_after(links, state, last)
        links_seen += links.starts[last + 1] - links.starts[last]
        if following < 0:
            break
        rise += cost
        state.chain[size] = following
        state.in_chain[following] = True
        size += 1
    taken = rise <= allowance
    if taken:
        state.figures[_UNCUT] += rise
    _note(state, node, rise)
    for member in state.chain[flipped:size] if taken else state.chain[:flipped]:
        links_seen += _flip(links, state, member)
    for member in state.chain[:size]:
        state.in_chain[member] = False
    return cost_model.CHAIN_START + cost_model.CHAIN_LINK * links_seen


@helper
def _note(state: _State, node: int, rise: float) -> None:
    if _NEGLIGIBLE * state.reliefs[node] < rise < state.least_rises[node]:
        state.least_rises[node] = rise


@helper
def _cheapest_after(links: Links, state: _State, node: int) -> tuple[int, float]:
    """The neighbour whose flip would cost least once this node has flipped, or -1."""
    change = 2 * state.spins[node]
    chosen = -1
    least = math.inf
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        near = np.uint64(links.neighbours[entry])
        cost = state.spins[near] * (change * links.weights[entry] - state.fields[near])
        if cost < least and not state.in_chain[near]:
            least = cost
            chosen = links.neighbours[entry]
    return chosen, least


@helper
def _flip(links: Links, state: _State, node: int) -> int:
    state.spins[node] = -state.spins[node]
    change = 2 * state.spins[node]
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        state.fields[np.uint64(links.neighbours[entry])] += change * links.weights[entry]
    count: int = links.starts[node + 1] - links.starts[node]
    return count
