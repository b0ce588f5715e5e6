"""Labels with their parts' loads, and the questions that every move asks."""

from typing import NamedTuple

import numpy as np

from kcut.search.graphs.network import Links
from kcut.search.graphs.regions.queue import Queue
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import helper

_MOST_TRACED = 3_000  # links, in the search for a way round a node that is to leave its part


class Regions(NamedTuple):
    labels: Array
    masses: Array  # [node, column]
    limits: Array  # [part, column]
    scales: Array  # which make the columns' overloads comparable
    loads: Array
    sizes: Array
    ties: Array  # to each part, of the node in hand: minus the weight, and otherwise 0
    queue: Queue
    marks: Array  # for `may_leave`, with the last mark at the end ...
    trail: Array  # ... and the nodes that it has reached

    @staticmethod
    def of(labels: Array, masses: Array, limits: Array) -> "Regions":
        n = len(labels)
        k = len(limits)
        loads = np.column_stack([np.bincount(labels, own, k) for own in masses.T])
        return Regions(
            labels=labels.astype(np.int32),
            masses=frozen(masses, np.float64),
            limits=frozen(limits, np.float64),
            scales=1 / np.maximum(loads.sum(axis=0), TINY),
            loads=loads,
            sizes=np.bincount(labels, minlength=k),
            ties=np.zeros(k),
            queue=Queue.blank(n),
            marks=np.zeros(n + 1, np.int64),
            trail=np.empty(_MOST_TRACED + 1, np.int32),
        )

    @property
    def overload(self) -> float:
        return float((np.maximum(self.loads - self.limits, 0) @ self.scales).sum())


@helper
def move(regions: Regions, node: int, target: int) -> None:
    source = regions.labels[node]
    regions.labels[node] = target
    regions.sizes[source] -= 1
    regions.sizes[target] += 1
    for column in range(len(regions.scales)):
        regions.loads[source, column] -= regions.masses[node, column]
        regions.loads[target, column] += regions.masses[node, column]


@helper
def fits(regions: Regions, node: int, part: int) -> bool:
    fitting = True
    for column in range(len(regions.scales)):
        load = regions.loads[part, column] + regions.masses[node, column]
        fitting &= load <= regions.limits[part, column]
    return fitting


@helper
def add_ties(links: Links, regions: Regions, node: int) -> bool:
    """Set `ties`, and return whether the node has a neighbour in another part."""
    on_border = False
    own = regions.labels[node]
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        part = regions.labels[np.uint64(links.neighbours[entry])]
        regions.ties[np.uint64(part)] -= links.weights[entry]
        on_border |= part != own
    return on_border


@helper
def may_leave(links: Links, regions: Regions, node: int) -> bool:
    """Whether a short search shows that the node's neighbours in its part still hang together."""
    marks = regions.marks
    part = regions.labels[node]
    marks[-1] += 2
    sought = marks[-1] - 1
    reached = marks[-1]
    missing = -1  # of those neighbours, besides the one that the search begins at
    for near in links.neighbours[links.starts[node] : links.starts[node + 1]]:
        if regions.labels[near] == part:
            marks[near] = sought
            regions.trail[0] = near
            missing += 1
    if missing <= 0:
        return True
    marks[node] = marks[regions.trail[0]] = reached
    done = traced = 0
    count = 1
    while done < count:
        at = regions.trail[done]
        done += 1
        for near in links.neighbours[links.starts[at] : links.starts[at + 1]]:
            traced += 1
            if regions.labels[near] == part and marks[near] != reached:
                missing -= marks[near] == sought
                marks[near] = reached
                regions.trail[count] = near
                count += 1
            if missing == 0 or traced == _MOST_TRACED:
                return missing == 0
    return False
