"""Reading a table, features or a graph whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from kcut.formats import features, graphs, labels, tables
from kcut.formats.graph_files.detection import GraphFormat
from kcut.formats.options import Options
from kcut.formats.source import Source
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import ProblemData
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
        nodes = self.problem.nodes if isinstance(self.problem, Graph) else None
        return labels.read_labels(path, group_column, nodes, names)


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
) -> ProblemFile:
    """Read a matrix, a list of numbers, or the numbers in a table.

    Parameters
    ----------
    path, options
        As in `read_table`.
    columns, ignore : name or list of names, optional
        The columns to use, or not to. By default, all that hold numbers and are no identifiers.

    Returns
    -------
    ProblemFile

    Examples
    --------
    >>> import kcut
    >>> kcut.files.read_features("examples/wine.csv", columns=["alcohol", "ash"]).problem.shape
    (178, 2)
    """
    read = features.read_features(path, options or Options(), columns, ignore)
    return ProblemFile(read.features.data, Table(read.sheet), read.used, read.notes, read.features)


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
