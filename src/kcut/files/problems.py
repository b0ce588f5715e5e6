"""Reading a table, features or a graph whole."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from kcut.formats import features, graphs, labels, tables
from kcut.formats.graph_files.detection import GraphFormat
from kcut.formats.items import for_tests, in_pieces
from kcut.formats.kinds import kind_of
from kcut.formats.options import Options
from kcut.formats.readers.sheets import tabs
from kcut.formats.source import Source
from kcut.options.mentions import say
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import ProblemData, as_labels
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut.support.messages import row_at
from kcut.support.types import ColumnNames, Floats, SparseMatrix
from kcut.tables.nodes import in_order_of
from kcut.tables.table import Table


@dataclass(frozen=True)
class ProblemFile:
    """A problem from a file.

    Attributes
    ----------
    problem : ndarray, sparse array or Graph
        For `kcut.solve`, `kcut.bound`, `kcut.verify` and `kcut.exactness`.
    table : Table
        What labels are written beside: the file's table, or row numbers, or node names.
    columns : list of str or None
        The columns that became features, or None if the file is not a table of features.
    notes : tuple of str
        What was guessed in reading it.
    """

    problem: Floats | SparseMatrix | Graph
    table: Table
    columns: list[str] | None = None
    notes: tuple[str, ...] = ()
    _features: Features | None = field(default=None, repr=False, compare=False)
    _sources: Array | None = field(default=None, repr=False, compare=False)  # of counted pieces

    @property
    def named(self) -> ProblemData:
        """`problem`, such that results and errors give the file's column names and lines."""
        return self._features or self.problem

    def row_name(self, row: int) -> str:
        """What the file calls a row, such as one in `InputError.rows`.

        Parameters
        ----------
        row : int
            Its position from 0.

        Returns
        -------
        str
            Its line, or a node's name.

        Examples
        --------
        >>> import kcut
        >>> kcut.files.read_features("examples/fitness.csv").row_name(0)
        'line 2'
        """
        if isinstance(self.problem, Graph):
            return row_at(row, f"node {self.problem.nodes[row]}")
        return self.table._sheet.row_name(row)

    def patterns(self, labels: ArrayLike) -> list[tuple[list[int], dict[int, int]]]:
        """The parts that hold the same pieces, where the rows were repeated by a `count`.

        Parameters
        ----------
        labels : array_like of int

        Returns
        -------
        list of (list of int, dict)
            Those parts, and how many of each kind of piece one of them holds. A kind goes by its
            first row. The commonest pattern is first.

        Examples
        --------
        >>> import kcut, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "cuts.csv")
        ...     _ = path.write_text("length,pieces\\n5,2\\n2,4\\n")
        ...     kcut.files.read_features(path, count="pieces").patterns([0, 1, 0, 0, 1, 1])
        [([0, 1], {0: 1, 2: 2})]
        """
        n = len(self.table)
        sources = np.arange(n) if self._sources is None else self._sources
        kinds = sources.searchsorted(sources)
        pieces = pl.DataFrame({"part": as_labels(labels, n, limits.PARTS), "kind": kinds})
        parts = pieces.group_by("part").agg("kind").sort("part")
        alike = parts.group_by("kind", maintain_order=True).agg("part")
        found = [(own, dict(Counter(held))) for held, own in alike.iter_rows()]
        return sorted(found, key=lambda pattern: -len(pattern[0]))

    def read_labels(
        self,
        path: PathLike,
        group_column: str | None = None,
        names: Sequence[str | int] | None = None,
    ) -> Floats:
        """Labels for this problem, from a file that `Table.write` made or from a plain list.

        Parameters
        ----------
        path : path
        group_column : str, optional
            By default ``group``, or else the last column.
        names : list, optional
            The groups' names, if they were written in place of the labels.

        Returns
        -------
        ndarray
            The numbers in the problem's order. A graph's are matched by node name.

        Examples
        --------
        >>> import kcut
        >>> wine = kcut.files.read_features("examples/wine.csv")
        >>> len(wine.read_labels("examples/wine.csv", "magnesium"))
        178
        """
        graph = self.problem
        if not isinstance(graph, Graph):
            return labels.read_labels(path, group_column, None, names)
        return labels.read_labels(path, group_column, graph.nodes, names, ids=graph._file_ids)


def sheet_names(path: PathLike) -> list[str]:
    """The sheets of a workbook, in their order.

    Parameters
    ----------
    path : path

    Returns
    -------
    list of str
        It is empty for a file of another kind.

    Examples
    --------
    >>> import kcut
    >>> kcut.files.sheet_names("examples/wine.csv")
    []
    """
    source = Source.of(path)
    return [tab.title for tab in tabs(source)] if kind_of(source) == "workbook" else []


def read_table(path: PathLike, options: Options | None = None) -> Table:
    """Read a table for `kcut.split`.

    Parameters
    ----------
    path : path
        ``"-"`` is standard input.
    options : Options, optional

    Returns
    -------
    Table

    Examples
    --------
    >>> import kcut
    >>> kcut.files.read_table("examples/penguins.csv").columns[:2]
    ['species', 'island']
    """
    return Table(tables.read_table(Source.of(path), options or Options(), tables.FOR_SPLIT))


def read_features(
    path: PathLike,
    options: Options | None = None,
    *,
    columns: ColumnNames | None = None,
    ignore: ColumnNames | None = None,
    count: str | None = None,
    items: PathLike | None = None,
) -> ProblemFile:
    """Read a matrix, a list of numbers, or the numbers in a table.

    Parameters
    ----------
    path, options
        As in `read_table`.
    columns, ignore : name or list of names, optional
        The columns to use, or not to. By default, all that hold numbers and are no identifiers.
    count : str, optional
        A column of quantities. Each row is repeated so many times, and that column is left out.
    items : path, optional
        The tests that exist now, as ``pytest --collect-only -q`` prints them. They become the rows,
        with the table's durations, or else a typical one.

    Returns
    -------
    ProblemFile

    Examples
    --------
    >>> import kcut
    >>> kcut.files.read_features("examples/wine.csv", columns=["alcohol", "ash"]).problem.shape
    (178, 2)
    """
    if count is not None and items is not None:
        raise InputError(say("--count and --items do not go together."))
    read = features.read_features(path, options or Options(), columns, ignore, count)
    sources = None
    if count is not None:
        read, sources = in_pieces(read, count)
    if items is not None:
        read = for_tests(read, items)
    table = Table(read.sheet)
    return ProblemFile(read.features.data, table, read.used, read.notes, read.features, sources)


def read_graph(
    path: PathLike,
    options: Options | None = None,
    *,
    format: GraphFormat | None = None,
    nodes: PathLike | None = None,
    id: str | None = None,
) -> ProblemFile:
    """Read a graph, as `kcut.read_graph` does, with what is needed to write its labels.

    Parameters
    ----------
    path, options
        As in `read_table`.
    format : str, optional
        As in `kcut.read_graph`.
    nodes : path, optional
        A table with a row for each node. It becomes `ProblemFile.table`, for constraints and for
        the labels, and the graph takes its order. A row that the graph lacks is a node with no
        edge.
    id : str, optional
        The table's column that names the nodes. By default, the one that holds all their names.

    Returns
    -------
    ProblemFile

    Examples
    --------
    >>> import kcut, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.txt")
    ...     _ = path.write_text("a b\\nb c\\n")
    ...     kcut.files.read_graph(path).problem
    Graph(3 nodes, 2 edges)
    """
    graph = graphs.read_graph(path, format, options)
    if nodes is None:
        return ProblemFile(graph, Table(tables.numbered("node", graph.nodes)), None, graph.notes)
    sheet = tables.read_table(Source.of(nodes), Options(), tables.FOR_SPLIT)
    graph = in_order_of(sheet, graph, id)
    return ProblemFile(graph, Table(sheet), None, graph.notes)
