"""Searching at several scales: contract, split the smallest graph, and refine on the way back."""

from collections.abc import Sequence

import numpy as np

from kcut.search.graphs import coarsening, simulated_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.level import Level
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_FEWEST_NODES = 12  # for each part; fewer are too coarse to be balanced
_HEAVIEST = 2  # times the mean mass of that many
_SHRINKING = 0.85  # a level must have at most this share of the nodes of the last
_HOT = 0.25  # of the typical pull, where a level is refined ...
_FIRST_HOT = 1.0  # ... and where the smallest is split from nothing
_COLD = 0.15  # of the hot temperature
_WORK_POWER = 0.5  # borders grow with about the root of the nodes, and the work with them
_FIRST_SPLIT = 3  # times its share of the work for the smallest level, which decides the layout


def set_up_work(level: Level) -> float:
    """About what building the levels costs."""
    network = level.network
    depth = np.log2(max(network.n / (_FEWEST_NODES * network.k), 2))
    return float(
        depth * cost_model.coarsening(0, 0) + 2 * cost_model.coarsening(network.n, network.entries)
    )


def cycle(
    level: Level, parents: Sequence[Array], work: float, rng: np.random.Generator, run: Run
) -> Array:
    """One pass down and up. No cluster straddles a parent's border, and the first is the start."""
    began = run.seconds
    left = max(work - set_up_work(level), work / 4)
    k = level.network.k
    sides = np.zeros(level.network.n, np.int64)
    for parent in parents:
        sides = sides * k + parent
    labels = parents[0] if parents else None
    heaviest = _HEAVIEST * level.masses.sum() / (_FEWEST_NODES * k)
    levels = [level]
    clusters = []
    while level.network.n > _FEWEST_NODES * k and not run.stopped:
        merging = coarsening.Merging(level.masses, heaviest, sides, level.kinds)
        cluster = coarsening.match(level.network, merging, rng)
        if cluster.max() >= _SHRINKING * level.network.n:
            break
        level = level.contracted(cluster)
        if level.network.entries == 0:
            break
        levels.append(level)
        clusters.append(cluster)
        sides = coarsening.of_clusters(sides, cluster)
        labels = None if labels is None else coarsening.of_clusters(labels, cluster)

    shares = np.array([own.network.n for own in levels], np.float64) ** _WORK_POWER
    shares[-1] *= _FIRST_SPLIT
    for depth in reversed(range(len(levels))):
        level = levels[depth]
        hot = level.network.field * (_FIRST_HOT if labels is None else _HOT)
        if run.timed:
            left = max(work - (run.seconds - began) * cost_model.SECOND, 0.0)
        own = left * shares[depth] / shares[: depth + 1].sum()
        left -= own
        cooling = Cooling(hot, _COLD * hot, own, run)
        annealed = simulated_annealing.anneal(level, cooling, rng, labels)
        labels = annealed[clusters[depth - 1]] if depth else None
    return annealed
