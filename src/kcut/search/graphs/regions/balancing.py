"""Bringing overloaded parts under their limits, by the moves that cut the least.

If the neighbours of an overloaded part are full too, its surplus is passed on from part to part
towards one that has room.
"""

import numpy as np
import scipy

from kcut.search.graphs.network import Links, Network
from kcut.search.graphs.regions import queue
from kcut.search.graphs.regions.state import Regions, add_ties, may_leave, move
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_PATIENCE = 6  # passes that lower no overload, on top of the longest way to a part with room
_MOST_PASSES = 100
_ROUNDING = 1e-12  # of a column's total


def balance(network: Network, regions: Regions, connected: bool, rng: np.random.Generator) -> bool:
    """Whether every part is now within its limits. Unless `connected`, nodes may jump at last."""
    level = np.zeros(len(regions.limits))
    least = np.inf
    idle = 0
    distances = level
    for _ in range(_MOST_PASSES):
        if regions.overload == 0:
            return True
        _relieve(network.links, regions, distances, connected, False)
        idle = 0 if regions.overload < least else idle + 1
        least = min(least, regions.overload)
        if least == 0 or len(level) == 2 or idle > _PATIENCE + distances.max():
            break
        distances = _distances_to_room(network, regions, rng)
    if regions.overload and not connected:
        _relieve(network.links, regions, level, False, True)
    return regions.overload == 0


def _distances_to_room(network: Network, regions: Regions, rng: np.random.Generator) -> Array:
    """For each part. Borders have random lengths, so that a blocked way is not always tried."""
    from scipy.sparse.csgraph import dijkstra

    k = len(regions.limits)
    heads, tails = (regions.labels[ends] for ends in network.edges[:2])
    crossing = heads != tails
    borders = scipy.sparse.csr_array(
        (np.ones(crossing.sum()), (heads[crossing], tails[crossing])), shape=(k, k)
    )
    borders.data = rng.uniform(0.3, 1.7, borders.nnz)
    tight = (regions.loads > regions.limits).any(axis=0)
    room = ((regions.limits - regions.loads) * regions.scales)[:, tight].min(axis=1)
    roomy = np.flatnonzero(room >= max(room.max() / 2, _ROUNDING))
    if len(roomy) == 0:
        return np.zeros(k)
    distances = dijkstra(borders, directed=False, indices=roomy, min_only=True)
    return np.asarray(np.where(distances < np.inf, distances, 0.0))


@kernel
def _relieve(
    links: Links, regions: Regions, distances: Array, connected: bool, may_jump: bool
) -> None:
    """One pass. Each move lowers the overload, or takes it to a part that is nearer to room."""
    waiting = regions.queue
    for node in range(len(regions.labels)):
        _offer(links, regions, distances, may_jump, node)
    for _ in range(8 * len(regions.labels)):
        if waiting.size[0] == 0:
            break
        node = queue.pop(waiting)
        target, gain = _way_out(links, regions, distances, may_jump, node)
        if target >= 0 and waiting.size[0] and gain < waiting.gains[0]:
            queue.put(waiting, node, gain)
        elif target >= 0 and (not connected or may_leave(links, regions, node)):
            move(regions, node, target)
            for entry in range(links.starts[node], links.starts[node + 1]):
                near = links.neighbours[entry]
                if waiting.places[near] >= 0:
                    rise = 2 * abs(links.weights[entry])
                    queue.put(waiting, near, waiting.gains[waiting.places[near]] + rise)
                else:
                    _offer(links, regions, distances, may_jump, near)
    queue.clear(waiting)


@helper
def _offer(links: Links, regions: Regions, distances: Array, may_jump: bool, node: int) -> None:
    target, gain = _way_out(links, regions, distances, may_jump, node)
    if target >= 0:
        queue.put(regions.queue, node, gain)


@helper
def _way_out(
    links: Links, regions: Regions, distances: Array, may_jump: bool, node: int
) -> tuple[int, float]:
    """The part that the node had best leave an overloaded one for, or -1, and the cut's gain."""
    own = regions.labels[node]
    relief = -_change(regions, node, own, -1.0)
    if relief <= 0 or regions.sizes[own] == 1:
        return -1, 0.0
    add_ties(links, regions, node)
    staying = regions.ties[own]
    target = -1
    best = -np.inf
    first = links.starts[node]
    degree = links.starts[node + 1] - first
    for step in range(degree + may_jump * len(distances)):
        part = regions.labels[links.neighbours[first + step]] if step < degree else step - degree
        tie = regions.ties[part]
        if part == own or tie <= best:
            continue
        if (
            distances[part] < distances[own]
            or _change(regions, node, part, 1.0) < relief - _ROUNDING
        ):
            target = part
            best = tie
    for entry in range(first, first + degree):
        regions.ties[regions.labels[links.neighbours[entry]]] = 0
    return target, best - staying


@helper
def _change(regions: Regions, node: int, part: int, sign: float) -> float:
    """In the part's overload, if the node joins it or leaves it."""
    change = 0.0
    for column in range(len(regions.scales)):
        over = regions.loads[part, column] - regions.limits[part, column]
        after = over + sign * regions.masses[node, column]
        change += (max(after, 0.0) - max(over, 0.0)) * regions.scales[column]
    return change
