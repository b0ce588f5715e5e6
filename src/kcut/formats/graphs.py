"""`kcut.read_graph`."""

from typing import get_args

from kcut.formats import matrices
from kcut.formats.graph_files import counted, gml, metis, pajek
from kcut.formats.graph_files.detection import GraphFormat, graph_format
from kcut.formats.kinds import kind_of
from kcut.formats.options import Options
from kcut.formats.source import Source, Text
from kcut.options.mentions import say
from kcut.problem.graph import Graph
from kcut.support.errors import InputError, one_of
from kcut.support.files import PathLike

_TABLE_FORMATS = ("edges", "matrix")
_TABLE_FLAGS = (
    "separator", "header", "header_row", "skip_rows", "keep_rows", "sheet", "source", "target",
)  # fmt: skip


def read_graph(
    path: PathLike, format: GraphFormat | None = None, options: Options | None = None
) -> Graph:
    """Read a graph from a file, or from standard input for ``"-"``.

    Parameters
    ----------
    path : path
        A file in any of the formats below, or a weight matrix in ``.npy`` or ``.npz``.
    format : str, optional
        ``"gset"``, ``"dimacs"``, ``"metis"``, ``"matrix-market"``, ``"graphml"``, ``"gexf"``,
        ``"gml"``, ``"pajek"``, or ``"edges"`` or ``"matrix"`` for a table of any format. By default
        the contents decide.
    options : kcut.files.Options, optional
        What cannot be told from the contents.

    Returns
    -------
    Graph
        Its `notes` say what was guessed, dropped or added up.

    Examples
    --------
    >>> import kcut, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "path.txt")
    ...     _ = path.write_text("3 2\\n1 2 5\\n2 3 -1\\n")
    ...     kcut.read_graph(path)
    Graph(3 nodes, 2 edges)
    """
    options = options or Options()
    graph = _as_written(Source.of(path), format, options)
    if options.negate:
        graph = graph.negated()
        graph.notes += ("The weights are negated. A certificate or JSON gives a cut of 7 as -7.",)
    return graph


def _as_written(source: Source, format: GraphFormat | None, options: Options) -> Graph:
    if format is not None:
        one_of(format, "format", get_args(GraphFormat))
    kind = kind_of(source)
    if kind == "numpy":
        from kcut.formats.graph_files.adjacency import matrix_graph

        return matrix_graph(matrices.binary_matrix(source), None, options.repeats, source.name)
    if kind != "text":
        if format not in (None, *_TABLE_FORMATS):
            raise InputError(f"{source.name} is not text, so it is not in the format {format}.")
        return _from_table(source, None, format, options)
    text = source.text(options.encoding or source.declared_encoding)
    found = format or graph_format(text.content, source.name, source.suffix)
    if found in _TABLE_FORMATS:
        return _from_table(source, text, format, options)
    graph = _from_own_format(text.content, source.name, found, options)
    idle = [
        f"--{flag.replace('_', '-')} is for tables, and does nothing in the format {found}."
        for flag in _TABLE_FLAGS
        if getattr(options, flag) is not None
    ]
    graph.notes = (*text.notes, *idle, *graph.notes)
    return graph


def _from_own_format(text: str, name: str, format: GraphFormat, options: Options) -> Graph:
    repeats = options.repeats
    if format in ("graphml", "gexf", "gml"):
        from kcut.formats.graph_files.xml_graphs import read_gexf, read_graphml

        read = {"graphml": read_graphml, "gexf": read_gexf, "gml": gml.read_gml}[format]
        return read(text, name, options.weight).graph(repeats, name)
    if options.weight is not None:
        raise InputError(say("--weight names a column, and the format {} has none.", format))
    if format == "matrix-market":
        from kcut.formats.graph_files.adjacency import matrix_graph

        matrix = matrices.read_market(text, name)
        return matrix_graph(matrix, range(1, matrix.shape[0] + 1), repeats, name)
    if format == "dimacs":
        listing, weighted = counted.read_dimacs(text, name)
        return listing.graph(repeats or ("add" if weighted else "once"), name)
    readers = {"gset": counted.read_gset, "metis": metis.read_metis, "pajek": pajek.read_pajek}
    return readers[format](text, name).graph(repeats, name)


def _from_table(
    source: Source, text: Text | None, format: GraphFormat | None, options: Options
) -> Graph:
    # These load Polars, which the other formats do without.
    from kcut.formats.extent.table import Purpose
    from kcut.formats.graph_files import adjacency, edges, first_row, python_lists
    from kcut.formats.tables import read_table

    if text:
        if format != "matrix" and (plain := edges.plain_edges(text.content, source.name, options)):
            return plain.graph(options.repeats, source.name)
        if options.source is None and (separator := python_lists.separator_of(text.content)):
            listing = python_lists.read_python_list(text.content, separator, source.name, options)
            listing = listing._replace(notes=(*text.notes, *listing.notes))
            return listing.graph(options.repeats, source.name)
        text = edges.without_comments(text)
    has_header = first_row.has_matrix_header if format == "matrix" else first_row.has_edge_header
    sheet = read_table(source, options, Purpose(has_header, edges=True), text)
    if format != "edges" and options.source is None:
        graph = adjacency.table_graph(sheet, format == "matrix", options.repeats)
        if graph is not None:
            return graph
    return edges.table_edges(sheet, options).graph(options.repeats, source.name)
