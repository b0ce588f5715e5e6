"""The next best ways to cut a QUBO's graph, whose last node stays in part 0."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from kcut.search.graphs.network import Network
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_LISTED = 20  # variables, whose million vectors take a few hundredths of a second
_OPENED = (4, 200)  # vectors for each that is wanted, and on top, so that low ridges are crossed
_BRANCHES = 6  # the cheapest flips on each side, of which a vector's neighbours are made


def best_distinct(
    network: Network, known: Sequence[Array], count: int, keeps_sizes: bool, run: Run
) -> list[Array]:
    """Up to `count` labels, best first. They are the best there are, if all can be listed."""
    known = [own ^ own[-1] for own in known]
    if network.n - 1 <= _MOST_LISTED:
        return _listed(network, int(known[0].sum()) if keeps_sizes else None, count)
    opened = []
    for found in _outwards(network, known, keeps_sizes):
        opened.append(found)
        if len(opened) >= _OPENED[0] * count + _OPENED[1] or run.stopped:
            break
    best = heapq.nsmallest(count, opened, key=lambda own: own[0])
    return [_unpacked(key, network.n) for _, key in best]


def _listed(network: Network, ones: int | None, count: int) -> list[Array]:
    """Bit i of a vector's number is node i's part. Each node doubles the list of cuts."""
    weights = network.matrix.toarray()
    cuts = np.zeros(1)
    for node in range(network.n - 1):
        gains = np.array([weights[node].sum()])
        for earlier in range(node):
            gains = np.concatenate([gains, gains - 2 * weights[node, earlier]])
        cuts = np.concatenate([cuts, cuts + gains])
    numbers = np.arange(len(cuts))
    if ones is not None:
        numbers = numbers[np.bitwise_count(numbers) == ones]
    best = numbers[np.argsort(-cuts[numbers], kind="stable")[:count]]
    return list(best[:, None] >> np.arange(network.n) & 1)


def _outwards(
    network: Network, known: list[Array], keeps_sizes: bool
) -> Iterator[tuple[float, bytes]]:
    """Labels with the weight that they leave uncut, always the best next to those seen so far."""
    queue = list({(network.uncut(own), _packed(own)) for own in known})
    seen = {key for _, key in queue}
    heapq.heapify(queue)
    while queue:
        uncut, key = heapq.heappop(queue)
        yield uncut, key
        labels = _unpacked(key, network.n)
        for rise, nodes in _changes(network, labels, keeps_sizes):
            labels[nodes] ^= 1
            near = _packed(labels)
            labels[nodes] ^= 1
            if near not in seen:
                seen.add(near)
                heapq.heappush(queue, (uncut + rise, near))


def _changes(
    network: Network, labels: Array, keeps_sizes: bool
) -> Iterator[tuple[float, list[int]]]:
    """Cheap flips, or exchanges if the sizes are set, and what each adds to the uncut weight."""
    spins = 1.0 - 2 * labels
    rises = -spins * (network.matrix @ spins)
    order = np.argsort(rises[:-1], kind="stable")
    if not keeps_sizes:
        yield from ((rises[node], [node]) for node in order[: _BRANCHES**2])
        return
    zeros, ones = (order[labels[order] == part][:_BRANCHES] for part in (0, 1))
    between = network.matrix[zeros][:, ones].toarray()
    for (row, column), weight in np.ndenumerate(between):
        pair = [zeros[row], ones[column]]
        yield rises[pair].sum() - 2 * weight, pair


def _packed(labels: Array) -> bytes:
    return np.packbits(labels.astype(bool)).tobytes()


def _unpacked(key: bytes, n: int) -> Array:
    return np.unpackbits(np.frombuffer(key, np.uint8), count=n).astype(np.int64)
