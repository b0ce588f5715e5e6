"""Annealing one partition with incremental gains, for any k."""

from typing import NamedTuple

import numpy as np

from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Links, Network, move_pulls
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel
from kcut.support.randomness import below, new_state

MOST_CELLS = 60_000_000  # nodes × parts, which is 480 MB of pulls
_NOISE_TABLE = 1 << 14
_NODES_PER_DRAW = 64  # they read consecutive noise, from one random place


class _State(NamedTuple):
    labels: Array
    pulls: Array  # [node, part]: the weight from the node into the part
    best: Array
    uncut: Array  # one number, counted from the start ...
    best_uncut: Array  # ... and the same for `best`
    random: Array


def anneal(
    network: Network, cooling: Cooling, rng: np.random.Generator, start: Array | None
) -> Array:
    """The best labels met on the way down."""
    n = network.n
    k = network.k
    labels = rng.integers(k, size=n) if start is None else start.astype(np.int64)
    state = _State(
        labels=labels,
        pulls=network.pulls(labels),
        best=labels.copy(),
        uncut=np.zeros(1),
        best_uncut=np.full(1, np.inf),
        random=new_state(rng),
    )
    noise = rng.standard_exponential(_NOISE_TABLE)
    for temperature, sweeps in cooling.stages(cost_model.single_sweep(n, network.entries, k)):
        _sweep(network.links, state, noise, temperature, sweeps, cooling.run.flag)
    return state.best


@helper
def _best_other_part(state: _State, node: int) -> int:
    """The search starts at a random part, so that ties go round."""
    k = state.pulls.shape[1]
    other: int = 1 - state.labels[node]
    if k > 2:
        least = np.inf
        part = below(state.random, k)
        for _ in range(k):
            part = part + 1 if part + 1 < k else 0
            if state.pulls[node, part] < least and part != state.labels[node]:
                least = state.pulls[node, part]
                other = part
    return other


@kernel
def _sweep(
    links: Links, state: _State, noise: Array, temperature: float, sweeps: int, flag: Array
) -> None:
    """Move each node to its best other part if the rise is under the temperature times a draw.

    The rise is the pull there less the pull here. Invariant: `pulls` and `uncut` are those of
    `labels`.
    """
    labels = state.labels
    pulls = state.pulls
    uncut = state.uncut[0]
    for _ in range(sweeps):
        draw = 0
        for node in range(len(labels)):
            if node % _NODES_PER_DRAW == 0:
                if simd.raised(flag):
                    break
                draw = below(state.random, _NOISE_TABLE - _NODES_PER_DRAW)
            own = labels[node]
            other = _best_other_part(state, node)
            rise = pulls[node, other] - pulls[node, own]
            if rise < temperature * noise[np.uint64(draw + node % _NODES_PER_DRAW)]:
                move_pulls(links, pulls, node, own, other)
                labels[node] = other
                uncut += rise
        if uncut < state.best_uncut[0]:
            state.best_uncut[0] = uncut
            for node in range(len(labels)):
                state.best[node] = labels[node]
        if simd.raised(flag):
            break
    state.uncut[0] = uncut
