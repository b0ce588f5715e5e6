"""Weight matrices: from a matrix's own format, or from a square table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import scipy

from kcut.formats.features import numeric_column
from kcut.formats.graph_files.listing import Listing
from kcut.formats.notes import counted
from kcut.formats.options import Repeats
from kcut.formats.sheet import Sheet
from kcut.problem.graph import Graph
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
                f"{str(error).partition(' Pass')[0]} Pass --repeats add to add up both directions."
            ) from None
        note = "The matrix is not symmetric, so each entry was taken for an edge."
        nodes = range(arcs.shape[0]) if nodes is None else nodes
        return Listing(arcs.row, arcs.col, arcs.data, nodes, (note,)).graph(repeats, name)
    if loops := int(np.count_nonzero(matrix.diagonal())):
        graph.notes = (f"Dropped {counted(loops, 'loop')} on the diagonal: no cut holds one.",)
    return graph


def table_graph(sheet: Sheet, asked: bool, repeats: Repeats | None) -> Graph | None:
    """The graph of a square table. Unless it was `asked` for, None if the table is no matrix."""
    rows, width = sheet.frame.shape
    columns = sheet.frame.columns
    labelled = width == rows + 1 and sheet.headed
    if labelled:
        first = sheet.frame[:, 0].cast(pl.String).str.strip_chars().to_list()
        labelled = first == [title.strip() for title in sheet.titles[1:]]
    if labelled:
        columns = columns[1:]
    elif rows != width:
        if asked:
            raise InputError(f"{sheet.name} is no square matrix: it is {rows:,} by {width:,}.")
        return None
    try:
        matrix = np.hstack([numeric_column(sheet, name, []) for name in columns])
    except InputError:
        if asked or labelled:
            raise
        return None
    if not (asked or labelled):
        if matrix.shape[1] != rows or not _could_be_weights(matrix) or rows < _WIDEST_EDGE_LIST:
            return None
        if rows == _WIDEST_EDGE_LIST:
            raise InputError(
                f"{sheet.name} could be a 3 × 3 weight matrix or three edges. Pass "
                "--format matrix or --format edges."
            )
    graph = matrix_graph(matrix, columns if sheet.headed else None, repeats, sheet.name)
    note = "Read the table as a weight matrix; --format edges overrules."
    graph.notes = (*sheet.notes, *([] if asked else [note]), *graph.notes)
    return graph


def _could_be_weights(matrix: np.ndarray) -> bool:
    return bool(np.allclose(matrix, matrix.T) or not matrix.diagonal().any())
