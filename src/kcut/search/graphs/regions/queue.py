"""A binary heap of nodes with the highest gain first, in which a node's gain can change."""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper


class Queue(NamedTuple):
    nodes: Array
    gains: Array
    places: Array  # each node's place in the heap, or -1
    size: Array  # one number

    @staticmethod
    def blank(n: int) -> "Queue":
        places = np.full(n, -1, np.int32)
        return Queue(np.empty(n, np.int32), np.empty(n), places, np.zeros(1, np.int64))


@helper
def put(queue: Queue, node: int, gain: float) -> None:
    """Add the node, or change its gain. Among equals the newer is first, which keeps moves near."""
    place: int = queue.places[node]
    if place < 0:
        place = queue.size[0]
        queue.size[0] += 1
    while place > 0 and queue.gains[(place - 1) >> 1] <= gain:
        _set(queue, place, queue.nodes[(place - 1) >> 1], queue.gains[(place - 1) >> 1])
        place = (place - 1) >> 1
    _sink(queue, place, node, gain)


@helper
def pop(queue: Queue) -> int:
    node: int = queue.nodes[0]
    queue.size[0] -= 1
    _sink(queue, 0, queue.nodes[queue.size[0]], queue.gains[queue.size[0]])
    queue.places[node] = -1
    return node


@helper
def clear(queue: Queue) -> None:
    for place in range(queue.size[0]):
        queue.places[queue.nodes[place]] = -1
    queue.size[0] = 0


@helper
def _sink(queue: Queue, place: int, node: int, gain: float) -> None:
    while 2 * place + 1 < queue.size[0]:
        child = 2 * place + 1
        child += child + 1 < queue.size[0] and queue.gains[child + 1] > queue.gains[child]
        if queue.gains[child] <= gain:
            break
        _set(queue, place, queue.nodes[child], queue.gains[child])
        place = child
    _set(queue, place, node, gain)


@helper
def _set(queue: Queue, place: int, node: int, gain: float) -> None:
    queue.nodes[place] = node
    queue.gains[place] = gain
    queue.places[node] = place
