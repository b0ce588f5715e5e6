"""Many small Fiduccia–Mattheyses searches, each spreading from one node on a border.

A search makes the best move that fits, even one for the worse, and in the end goes back to the best
labels that it passed. This is the localised search of Sanders and Schulz.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.graphs.network import Links, Network
from kcut.search.graphs.regions import queue
from kcut.search.graphs.regions.state import Regions, add_ties, fits, may_leave, move
from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_PATIENCE = 60  # moves since a search last gained
_DEEPEST = 0.9  # of a typical node's weight: a search that has lost more gives up
_SEED_LOSS = 0.45  # the same for its first move
_HUB = 12  # times the mean degree; such a node only begins a search, and is not drawn into one
_LEAST_GAIN = 0.002  # of the cut, in a round, for another to follow


class _Search(NamedTuple):
    moved: Array  # the nodes of the search in hand ...
    sources: Array  # ... and the parts that they came from
    is_locked: Array  # once a node has moved in a round, even if that was taken back
    typical: float
    most_degree: int
    connected: bool


def refine(
    network: Network, regions: Regions, rounds: int, connected: bool, rng: np.random.Generator,
    flag: Array,
) -> None:  # fmt: skip
    """No move overloads a part, empties one or, if it must stay `connected`, splits one."""
    n = network.n
    if network.entries == 0:
        return
    typical = float(np.abs(network.links.weights).sum()) / n
    moved, sources = np.empty((2, n), np.int32)
    search = _Search(
        moved, sources, np.empty(n, bool), typical, _HUB * network.entries // n, connected
    )
    for _ in range(rounds):
        count, cut = _border(network.links, regions.labels, moved)
        search.is_locked[:] = False
        seeds = rng.permutation(moved[:count])
        if _round(network.links, regions, search, seeds, flag) <= _LEAST_GAIN * cut:
            return


@kernel
def _border(links: Links, labels: Array, nodes: Array) -> tuple[int, float]:
    """List the nodes with a neighbour in another part. Returns how many, and the cut's size."""
    count = 0
    cut = 0.0
    for node in range(len(labels)):
        before = cut
        for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
            if labels[np.uint64(links.neighbours[entry])] != labels[node]:
                cut += abs(links.weights[entry])
        nodes[count] = node
        count += cut > before
    return count, cut / 2


@kernel
def _round(links: Links, regions: Regions, search: _Search, seeds: Array, flag: Array) -> float:
    """Returns the gain. A gain in the queue may be too high, so it is worked out again on top."""
    total = 0.0
    waiting = regions.queue
    for seed in seeds:
        if search.is_locked[seed] or simd.raised(flag):
            continue
        queue.put(waiting, seed, np.inf)
        gained = best = 0.0
        count = kept = since_gain = 0
        while waiting.size[0] and since_gain < _PATIENCE:
            node = queue.pop(waiting)
            target, gain = _best_move(links, regions, node)
            if target < 0:
                continue
            if waiting.size[0] and gain < waiting.gains[0]:
                queue.put(waiting, node, gain)
                continue
            if gained + gain < best - search.typical * (_DEEPEST if count else _SEED_LOSS):
                break
            search.is_locked[node] = True
            if search.connected and not may_leave(links, regions, node):
                continue
            search.moved[count] = node
            search.sources[count] = regions.labels[node]
            _move_and_spread(links, regions, search, node, target)
            count += 1
            gained += gain
            since_gain = 0 if gained > best else since_gain + 1
            if gained >= best:
                best = gained
                kept = count
        for step in range(count - 1, kept - 1, -1):
            move(regions, search.moved[step], search.sources[step])
        queue.clear(waiting)
        total += best
    return total


@helper
def _best_move(links: Links, regions: Regions, node: int) -> tuple[int, float]:
    """The neighbouring part that gains most and has room, or -1. On a tie, the emptier wins."""
    own = regions.labels[node]
    on_border = add_ties(links, regions, node)
    staying = regions.ties[own]
    regions.ties[own] = 0
    target = -1
    best = -np.inf
    if on_border:
        for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
            part = regions.labels[np.uint64(links.neighbours[entry])]
            tie = regions.ties[np.uint64(part)]
            regions.ties[np.uint64(part)] = 0
            if tie == 0 or tie < best or not fits(regions, node, part):
                continue
            if tie > best or regions.loads[part, 0] < regions.loads[target, 0]:
                target = part
                best = tie
    return target if regions.sizes[own] > 1 else -1, best - staying


@helper
def _move_and_spread(
    links: Links, regions: Regions, search: _Search, node: int, target: int
) -> None:
    """Move the node, and queue its neighbours that stay behind or are in third parts."""
    waiting = regions.queue
    source = regions.labels[node]
    move(regions, node, target)
    for entry in range(links.starts[node], links.starts[node + 1]):
        near = links.neighbours[entry]
        if search.is_locked[near] or regions.labels[near] == target:
            continue
        if waiting.places[near] >= 0:
            rise = abs(links.weights[entry]) * (2 if regions.labels[near] == source else 1)
            queue.put(waiting, near, waiting.gains[waiting.places[near]] + rise)
        elif links.starts[near + 1] - links.starts[near] <= search.most_degree:
            found, gain = _best_move(links, regions, near)
            if found >= 0:
                queue.put(waiting, near, gain)
