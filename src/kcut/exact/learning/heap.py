"""The variables to decide next: those that were in the latest conflicts."""

from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper

_DECAY = 0.95  # of every activity after a conflict, as in MiniSat
_HUGE = 1e100  # activities are scaled down before they can overflow


class Heap(NamedTuple):
    """A binary heap, with the most active variable first."""

    size: Array
    variables: Array
    places: Array  # by variable, or -1
    activities: Array
    increment: Array  # it grows, which is the same as that all the activities decay

    @staticmethod
    def of(activities: Array) -> "Heap":
        order = np.argsort(-activities, kind="stable")
        places = np.empty(len(order), np.int32)
        places[order] = np.arange(len(order))
        return Heap(np.array([len(order)]), order.astype(np.uint32), places, activities, np.ones(1))


@helper
def insert(heap: Heap, variable: int) -> None:
    if heap.places[variable] < 0:
        heap.size[0] += 1
        _lift(heap, variable, heap.size[0] - 1)


@helper
def bump(heap: Heap, variable: int) -> None:
    heap.activities[variable] += heap.increment[0]
    if heap.places[variable] >= 0:
        _lift(heap, variable, heap.places[variable])


@helper
def decay(heap: Heap) -> None:
    heap.increment[0] /= _DECAY
    if heap.increment[0] > _HUGE:
        heap.increment[0] /= _HUGE
        for variable in range(len(heap.activities)):
            heap.activities[variable] /= _HUGE


@helper
def pop(heap: Heap) -> int:
    """The hole at the top sinks to a leaf, and the last variable is lifted from there."""
    top = heap.variables[0]
    heap.size[0] -= 1
    size = heap.size[0]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if heap.activities[heap.variables[child + 1]] > heap.activities[heap.variables[child]]:
            child += child + 1 < size
        _put(heap, heap.variables[child], place)
        place = child
    if size:
        _lift(heap, heap.variables[size], place)
    heap.places[top] = -1
    return top  # type: ignore[no-any-return]


@helper
def _lift(heap: Heap, variable: int, place: int) -> None:
    activity = heap.activities[variable]
    while place and heap.activities[heap.variables[(place - 1) // 2]] < activity:
        _put(heap, heap.variables[(place - 1) // 2], place)
        place = (place - 1) // 2
    _put(heap, variable, place)


@helper
def _put(heap: Heap, variable: int, place: int) -> None:
    heap.variables[place] = variable
    heap.places[variable] = place
