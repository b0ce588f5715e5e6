"""Kernels for the cycle relaxation at k = 2, in which x is how far each edge is cut.

A cycle cuts an even number of its edges. So for any odd set of its edges, the *slacks* add up to at
least 1: ``1 − x`` for an edge of that set, and x for another. A cycle is stored as its edges in
order, each as twice its number, plus 1 if it is in the odd set.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_TOLL = 0.003  # added to each edge's length, so that short cycles come first
_HEAP_SCANS = 8  # settling a node takes as long as scanning this many edges
_ROOT_ERROR = 1e-12  # of a total of slacks, at which its equation counts as solved
_LEAST_SHORTFALL = 1e-7  # under this, a broken cycle is the solver's own rounding


class Cycles(NamedTuple):
    starts: Array
    entries: Array


class Incidence(NamedTuple):
    """Each node's edges in CSR form, with the node at the other end of each."""

    starts: Array
    edges: Array
    neighbours: Array


class Paths(NamedTuple):
    """Work space for shortest paths from one root at a time."""

    visits: Array  # twice the last root to reach each node, plus 1 once it is settled
    lengths: Array
    slacks: Array  # the same without tolls
    sides: Array  # whether the path cuts an odd number of edges
    parents: Array
    links: Array  # the edge to the parent
    branches: Array  # the root's child that the path goes through
    heap_keys: Array
    heap_nodes: Array

    @staticmethod
    def of(nodes: int, edges: int) -> "Paths":
        return Paths(
            visits=np.full(nodes, -1),
            lengths=np.empty(nodes),
            slacks=np.empty(nodes),
            sides=np.empty(nodes, np.int64),
            parents=np.empty(nodes, np.int64),
            links=np.empty(nodes, np.int64),
            branches=np.empty(nodes, np.int64),
            heap_keys=np.empty(2 * edges + 1),
            heap_nodes=np.empty(2 * edges + 1, np.int64),
        )


@kernel
def sweep(
    cycles: Cycles, prices: Array, reaches: Array, levels: Array, sweeps: int, flag: Array
) -> None:
    """Give each cycle in turn its best price, for a proximal step on the linear program.

    Invariant: an edge's x is its level clipped to [0, 1], and its level is the centre of the step
    plus its reach times what the prices leave of its weight.
    """
    for _ in range(sweeps):
        if simd.raised(flag):
            return
        for cycle in range(len(prices)):
            first = cycles.starts[cycle]
            last = cycles.starts[cycle + 1]
            total = 0.0
            change = math.inf
            for at in range(first, last):
                slack = _slack(levels, cycles.entries[at])
                total += min(max(slack, 0.0), 1.0)
                reach = reaches[cycles.entries[at] >> 1]
                change = min(change, (1 - slack) / reach) if reach > 0 else change
            if total == 1 or (total > 1 and prices[cycle] == 0):
                continue
            # The total is convex in the change, so Newton's method from above ends at the root.
            change = max(change, -prices[cycle]) if change < math.inf else -prices[cycle]
            for _ in range(last - first):
                total = slope = 0.0
                for at in range(first, last):
                    reach = reaches[cycles.entries[at] >> 1]
                    slack = _slack(levels, cycles.entries[at]) + reach * change
                    total += max(slack, 0.0)
                    slope += reach if slack > 0 else 0.0
                if total <= 1 + _ROOT_ERROR or change == -prices[cycle]:
                    break
                change = max(change - (total - 1) / slope if slope else -math.inf, -prices[cycle])
            prices[cycle] += change
            for at in range(first, last):
                edge = cycles.entries[at] >> 1
                levels[edge] += reaches[edge] * (-change if cycles.entries[at] & 1 else change)


@helper
def _slack(levels: Array, entry: int) -> float:
    level: float = levels[entry >> 1]
    return 1 - level if entry & 1 else level


@helper
def _push(paths: Paths, size: int, key: float, node: int) -> None:
    while size and paths.heap_keys[(size - 1) >> 1] > key:
        paths.heap_keys[size] = paths.heap_keys[(size - 1) >> 1]
        paths.heap_nodes[size] = paths.heap_nodes[(size - 1) >> 1]
        size = (size - 1) >> 1
    paths.heap_keys[size] = key
    paths.heap_nodes[size] = node


@helper
def _pop(paths: Paths, size: int) -> int:
    """The nearest node. `size` is what the heap holds afterwards."""
    nearest: int = paths.heap_nodes[0]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and paths.heap_keys[child + 1] < paths.heap_keys[child]:
            child += 1
        if paths.heap_keys[child] >= paths.heap_keys[size]:
            break
        paths.heap_keys[place] = paths.heap_keys[child]
        paths.heap_nodes[place] = paths.heap_nodes[child]
        place = child
    paths.heap_keys[place] = paths.heap_keys[size]
    paths.heap_nodes[place] = paths.heap_nodes[size]
    return nearest


@kernel
def broken_cycles(
    graph: Incidence, x: Array, roots: Array, radius: int, most: int, paths: Paths,
    served: Array, found: Cycles, most_scanned: float, flag: Array,
) -> tuple[int, int]:  # fmt: skip
    """Fill `found` with cycles whose slacks fall short. Returns how many, and the edges scanned.

    From each root grows a tree of shortest paths, of up to `radius` nodes, in which an edge counts
    as cut if it is nearer to that. An edge between two branches closes a cycle, and each does so
    only once.
    """
    count = scanned = 0
    lengths = paths.lengths
    slacks = paths.slacks
    sides = paths.sides
    branches = paths.branches
    for root in roots:
        if simd.raised(flag) or scanned > most_scanned:
            break
        lengths[root] = slacks[root] = 0.0
        sides[root] = 0
        branches[root] = root
        paths.links[root] = -1
        paths.visits[root] = 2 * root
        _push(paths, 0, 0.0, root)
        size = 1
        settled = 0
        last = min(count + most, len(found.starts) - 1)
        while size and settled < radius and count < last:
            size -= 1
            node = _pop(paths, size)
            if paths.visits[node] != 2 * root:
                continue
            paths.visits[node] += 1
            settled += 1
            scanned += graph.starts[node + 1] - graph.starts[node] + _HEAP_SCANS
            for entry in range(graph.starts[node], graph.starts[node + 1]):
                near = graph.neighbours[entry]
                edge = graph.edges[entry]
                if paths.visits[near] == 2 * root + 1:
                    if served[edge] or branches[near] == branches[node] or count == last:
                        continue
                    odd = sides[node] == sides[near]
                    total = slacks[node] + slacks[near] + (1 - x[edge] if odd else x[edge])
                    at = found.starts[count]
                    fits = at + settled <= len(found.entries) and edge != paths.links[node]
                    if total < 1 - _LEAST_SHORTFALL and fits:
                        served[edge] = True
                        count += 1
                        closing = 2 * edge + odd
                        found.starts[count] = _write(paths, x, node, near, closing, found, at)
                    continue
                slack = min(x[edge], 1 - x[edge])
                length = lengths[node] + slack + _TOLL
                if slacks[node] + slack < 1 and (
                    paths.visits[near] != 2 * root or length < lengths[near]
                ):
                    paths.visits[near] = 2 * root
                    lengths[near] = length
                    slacks[near] = slacks[node] + slack
                    sides[near] = sides[node] ^ (x[edge] > 0.5)
                    branches[near] = near if node == root else branches[node]
                    paths.parents[near] = node
                    paths.links[near] = edge
                    _push(paths, size, length, near)
                    size += 1
    return count, scanned


@helper
def _write(
    paths: Paths, x: Array, first: int, second: int, closing: int, found: Cycles, at: int
) -> int:
    """From `first` up to the root, down to `second`, and back. Returns where the cycle ends."""
    turn = at
    for start in (first, second):
        turn = at
        node = start
        while paths.links[node] >= 0:
            found.entries[at] = 2 * paths.links[node] + (x[paths.links[node]] > 0.5)
            node = paths.parents[node]
            at += 1
    for step in range((at - turn) // 2):
        kept = found.entries[turn + step]
        found.entries[turn + step] = found.entries[at - 1 - step]
        found.entries[at - 1 - step] = kept
    found.entries[at] = closing
    return at + 1


@kernel
def triangles(cycles: Cycles, heads: Array, tails: Array, cuts: Array) -> None:
    """Write each cycle as a fan of triangle cuts, in whose sum the chords cancel."""
    row = 0
    for cycle in range(len(cycles.starts) - 1):
        entries = cycles.entries[cycles.starts[cycle] : cycles.starts[cycle + 1]]
        first = entries[0] >> 1
        last = entries[-1] >> 1
        hub = heads[first] if heads[first] in (heads[last], tails[last]) else tails[first]
        node = heads[first] + tails[first] - hub
        sign = 1 if entries[0] & 1 else -1
        for entry in entries[1:-1]:
            cuts[row, 0] = hub + 1
            cuts[row, 1] = sign * (node + 1)
            node = heads[entry >> 1] + tails[entry >> 1] - node
            sign = sign if entry & 1 else -sign
            cuts[row, 2] = sign * (node + 1)
            sign = -sign
            row += 1
