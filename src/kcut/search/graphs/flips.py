"""Annealing two free parts by flipping single nodes.

It needs only one number for each node, and so makes the most sweeps of a very large graph.
"""

import numpy as np

from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Links, Network
from kcut.support import cost_model, simd
from kcut.support.arrays import Array
from kcut.support.jit import kernel
from kcut.support.randomness import NOISE_TABLE, below, new_state

_NODES_PER_DRAW = 64  # they read consecutive noise, from one random place


def anneal(
    network: Network, cooling: Cooling, rng: np.random.Generator, start: Array | None
) -> Array:
    labels = rng.integers(2, size=network.n) if start is None else start
    spins = 1.0 - 2 * labels
    fields = network.matrix @ spins
    noise = rng.standard_exponential(NOISE_TABLE + _NODES_PER_DRAW)
    random = new_state(rng)
    for temperature, sweeps in cooling.stages(cost_model.flip_sweep(network.n, network.entries)):
        _sweep(network.links, spins, fields, temperature * noise, sweeps, random, cooling.run.flag)
    return np.where(spins > 0, 0, 1)


@kernel
def _sweep(
    links: Links, spins: Array, fields: Array, allowances: Array, sweeps: int, random: Array,
    flag: Array,
) -> None:  # fmt: skip
    """Flip each node whose rise in the uncut weight, ``−spin·field``, is under an allowance.

    Invariant: a node's field is ``Σ weight·spin`` over its neighbours.
    """
    draw = 0
    for _ in range(sweeps):
        for node in range(len(spins)):
            if node % _NODES_PER_DRAW == 0:
                if simd.raised(flag):
                    return
                draw = below(random, NOISE_TABLE)
            if -spins[node] * fields[node] < allowances[np.uint64(draw + node % _NODES_PER_DRAW)]:
                spins[node] = -spins[node]
                change = 2 * spins[node]
                for entry in range(
                    np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])
                ):
                    fields[np.uint64(links.neighbours[entry])] += change * links.weights[entry]
