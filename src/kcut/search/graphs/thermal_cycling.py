"""Reheating the best labels and keeping whatever improves them.

Where a graph is made of regions, each reheated replica differs from the start in many separate
places. Every place can be taken or left on its own, so the gains of all the replicas add up.
"""

import math

import numpy as np

from kcut.search.graphs import population_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array
from kcut.support.run import Run

LEAST_SWEEPS = 200
_HEAT = (0.6, 0.85)  # of the hot temperature; with more, the places grow into one
_CHILL = 0.8  # of the cold one, since a place with any flaw left in it is of no use
_BALANCE = 60  # a cycle has the root of this many times all the sweeps, so both counts grow


def cycles(network: Network, work: float) -> int:
    """How many to make of this work."""
    sweeps = work / population_annealing.sweep_work(network)
    return max(int(sweeps / max(math.sqrt(_BALANCE * sweeps), LEAST_SWEEPS)), 1)


def cycle(
    network: Network, labels: Array, work: float, rng: np.random.Generator, run: Run
) -> Array:
    """Labels that are no worse."""
    hot, cold = network.temperatures
    cooling = Cooling(hot * rng.uniform(*_HEAT), cold * _CHILL, work, run)
    replicas = population_annealing.anneal(network, cooling, rng, labels, selects=False)
    return network.crossover(labels, replicas)
