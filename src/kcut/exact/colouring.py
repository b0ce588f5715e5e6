"""Proving that sets kept apart need more parts than there are, by colouring their graph.

This is one of the places that can say "Impossible". Two units are neighbours if one set holds them
both, and every other constraint is dropped. The search is Brélaz's DSATUR. It starts again with
more work each time, and takes first the nodes at which it has often failed, so that it closes in on
the small piece that cannot be coloured.
"""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.linear_constraints import LinearConstraints
from kcut.support.arrays import Array, Sparse, frozen
from kcut.support.jit import helper, kernel

_MOST_ENTRIES = 5_000_000  # of the graph, and of its nodes × colours
_ENTRY_WORK = 10  # nanoseconds for each entry, in making the graph or in peeling it once
_NODE_WORK = 2  # nanoseconds for each node that is weighed or neighbour that is told
_FIRST_TRY = 1e5  # nanoseconds
_OUT_OF_WORK, _COLOURED, _NONE = range(3)


class _Colouring(NamedTuple):
    """A graph in CSR form, and a colouring of some of its nodes."""

    starts: Array
    neighbours: Array
    blame: Array  # how often each node was left with no colour
    colours: Array  # or -1
    banned: Array  # [node, colour]: how many of its neighbours have the colour
    free: Array  # how many colours none of its neighbours has
    order: Array  # the node that is coloured at each depth
    used: Array  # how many colours the nodes before each depth have


def uncolourable(linear: LinearConstraints, work: float, flag: Array) -> bool:
    """Whether it is proven, within about `work` nanoseconds, that the sets cannot be kept apart."""
    at_most_one = linear.exclusive & (linear.high <= 1).all(axis=1)
    if not at_most_one.any():
        return False
    sets = linear.demands[:, np.flatnonzero(at_most_one)]
    if sets.max() > 1:
        return True  # one unit holds two rows of a set
    entries = np.square(sets.sum(axis=0)).sum()
    if entries > min(_MOST_ENTRIES, work / _ENTRY_WORK):
        return False
    graph = _core(scipy.sparse.csr_array(sets @ sets.T), linear.k, work)
    if not 0 < graph.shape[0] * linear.k <= _MOST_ENTRIES:
        return False
    blame = (np.diff(graph.indptr) + 1) / (graph.nnz + 1)  # until one fails, degrees break ties
    budget = _FIRST_TRY
    status = _OUT_OF_WORK
    while status == _OUT_OF_WORK and 2 * budget <= work and not flag[0]:
        status = _colour(_blank(graph, linear.k, blame), budget / _NODE_WORK, flag)
        budget *= 2
    return status == _NONE


def _core(links: Sparse, k: int, work: float) -> Sparse:
    """The graph without loops, less the nodes with under k neighbours, which always find a part."""
    graph = scipy.sparse.csr_array(scipy.sparse.triu(links, 1) + scipy.sparse.tril(links, -1))
    while work > 0 and len(kept := np.flatnonzero(np.diff(graph.indptr) >= k)) < graph.shape[0]:
        work -= _FIRST_TRY + _ENTRY_WORK * graph.nnz
        graph = graph[kept][:, kept]
    return graph


def _blank(graph: Sparse, k: int, blame: Array) -> _Colouring:
    n = len(blame)
    return _Colouring(
        starts=frozen(graph.indptr, np.int64),
        neighbours=frozen(graph.indices, np.int64),
        blame=blame,
        colours=np.full(n, -1, np.int64),
        banned=np.zeros((n, k), np.int32),
        free=np.full(n, k, np.int64),
        order=np.zeros(n, np.int64),
        used=np.zeros(n + 1, np.int64),
    )


@helper
def _paint(state: _Colouring, node: int, colour: int, sign: int) -> None:
    """Tell a node's neighbours that it takes the colour, or with a sign of -1 that it leaves it."""
    for entry in range(state.starts[node], state.starts[node + 1]):
        other = state.neighbours[entry]
        state.free[other] -= state.banned[other, colour] == 0
        state.banned[other, colour] += sign
        state.free[other] += state.banned[other, colour] == 0


@helper
def _hardest(state: _Colouring) -> int:
    """The uncoloured node with the fewest free colours for its blame."""
    best = -1
    least = np.inf
    for node in range(len(state.colours)):
        if state.colours[node] < 0 and state.free[node] / state.blame[node] < least:
            best = node
            least = state.free[node] / state.blame[node]
    return best


@kernel
def _colour(state: _Colouring, work: float, flag: Array) -> int:
    """Try every colouring, but for the names of the colours."""
    n, k = state.banned.shape
    depth = 0
    state.order[0] = _hardest(state)
    while work > 0 and not flag[0]:
        node = state.order[depth]
        work -= n + k + 2 * (state.starts[node + 1] - state.starts[node])
        if state.colours[node] >= 0:
            _paint(state, node, state.colours[node], -1)
        colour = state.colours[node] + 1
        while colour < k and state.banned[node, colour]:
            colour += 1
        if colour == k or colour > state.used[depth]:  # one new colour is as good as any other
            state.blame[node] += state.free[node] == 0
            state.colours[node] = -1
            depth -= 1
            if depth < 0:
                return _NONE
            continue
        state.colours[node] = colour
        _paint(state, node, colour, 1)
        state.used[depth + 1] = max(state.used[depth], colour + 1)
        depth += 1
        if depth == n:
            return _COLOURED
        state.order[depth] = _hardest(state)
    return _OUT_OF_WORK
