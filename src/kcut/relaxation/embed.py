"""`kcut.embed`: features whose inner products are a graph's weights."""

from typing import Literal, get_args, overload

import numpy as np
import scipy

from kcut.problem.graph import Graph
from kcut.problem.instance import as_problem, weight_matrix
from kcut.relaxation import completion
from kcut.relaxation.interior import central_path, factor
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of
from kcut.support.run import Run
from kcut.support.types import EmbedMethod, Floats, NetworkXGraph, SparseMatrix

_SKELETON_RANK = 64  # the highest rank that is looked for before the slower trace minimisation
# Columns under these shares of the largest one's energy are dropped, the largest share that still
# fits the weights first. The last two are only rounding.
_TRIMMED_SHARES = (1e-4, 1e-6, 1e-8, 1e-10)
_LAPLACIAN_ROUNDING = 1e-13
_TRACE_ROUNDING = 1e-15
_MOST_PEELED_COLUMNS = 12  # with more, polishing one fewer seldom succeeds, and is slow


@overload
def embed(
    graph: Graph | NetworkXGraph, *, method: Literal["min-rank", "laplacian"] = ...
) -> Floats: ...


@overload
def embed(graph: Graph | NetworkXGraph, *, method: Literal["incidence"]) -> SparseMatrix: ...


@overload
def embed(graph: Graph | NetworkXGraph, *, method: EmbedMethod) -> Floats | SparseMatrix: ...


def embed(
    graph: Graph | NetworkXGraph, *, method: EmbedMethod = "min-rank"
) -> Floats | SparseMatrix:
    """Features F with ``F[i] · F[j]`` equal to the weight of every pair ``i ≠ j``.

    Parameters
    ----------
    graph : Graph or NetworkX graph
    method : {"min-rank", "laplacian", "incidence"}
        ``"min-rank"`` seeks few columns, by minimising the trace; the least rank is not promised.
        ``"laplacian"`` factors the signless Laplacian. ``"incidence"`` has a column per edge and
        is sparse, for graphs of any size.

    Returns
    -------
    ndarray, or a SciPy CSR array for ``"incidence"``
        One row per node.

    Examples
    --------
    >>> import kcut
    >>> triangle = kcut.Graph.from_edges([(0, 1, 2), (0, 2, 3), (1, 2, 6)])
    >>> abs(kcut.embed(triangle)).round(6).tolist()
    [[1.0], [2.0], [3.0]]
    """
    one_of(method, "method", get_args(EmbedMethod))
    problem = as_problem(graph)
    if not isinstance(problem, Graph):
        raise InputError(
            "embed needs a graph. For a weight matrix, pass kcut.Graph.from_matrix(W)."
        )
    graph = problem
    if method == "incidence":
        return _incidence(graph)
    _check_size(graph, limits.DENSE_NODES, method)
    if graph.m == 0:
        return np.zeros((graph.n, 1))
    weights = weight_matrix(graph)
    if method == "laplacian":
        return _trimmed(factor(weights + np.diag(np.abs(weights).sum(axis=1))), _LAPLACIAN_ROUNDING)
    features = completion.skeleton(weights, _SKELETON_RANK)
    if features is None:
        _check_size(graph, limits.TRACE_NODES, method)
        features = _least_trace(weights)
    return features


def _check_size(graph: Graph, most: int, method: str) -> None:
    if graph.n > most:
        raise InputError(
            f"method {method!r} is limited to {most:,} nodes here, not {graph.n:,}. Use method "
            "'incidence', which is sparse."
        )


def _incidence(graph: Graph) -> SparseMatrix:
    heads, tails, weights = graph.edges()
    roots = np.sqrt(np.abs(weights))
    columns = np.tile(np.arange(graph.m), 2)
    entries = np.r_[roots, np.copysign(roots, weights)], (np.r_[heads, tails], columns)
    features: SparseMatrix = scipy.sparse.csr_array(entries, shape=(graph.n, max(graph.m, 1)))
    return features


def _trimmed(features: Array, share: float) -> Array:
    energies = np.square(features).sum(axis=0)
    return np.ascontiguousarray(features[:, energies > share * energies[0]])


def _least_trace(weights: Array) -> Array:
    """Minimising tr M is the dual of the relaxation at k = 2."""
    full = factor(central_path(weights, 2, Run()).dual)
    for share in _TRIMMED_SHARES:
        features = completion.polished(weights, _trimmed(full, share))
        if completion.error(weights, features) <= completion.TOLERANCE:
            break
    else:
        features = _trimmed(full, _TRACE_ROUNDING)
    # The least trace can have a higher rank than needed when a few nodes outweigh the rest.
    while 1 < features.shape[1] <= _MOST_PEELED_COLUMNS:
        fewer = completion.polished(weights, features[:, :-1])
        if completion.error(weights, fewer) > completion.TOLERANCE:
            break
        features = fewer
    return features
