"""Label files, as `-o` writes them or as plain lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import matrices
from kcut.formats.features import numeric_column
from kcut.formats.options import Options
from kcut.formats.source import Source
from kcut.formats.tables import read_table
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike


def read_labels(path: PathLike, column: str | None, nodes: Sequence[Any] | None = None) -> Array:
    """The column named, else `group`, else the last. A graph's labels are matched by node name."""
    if path != "-" and (labels := matrices.mapped(path)) is not None:
        return np.asarray(labels)
    sheet = read_table(Source.of(path), Options())
    names = {name.casefold(): name for name in sheet.frame.columns}
    name = (
        sheet.column(column, "--group-column")
        if column
        else names.get("group", sheet.frame.columns[-1])
    )
    labels = np.ravel(numeric_column(sheet, name))  # type: ignore[arg-type]
    if nodes is None or "node" not in names or len(labels) != len(nodes):
        return labels
    rows = {text: row for row, text in enumerate(sheet.frame[names["node"]].cast(pl.String))}
    try:
        return labels[[rows[str(node)] for node in nodes]]
    except KeyError as error:
        raise InputError(f"{sheet.name} has no label for node {error.args[0]!r}.") from None
