"""Taking nodes out of a graph with no loss of its best cut, in exact arithmetic.

These hold only if the parts' sizes are free.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.support.arrays import Array
from kcut.support.components import connected_sets

Weight = int | Fraction
Neighbours = dict[int, Weight]

_MOST_NEIGHBOURS = 3  # with more, a node's effect at k = 2 is no longer a sum over their pairs


class Reduction:
    """The graph's best cut is `gained` more than the best cut of the edges that are left."""

    def __init__(self, form: GraphForm) -> None:
        self._unit = form.unit
        self._k = form.k
        self._gained: Weight = 0
        self.removed: list[tuple[int, Neighbours]] = []  # each node, with the edges that it had
        self.edges: list[Neighbours] = [{} for _ in range(form.n)]
        for head, tail, weight in zip(
            form.heads.tolist(), form.tails.tolist(), form.amounts.tolist(), strict=True
        ):
            self.edges[head][tail] = self.edges[tail][head] = weight

    @property
    def gained(self) -> Fraction:
        return self._gained * self._unit

    def removable(self, node: int) -> bool:
        """At k > 2, some part must be left that makes all of its edges content."""
        neighbours = self.edges[node]
        if self._k == 2:
            return len(neighbours) <= _MOST_NEIGHBOURS
        return len(neighbours) <= 1 or (len(neighbours) < self._k and min(neighbours.values()) > 0)

    def remove_all(self, stopped: Callable[[], bool] = bool) -> None:
        waiting = list(range(len(self.edges)))
        while waiting and not stopped():
            node = waiting.pop()
            if self.edges[node] and self.removable(node):
                waiting += self.edges[node]
                self.remove(node)

    def put_back(self, labels: Array) -> None:
        """Give each removed node the part that holds the least weight from it."""
        for node, neighbours in reversed(self.removed):
            pulls: Neighbours = dict.fromkeys(range(min(self._k, len(neighbours) + 1)), 0)
            for near, weight in neighbours.items():
                pulls[int(labels[near])] = pulls.get(int(labels[near]), 0) + weight
            labels[node] = min(pulls, key=pulls.__getitem__)

    def remove(self, node: int) -> None:
        neighbours = self.edges[node]
        self.edges[node] = {}
        for near in neighbours:
            del self.edges[near][node]
        self._gained += max(sum(neighbours.values()), 0)
        if self._k == 2:
            self._couple(neighbours)
        self.removed.append((node, neighbours))

    def _couple(self, neighbours: Neighbours) -> None:
        """Link a removed node's neighbours, so that the links gain what it would have.

        If one neighbour stands alone, the node cuts either its edge or the others. The two links
        of that neighbour must add up to the better of those, less what is gained if none does.
        """
        total = sum(neighbours.values())
        alone = {near: max(own, total - own) - max(total, 0) for near, own in neighbours.items()}
        for first, second in combinations(neighbours, 2):
            weight = alone[first] + alone[second] - Fraction(sum(alone.values()), 2)
            weight += self.edges[first].pop(second, 0)
            self.edges[second].pop(first, None)
            if weight:
                self.edges[first][second] = self.edges[second][first] = weight

    def components(self) -> list[Array]:
        """The rising nodes of each connected part that has an edge, by their lowest nodes."""
        heads = np.repeat(np.arange(len(self.edges)), [len(own) for own in self.edges])
        tails = np.array([near for own in self.edges for near in own], np.int64)
        return sorted(connected_sets(len(self.edges), heads, tails), key=lambda nodes: nodes[0])

    def form(self, nodes: Array) -> GraphForm:
        """One component, with its nodes numbered from 0."""
        places = {node: place for place, node in enumerate(nodes.tolist())}
        edges = [
            (place, places[near], weight)
            for node, place in places.items()
            for near, weight in self.edges[node].items()
            if near > node
        ]
        heads, tails, weights = zip(*edges, strict=True)
        scale = math.lcm(*(weight.denominator for weight in weights))
        amounts = np.array([int(weight * scale) for weight in weights], object)
        ends = np.array(heads), np.array(tails)
        return GraphForm(len(nodes), self._k, *ends, amounts, self._unit / scale)
