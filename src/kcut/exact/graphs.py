"""Proving a graph's optimum: exact reductions, then branch and bound on each component.

Nothing here is rounded. Weights are Python integers, and short decimals count as written.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from kcut.exact import russian_dolls
from kcut.exact.russian_dolls import Outcome
from kcut.problem.graph import Edges
from kcut.problem.part_spec import SizeRange
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.components import connected_sets
from kcut.support.exact import as_integers
from kcut.support.run import Run

Neighbours = dict[int, int]  # a node's edges: the other end, and the weight


class Instance(NamedTuple):
    """The weights have `digits` decimal places, or count as the floats they are if that is 0."""

    n: int
    k: int
    edges: Edges
    sizes: SizeRange | None = None
    digits: int = 0


def prove(instance: Instance, labels: Array, eliminate: bool, work: float, run: Run) -> Outcome:
    """Labels at least as good as these, and whether no others are better.

    With `eliminate`, nodes of low degree are first taken out, for k = 2 only.
    """
    edges, step = _integer_edges(instance)
    eliminated = _eliminate(edges, run) if eliminate else []
    labels = labels.copy()
    exhausted = True
    for nodes in [np.arange(instance.n)] if instance.sizes else _components(edges):
        if len(nodes) > limits.EXACT_ITEMS or not exhausted:
            exhausted = False
            break
        labels[nodes], exhausted, work = russian_dolls.exhaust(
            _matrix(edges, nodes), instance.k, labels[nodes], instance.sizes, step, work, run
        )
        work -= cost_model.doll_set_up(len(nodes))
    for node, neighbours in reversed(eliminated):
        lean = sum(-weight if labels[near] else weight for near, weight in neighbours.items())
        labels[node] = 1 if lean > 0 else 0
    return Outcome(labels, exhausted, work)


def _integer_edges(instance: Instance) -> tuple[list[Neighbours], int]:
    """Each node's edges, doubled so that `_eliminate` can halve them, and the step of the cuts."""
    heads, tails, weights = instance.edges
    digits = instance.digits
    integers = as_integers(np.rint(weights * 10.0**digits) if digits else weights)[0]
    edges: list[Neighbours] = [{} for _ in range(instance.n)]
    for head, tail, weight in zip(heads.tolist(), tails.tolist(), integers, strict=True):
        if weight:
            edges[head][tail] = edges[tail][head] = 2 * weight
    # At k = 2 a cut is one side's degrees less twice the weight inside it. So with even degrees,
    # as eliminating nodes leaves them, cuts move two steps at a time.
    even = instance.k == 2 and all(sum(own.values()) % 4 == 0 for own in edges)
    return edges, 4 if even else 2


def _eliminate(edges: list[Neighbours], run: Run) -> list[tuple[int, Neighbours]]:
    """Replace each node of degree up to 3 by edges between its neighbours, as the search does.

    The node takes its better side, and so leaves ``(Σw − |Σ ±w|)/2`` uncut. On three neighbours,
    that is a constant plus one term for each pair of them that shares a side.
    """
    eliminated = []
    waiting = [node for node, own in enumerate(edges) if len(own) <= 3]
    while waiting and not run.stopped:
        node = waiting.pop()
        neighbours = edges[node]
        if not 0 < len(neighbours) <= 3:
            continue
        edges[node] = {}
        eliminated.append((node, neighbours))
        total = sum(neighbours.values())
        for (first, a), (second, b) in combinations(neighbours.items(), 2):
            c = total - a - b
            apart = abs(a - b + c) + abs(a - b - c)
            together = abs(a + b + c) + abs(a + b - c)
            weight = edges[first].pop(second, 0) + (apart - together) // 4
            edges[second].pop(first, None)
            if weight:
                edges[first][second] = edges[second][first] = weight
        for near in neighbours:
            del edges[near][node]
            waiting.append(near)
    return eliminated


def _components(edges: list[Neighbours]) -> list[Array]:
    heads = np.repeat(np.arange(len(edges)), [len(own) for own in edges])
    tails = np.array([near for own in edges for near in own], np.int64)
    return connected_sets(len(edges), heads, tails)


def _matrix(edges: list[Neighbours], nodes: Array) -> Array:
    places = {node: place for place, node in enumerate(nodes.tolist())}
    matrix = np.zeros((len(nodes), len(nodes)), object)
    for node, place in places.items():
        for near, weight in edges[node].items():
            matrix[place, places[near]] = weight
    return matrix
