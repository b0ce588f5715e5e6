"""The cheapest way to put rows into a few parts of given sizes, by successive shortest paths."""

import numpy as np

from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel


def assign(costs: Array, sizes: Array, prices: Array, flag: Array) -> Array | None:
    """Labels for a [row, part] table of costs, or None if it was stopped.

    It leaves `prices` at which each row is in its cheapest part. A like table's make it quick.
    """
    k = len(sizes)
    labels = (costs + prices).argmin(axis=1)
    surplus = np.bincount(labels, minlength=k) - sizes
    _augment(
        costs, prices, labels, surplus, np.empty((k, k)), np.empty((k, k), np.int64), np.empty(k),
        np.empty(k, np.int64), np.empty(k, np.bool_), flag,
    )  # fmt: skip
    return None if surplus.any() else labels


@kernel
def _augment(
    costs: Array, prices: Array, labels: Array, surplus: Array, rises: Array, movers: Array,
    distances: Array, sources: Array, marks: Array, flag: Array,
) -> None:  # fmt: skip
    """Pass rows on from a full part to one with room, along the cheapest chain, until none is full.

    `rises` is the least that it costs to send a row from one part to another, which `movers` does.
    """
    marks[:] = True
    misplaced = 0
    for rows in surplus:
        misplaced += max(rows, 0)
    for _ in range(misplaced):
        if simd.raised(flag):
            break
        _measure(costs, labels, marks, rises, movers)
        end = _nearest_with_room(prices, surplus, rises, distances, sources, marks)
        for part in range(len(prices)):
            prices[part] -= min(distances[part], distances[end])
        marks[:] = False
        marks[end] = True
        surplus[end] += 1
        while sources[end] >= 0:
            labels[movers[sources[end], end]] = end
            end = sources[end]
            marks[end] = True
        surplus[end] -= 1


@helper
def _measure(costs: Array, labels: Array, changed: Array, rises: Array, movers: Array) -> None:
    for part in range(len(changed)):
        if changed[part]:
            rises[part] = np.inf
    for row in range(len(labels)):
        part = labels[row]
        for other in range(len(changed) if changed[part] else 0):
            rise = costs[row, other] - costs[row, part]
            if rise < rises[part, other]:
                rises[part, other] = rise
                movers[part, other] = row


@helper
def _nearest_with_room(
    prices: Array, surplus: Array, rises: Array, distances: Array, sources: Array, reached: Array
) -> int:
    """Dijkstra's search from all the full parts. With the prices, no step costs less than 0."""
    k = len(prices)
    for part in range(k):
        distances[part] = 0 if surplus[part] > 0 else np.inf
        sources[part] = -1
        reached[part] = False
    while True:
        nearest = -1
        for part in range(k):
            if not reached[part] and (nearest < 0 or distances[part] < distances[nearest]):
                nearest = part
        if surplus[nearest] < 0:
            return nearest
        reached[nearest] = True
        for part in range(k):
            distance = distances[nearest] + rises[nearest, part] + prices[part] - prices[nearest]
            if not reached[part] and distance < distances[part]:
                distances[part] = distance
                sources[part] = nearest
