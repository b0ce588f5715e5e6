"""Taking nodes out of a graph with free parts, with no loss of its best cut."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import numpy as np

from .findings import require
from .graph import Graph

Links = dict[int, dict[int, int | Fraction]]  # each node's neighbours, with the weights to them


def reduced(graph: Graph, k: int, removed: list[float]) -> tuple[Fraction, list[Graph]]:
    """What the removed nodes add to the best cut, and the components that are left."""
    amounts, unit = graph.written
    links: Links = {node: {} for node in range(graph.n)}
    for head, tail, amount in zip(
        *(own.tolist() for own in (graph.heads, graph.tails, amounts)), strict=True
    ):
        links[head][tail] = links[tail][head] = amount
    gained = sum(_remove(links, node, k) for node in removed)
    return gained * unit, [_piece(links, nodes, unit) for nodes in _components(links)]


def _remove(links: Links, node: float, k: int) -> int | Fraction:
    require(node in links, "the certificate removes a node that the graph lacks.")
    own = links.pop(int(node))
    content = len(own) <= 1 or (len(own) < k and min(own.values()) > 0)
    require(
        len(own) <= 3 if k == 2 else content,
        f"the certificate removes node {node:.0f}, which no reduction allows.",
    )
    for near in own:
        del links[near][int(node)]
    total = sum(own.values())
    if k == 2:  # `alone` is what the node gains if just that neighbour is in the other part
        alone = {near: max(weight, total - weight) - max(total, 0) for near, weight in own.items()}
        for a, b in combinations(own, 2):
            weight = links[a].pop(b, 0) + alone[a] + alone[b] - Fraction(sum(alone.values()), 2)
            links[b].pop(a, None)
            if weight:
                links[a][b] = links[b][a] = weight
    return max(total, 0)


def _components(links: Links) -> Iterator[list[int]]:
    """The rising nodes of each one that has an edge, by their lowest nodes."""
    seen: set[int] = set()
    for first in links:
        if links[first] and first not in seen:
            nodes = [first]
            seen.add(first)
            for node in nodes:
                nodes += (new := links[node].keys() - seen)
                seen |= new
            yield sorted(nodes)


def _piece(links: Links, nodes: list[int], unit: Fraction) -> Graph:
    places = {node: place for place, node in enumerate(nodes)}
    edges = [(places[i], places[j], links[i][j]) for i in nodes for j in links[i] if i < j]
    heads, tails, weights = zip(*sorted(edges), strict=True)
    scale = math.lcm(*(weight.denominator for weight in weights))
    amounts = np.array([int(weight * scale) for weight in weights], object)
    return Graph.of_amounts(len(nodes), np.array(heads), np.array(tails), amounts, unit / scale)
