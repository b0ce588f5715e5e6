"""A weighted, undirected graph, stored sparse."""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from kcut.problem.conversion import as_matrix, check_no_integer_is_rounded
from kcut.problem.whole_columns import whole_weights
from kcut.support import limits
from kcut.support.arrays import EXACT_INTEGERS, Array, Sparse, frozen
from kcut.support.errors import InputError
from kcut.support.types import DataFrame, FeatureData, Floats, NetworkXGraph, SparseMatrix

_ASYMMETRY = 1e-12  # what computing a real matrix's two halves separately can leave


class Edges(NamedTuple):
    """Each edge once, as the positions of its ends with ``heads < tails``."""

    heads: NDArray[np.int32]
    tails: NDArray[np.int32]
    weights: Floats


class Graph:
    """An undirected graph with real weights of either sign.

    Build one with `from_matrix`, `from_edges`, `from_networkx` or `kcut.read_graph`. Self-loops
    are dropped, since no cut holds one. Repeated edges, in either direction, add up.

    Attributes
    ----------
    nodes : sequence
        The node names, in the order that labels follow.
    n, m : int
        The numbers of nodes and of edges with a weight other than zero.
    node_weights : ndarray or None
        For a graph from a METIS file that has them, a row of weights for each node.
    notes : tuple of str
        For a graph from a file, what was guessed, dropped or added up.

    Examples
    --------
    >>> import kcut
    >>> kcut.Graph.from_edges([("a", "b", 2), ("b", "c", -1), ("b", "a", 1)])
    Graph(3 nodes, 2 edges)
    """

    nodes: Sequence[Hashable]
    n: int
    m: int
    notes: tuple[str, ...] = ()
    node_weights: Floats | None = None
    _upper: Sparse
    # If the weights are only the nearest floats to those meant: those, as integers and their unit.
    _exact: tuple[Array, Fraction] | None = None
    _file_ids: Sequence[Hashable] = ()  # other files may call the nodes by these, not by labels

    def __init__(self, *args: object) -> None:
        raise InputError("Build a Graph with Graph.from_matrix, .from_edges or .from_networkx.")

    @classmethod
    def from_matrix(cls, weights: FeatureData, nodes: Sequence[Hashable] | None = None) -> "Graph":
        """A graph from a dense or sparse weight matrix that is symmetric or triangular.

        Parameters
        ----------
        weights : array_like, sparse matrix or data frame
        nodes : list, optional
            Their names. By default, the column names or the numbers from 0.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import kcut
        >>> kcut.Graph.from_matrix([[0, 2], [2, 0]])
        Graph(2 nodes, 1 edges)
        """
        matrix, names = as_matrix(weights)
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"A weight matrix must be square, not of shape {matrix.shape}.")
        nodes = _node_list(nodes if nodes is not None else names or range(matrix.shape[0]))
        if len(nodes) != matrix.shape[0]:
            raise InputError(
                f"nodes has {len(nodes)} names for a matrix of {matrix.shape[0]} rows."
            )
        if isinstance(matrix, np.ndarray):
            check_no_integer_is_rounded(matrix, "The weight")
        entries = scipy.sparse.coo_array(matrix.astype(np.float64, copy=False))
        _check_weights(entries.row, entries.col, entries.data, nodes)
        upper = scipy.sparse.triu(entries, 1).tocsr()
        lower = scipy.sparse.tril(entries, -1).T.tocsr()
        if upper.count_nonzero() == 0:
            upper = lower
        elif lower.count_nonzero():
            whole = not (entries.data % 1).any() and abs(entries.data).max() <= EXACT_INTEGERS
            rounding = 0.0 if whole else _ASYMMETRY
            excess = (abs(upper - lower) - rounding * abs(upper).maximum(abs(lower))).tocoo()
            if excess.nnz and excess.data.max() > 0:
                i, j = (int(axis[excess.data.argmax()]) for axis in excess.coords)
                raise InputError(
                    f"The matrix is not symmetric: entry ({nodes[i]}, {nodes[j]}) is "
                    f"{upper[i, j]:.16g} and its mirror is {lower[i, j]:.16g}. Pass W + W.T to "
                    "count both directions, or (W + W.T) / 2 for their mean."
                )
        entries = upper.tocoo()
        return assemble(entries.row, entries.col, entries.data, nodes)

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[object]] | ArrayLike | DataFrame,
        nodes: Sequence[Hashable] | None = None,
    ) -> "Graph":
        """A graph from ``(u, v)`` or ``(u, v, weight)`` rows.

        Parameters
        ----------
        edges : iterable, array or data frame
        nodes : list, optional
            The order of the nodes, with any isolated ones. By default, the names that occur:
            ascending if all are integers, and otherwise in order of appearance.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import kcut
        >>> kcut.Graph.from_edges([(7, 3), (3, 5)]).nodes
        (3, 5, 7)
        """
        if hasattr(edges, "columns"):
            import narwhals as nw

            edges = nw.from_native(cast(Any, edges), eager_only=True).rows()
        if isinstance(edges, np.ndarray) and edges.dtype.kind in "iuf" and edges.ndim == 2:
            ends = edges[:, :2]
            if edges.shape[1] in (2, 3) and np.isfinite(ends).all() and not (ends % 1).any():
                names, places = np.unique(ends.astype(np.int64), return_inverse=True)
                weights = edges[:, 2] if edges.shape[1] == 3 else np.ones(len(edges))
                check_no_integer_is_rounded(weights, "The weight")
                return _named(names.tolist(), places.reshape(-1, 2), weights, nodes)
        return _named(*_parse_edges(edges), nodes)

    @classmethod
    def from_networkx(cls, graph: NetworkXGraph, weight: str | None = "weight") -> "Graph":
        """A graph from NetworkX, in its node order. Missing weights are 1; arcs add up.

        Parameters
        ----------
        graph : NetworkX graph
        weight : str or None
            The edge attribute that holds the weight. None gives every edge 1.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import kcut, networkx
        >>> kcut.Graph.from_networkx(networkx.petersen_graph())
        Graph(10 nodes, 15 edges)
        """
        if not is_networkx(graph):
            raise InputError(f"Expected a NetworkX graph, not {type(graph).__name__}.")
        view = cast(Any, graph).edges
        edges = view(data=weight, default=1) if weight else view()
        return cls.from_edges(edges, list(graph.nodes))

    def edges(self) -> Edges:
        """Each edge once.

        Returns
        -------
        tuple of ndarray
            ``(i, j, weight)``, where i and j are positions in `nodes` and ``i < j``.

        Examples
        --------
        >>> import kcut
        >>> graph = kcut.Graph.from_edges([("a", "b", 2), ("b", "c", 3)])
        >>> [column.tolist() for column in graph.edges()]
        [[0, 1], [1, 2], [2.0, 3.0]]
        """
        return Edges(self._heads, frozen(self._upper.indices), frozen(self._upper.data))

    @cached_property
    def _heads(self) -> Array:
        return frozen(np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self._upper.indptr)))

    def matrix(self) -> SparseMatrix:
        """The symmetric weight matrix.

        Returns
        -------
        scipy.sparse.csr_array

        Examples
        --------
        >>> import kcut
        >>> graph = kcut.Graph.from_edges([("a", "b", 2), ("b", "c", 3)])
        >>> graph.matrix().toarray()[1].tolist()
        [2.0, 0.0, 3.0]
        """
        matrix: SparseMatrix = self._symmetric()
        return matrix

    def _symmetric(self) -> Sparse:
        return (self._upper + self._upper.T).tocsr()

    def cut(self, labels: ArrayLike) -> float:
        """The total weight of the edges whose ends have different labels.

        Parameters
        ----------
        labels : array_like
            One for each node.

        Returns
        -------
        float

        Examples
        --------
        >>> import kcut
        >>> graph = kcut.Graph.from_edges([("a", "b", 2), ("b", "c", 3)])
        >>> graph.cut([0, 0, 1])
        3.0
        """
        labels = np.asarray(labels)
        if labels.shape != (self.n,):
            raise InputError(f"Expected {self.n} labels, one per node, not shape {labels.shape}.")
        heads, tails, weights = self.edges()
        return float(weights[labels[heads] != labels[tails]].sum())

    @cached_property
    def _integral(self) -> bool:
        """Whether every cut is an integer that float64 computes exactly."""
        weights = self._upper.data
        whole = self._exact is None and (weights == np.rint(weights)).all()
        return bool(whole and abs(weights).sum() < EXACT_INTEGERS)

    def _whole_weights(self) -> tuple[Array, Fraction]:
        """The weights as proofs by search read them: integers, and what 1 of them is worth."""
        return self._exact or whole_weights(self._upper.data)

    def negated(self) -> "Graph":
        """The graph with every weight's sign changed, whose largest cut is this one's least.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import kcut
        >>> path = kcut.Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
        >>> sorted(kcut.solve(path.negated(), 2, sizes="equal").parts())
        [['a', 'b'], ['c', 'd']]
        """
        heads, tails, weights = self.edges()
        graph = assemble(heads, tails, -weights, self.nodes)
        graph.notes = self.notes
        graph.node_weights = self.node_weights
        graph._file_ids = self._file_ids
        return graph

    def __repr__(self) -> str:
        return f"Graph({self.n:,} nodes, {self.m:,} edges)"


def assemble(heads: Array, tails: Array, weights: Array, nodes: Sequence[Any]) -> Graph:
    """The graph with these edges between positions in `nodes`."""
    check_counts(len(nodes), len(weights))
    weights = np.asarray(weights, np.float64)
    _check_weights(heads, tails, weights, nodes)
    keep = heads != tails
    ends = [pick(heads, tails)[keep].astype(np.int32) for pick in (np.minimum, np.maximum)]
    upper = scipy.sparse.coo_array((weights[keep], ends), shape=(len(nodes),) * 2).tocsr()
    upper.eliminate_zeros()
    graph = object.__new__(Graph)
    graph.nodes = nodes
    graph.n = len(nodes)
    graph.m = upper.nnz
    graph._upper = upper
    return graph


def check_counts(nodes: int, edges: int, where: str = "The graph") -> None:
    if nodes < 1:
        raise InputError(f"{where} has no nodes.")
    if nodes > limits.NODES or edges > limits.EDGES:
        raise InputError(
            f"{where} has {nodes:,} nodes and {edges:,} edges, past the limit of "
            f"{limits.NODES:,} nodes and {limits.EDGES:,} edges."
        )


def is_networkx(value: object) -> bool:
    return all(hasattr(value, name) for name in ("adj", "nodes", "edges", "is_directed"))


def _check_weights(heads: Array, tails: Array, weights: Array, nodes: Sequence[Any]) -> None:
    if len(weights) == 0:
        return
    at = int(np.argmax(np.abs(weights)))  # argmax prefers NaN
    if weights[at] and not 1e-140 < abs(weights[at]) < 1e140:
        raise InputError(
            f"The edge ({nodes[heads[at]]}, {nodes[tails[at]]}) has weight {weights[at]:g}. "
            "Weights must be finite, with the largest between 1e-140 and 1e140 in size."
        )


def _node_list(nodes: Iterable[Hashable]) -> Sequence[Any]:
    if isinstance(nodes, range):
        return nodes
    names = tuple(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)
    seen: set[Hashable] = set()
    for name in names:
        if name in seen:
            raise InputError(f"nodes names {name!r} twice.")
        seen.add(name)
    return names


def _parse_edges(edges: Any) -> tuple[list[Any], Array, Array]:
    if not isinstance(edges, Iterable) or isinstance(edges, str):
        raise InputError(f"Expected a list of edges, not {type(edges).__name__}.")
    places: dict[Any, int] = {}
    ends = []
    weights = []
    for index, edge in enumerate(edges):
        try:
            u, v, *rest = [] if isinstance(edge, str) else edge
            (weight,) = rest or [1]
            weight = weight.get("weight", 1) if isinstance(weight, dict) else weight
            weights.append(float(weight))
            if u is None or v is None or u != u or v != v:
                raise ValueError
            ends += [places.setdefault(u, len(places)), places.setdefault(v, len(places))]
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"Edge {index} is {edge!r}. Expected (u, v) or (u, v, weight), with two node "
                "names and a number."
            ) from None
        if abs(weights[-1]) >= EXACT_INTEGERS:
            check_no_integer_is_rounded(weight, f"In edge {index}, the weight")
    return list(places), np.array(ends, np.int64).reshape(-1, 2), np.array(weights)


def _named(names: list[Any], ends: Array, weights: Array, nodes: Any) -> Graph:
    if nodes is None:
        numbered = all(isinstance(name, int | np.integer) for name in names)
        nodes = sorted(map(int, names)) if numbered else names
    nodes = _node_list(nodes)
    check_counts(len(nodes), len(weights))
    places = {name: place for place, name in enumerate(nodes)}
    try:
        ends = np.array([places[name] for name in names], np.int32)[ends]
    except KeyError as error:
        raise InputError(f"An edge ends at {error.args[0]!r}, which is not in nodes.") from None
    return assemble(ends[:, 0], ends[:, 1], weights, nodes)
