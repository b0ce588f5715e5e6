"""`kcut.read_graph`."""

import re
from typing import Literal, get_args

import numpy as np

from kcut.formats import matrices
from kcut.formats.graphml import read_graphml
from kcut.formats.source import Source
from kcut.problem.graph import Graph, assemble, check_counts
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of
from kcut.support.files import PathLike

GraphFormat = Literal["gset", "dimacs", "matrix-market", "graphml", "edges"]
_COMMENTS = r"(?:[ \t]*(?:[#%].*)?\n)*"
_GSET = re.compile(
    _COMMENTS + r"[ \t]*(\d{1,30})[ \t]+(\d{1,30})[ \t]*(?:\n|$)" + _COMMENTS + r"(?=(.*))"
)
_DIMACS = re.compile(
    r"(?:[ \t]*(?:[c#%].*)?\n)*"
    r"[ \t]*p[ \t]+[a-zA-Z]\w*[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*(?:\n|$)"
)


def read_graph(path: PathLike, format: GraphFormat | None = None) -> Graph:
    """Read a graph from a file, or from standard input for ``"-"``.

    Parameters
    ----------
    path : path
        Gset or Biq Mac, DIMACS, Matrix Market, GraphML, an edge list in text, CSV, Excel or
        Parquet, or a weight matrix in ``.npy`` or ``.npz``. It may be gzipped.
    format : {"gset", "dimacs", "matrix-market", "graphml", "edges"}, optional
        By default the contents decide.

    Returns
    -------
    Graph

    Examples
    --------
    >>> import kcut, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "path.txt")
    ...     _ = path.write_text("3 2\\n1 2 5\\n2 3 -1\\n")
    ...     kcut.read_graph(path)
    Graph(3 nodes, 2 edges)
    """
    source = Source.of(path)
    if format is not None:
        one_of(format, "format", get_args(GraphFormat))
    if (matrix := matrices.binary_matrix(source)) is not None:
        return Graph.from_matrix(matrix)
    binary = source.data.startswith((b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    text = "" if binary else source.text()
    name = source.name
    format = format or _format(text)
    if format == "gset":
        return _gset(text, name)
    if format == "dimacs":
        return _dimacs(text, name)
    if format == "graphml":
        return read_graphml(text, name)
    if format == "matrix-market":
        matrix = matrices.read_market(text, name)
        return Graph.from_matrix(matrix, range(1, matrix.shape[0] + 1))
    from kcut.formats.edges import read_edges

    return read_edges(source, text)


def _format(text: str) -> GraphFormat:
    if matrices.is_market(text):
        return "matrix-market"
    if re.match(r"\s*<(\?xml|graphml|!)", text):
        return "graphml"
    if _DIMACS.match(text):
        return "dimacs"
    if head := _GSET.match(text):
        n = int(head[1])
        m = int(head[2])
        fields = head[3].split()
        if (len(fields) == 3 and "{" not in head[3]) or (not fields and m == 0):
            return "gset"
        body = text[head.end() :].split() if 0 <= text.count("\n") - m < 50 and n > 1 else []
        if len(body) == 2 * m > 6 and all(
            word.isdecimal() and 1 <= int(word) <= n for word in body
        ):
            raise InputError(
                f"The first line, '{n} {m}', could be an edge or the counts of nodes and edges. "
                "Pass --format edges or --format gset (format= in Python)."
            )
    return "edges"


def _numbered(rows: Array, n: int, name: str) -> Graph:
    ends = [matrices.positions(rows[:, side], n, name) for side in (0, 1)]
    weights = rows[:, 2] if rows.shape[1] == 3 else np.ones(len(rows))
    return assemble(ends[0], ends[1], weights, range(1, n + 1))


def _gset(text: str, name: str) -> Graph:
    if not (head := _GSET.match(text)):
        raise InputError(f"{name} does not start with the counts of its nodes and edges.")
    n = int(head[1])
    m = int(head[2])
    check_counts(n, m, f"By its header, {name}")
    rows = matrices.number_rows(
        text[head.end() :], head[0].count("\n") + 1, (max(min(len(head[3].split()), 3), 2),), name
    )
    matrices.check_count(m, len(rows), "edges", name)
    return _numbered(rows, n, name)


def _dimacs(text: str, name: str) -> Graph:
    if not (head := _DIMACS.match(text)):
        raise InputError(f"{name} lacks a DIMACS problem line, such as 'p edge 5 7'.")
    n = int(head[1])
    m = int(head[2])
    check_counts(n, m, f"By its header, {name}")
    body = re.sub(r"(?m)^[ \t]*[ea][ \t]", "", text[head.end() :])
    rows = matrices.number_rows(body, head[0].count("\n") + 1, (2, 3), name, comments="cn#%")
    listed = len(rows)
    if rows.shape[1] == 2:  # colouring files often list each edge from both ends
        rows = np.unique(np.sort(rows, axis=1), axis=0)
    if not (m == len(rows) and listed == 2 * m):
        matrices.check_count(m, listed, "edges", name)
    return _numbered(rows, n, name)
