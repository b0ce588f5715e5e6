"""A start for large tables, in which near rows are in different groups.

A feature map of bounded width cannot see the fine structure of many rows. A maximum k-cut of the
graph of near neighbours evens that out, and the search on features then has few rows to move.
"""

import numpy as np
import scipy

from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph, assemble
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

MOST_COLUMNS = 12  # in more, the nearest rows are hardly nearer than any, and slow to find
_FEWEST_ROWS = 5_000  # fewer have a map that is fine enough
_NEIGHBOURS = 48  # more gain little
_NEIGHBOURS_PER_GROUP = 4  # with fewer, any colouring cuts nearly every edge
_EDGES = 5_000_000  # which take about 400 MB on the way
_SLOPPINESS = 1.0  # a neighbour may be twice as far as the true one; few are, and it is far quicker
# Weights fall with distance to this power. With 1, a cut in few dimensions forms stripes, and
# leaves the very nearest rows together.
_PEAK = 2
_JITTER = 1e-6  # equal rows would make the tree slow, and would all list the same neighbours
_SECONDS_PER_ROW = 3e-4  # a time limit must leave this much
_TIME_SHARE = 0.4


def worth_dealing(spec: PartSpec, run: Run) -> bool:
    enough = min(_NEIGHBOURS, _EDGES // spec.n) >= _NEIGHBOURS_PER_GROUP * spec.k
    in_time = run.left >= _SECONDS_PER_ROW * spec.n
    return spec.equal and spec.k > 1 and spec.n >= _FEWEST_ROWS and enough and in_time


def dealt_apart(points: Array, k: int, run: Run) -> Array:
    """Labels of equal groups for these standardised rows."""
    from kcut.search.graphs.choice import search_for

    run.report("neighbours", 0.0)
    graph = _neighbour_graph(points)
    with run.share(_TIME_SHARE), run.by_effort():
        search = search_for(graph, Constraints(PartSpec.parse(graph.n, k, "equal")), run)
        search.improve(cost_model.default_graph_work(graph.n, graph.m), lambda: False)
    return search.labels().astype(np.int64)


def _neighbour_graph(points: Array) -> Graph:
    """The nearer its ends are, the more an edge weighs, up to the reach of a row's neighbours."""
    n = len(points)
    points = points + _JITTER * np.random.default_rng(0).standard_normal(points.shape)
    count = min(_NEIGHBOURS, _EDGES // n)
    distances, neighbours = scipy.spatial.KDTree(points).query(points, count, eps=_SLOPPINESS)
    radii = distances[:, -1:]
    weights = (radii * (1 - distances / radii) ** _PEAK).ravel()
    rows = np.repeat(np.arange(n, dtype=np.int32), count)
    return assemble(rows, neighbours.ravel(), weights, range(n))
