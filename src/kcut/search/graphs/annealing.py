"""One anneal of a graph with free parts, by whichever annealer the work suits."""

import numpy as np

from kcut.search.graphs import flips, population_annealing, simulated_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array
from kcut.support.run import Run

_POLISH_PASSES = 6  # of best responses after an anneal, which leaves few nodes to move


def anneal(
    network: Network, work: float, rng: np.random.Generator, run: Run, start: Array | None = None,
    threads: int = 1,
) -> Array:  # fmt: skip
    """Each of the threads has the whole work."""
    cooling = Cooling.of(network.temperatures, work, run, resumed=start is not None)
    if population_annealing.suits(network, work * threads):
        population = population_annealing.anneal(network, cooling, rng, start, threads=threads)
        labels = network.crossover(population[0], population[1:])
    elif network.k == 2:
        labels = flips.anneal(network, cooling, rng, start)
    else:
        labels = simulated_annealing.anneal(Level.free(network), cooling, rng, start)
    return network.best_responses(labels, passes=_POLISH_PASSES, flag=run.flag)
