"""Weight matrices: from a matrix's own format, or from a square table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from kcut.formats.features import numeric_column
from kcut.formats.graph_files.listing import Listing
from kcut.formats.notes import counted
from kcut.formats.options import Repeats
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.problem.graph import Graph
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_WIDEST_EDGE_LIST = 3  # without a header


def matrix_graph(
    matrix: Any, nodes: Sequence[Any] | None, repeats: Repeats | None, name: str
) -> Graph:
    """A symmetric or triangular matrix as it stands; any other has arcs, which are added up."""
    try:
        graph = Graph.from_matrix(matrix, nodes)
    except InputError as error:
        if "not symmetric" not in str(error):
            raise
        arcs = scipy.sparse.coo_array(matrix)
        if repeats is None and (arcs.data != 1).any():
            raise InputError(
                say(
                    "{} Pass --repeats=add to add up both directions.",
                    str(error).partition(" Pass")[0],
                )
            ) from None
        note = "The matrix is not symmetric, so each entry was taken for an edge."
        nodes = range(arcs.shape[0]) if nodes is None else nodes
        return Listing(arcs.row, arcs.col, arcs.data, nodes, (note,)).graph(repeats, name)
    if loops := int(np.count_nonzero(matrix.diagonal())):
        graph.notes = (f"Dropped {counted(loops, 'loop')} on the diagonal: no cut holds one.",)
    return graph


def _row_names(sheet: Sheet) -> str | None:
    """The column, first or else an index, that names the rows as the header names the others."""
    rows, width = sheet.frame.shape
    if width != rows + 1 or not sheet.headed:
        return None
    column = next(iter(sheet.index), sheet.frame.columns[0])
    titles = [sheet.title(name).lower() for name in sheet.frame.columns if name != column]
    names = sheet.text(column).str.strip_chars().str.to_lowercase().to_list()
    return column if names == titles else None


def square_table(sheet: Sheet) -> tuple[Array, list[str] | None]:
    """The table's numbers, and the names of its columns if it has any."""
    rows, width = sheet.frame.shape
    row_names = _row_names(sheet)
    columns = [name for name in sheet.frame.columns if name != row_names]
    if rows != len(columns):
        raise InputError(f"{sheet.name} is no square matrix: it is {rows:,} by {width:,}.")
    matrix = np.hstack([numeric_column(sheet, name, []) for name in columns])
    return matrix, columns if sheet.headed else None


def table_graph(sheet: Sheet, asked: bool, repeats: Repeats | None) -> Graph | None:
    """The graph of a square table. Unless it was `asked` for, None if the table is no matrix."""
    rows = len(sheet.frame)
    labelled = _row_names(sheet) is not None
    try:
        matrix, names = square_table(sheet)
    except InputError:
        if asked or labelled:
            raise
        return None
    if not (asked or labelled):
        if matrix.shape[1] != rows or not _could_be_weights(matrix) or rows < _WIDEST_EDGE_LIST:
            return None
        if rows == _WIDEST_EDGE_LIST:
            raise InputError(
                say(
                    "{} could be a 3 × 3 weight matrix or three edges. Pass "
                    "--format=matrix or --format=edges.",
                    sheet.name,
                )
            )
    graph = matrix_graph(matrix, names, repeats, sheet.name)
    note = say("Read the table as a weight matrix; --format=edges overrules.")
    graph.notes = (*sheet.notes, *([] if asked else [note]), *graph.notes)
    return graph


def _could_be_weights(matrix: np.ndarray) -> bool:
    return bool(np.allclose(matrix, matrix.T) or not matrix.diagonal().any())
