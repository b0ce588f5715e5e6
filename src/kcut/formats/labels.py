"""Label files, as `-o` writes them or as plain lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from kcut.formats import matrices
from kcut.formats.extent.likeness import Verdict
from kcut.formats.extent.shapes import is_word
from kcut.formats.extent.table import Purpose
from kcut.formats.features import numeric_column
from kcut.formats.options import Options
from kcut.formats.sheet import Sheet
from kcut.formats.source import Source
from kcut.formats.tables import FOR_SOLVE, read_table
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.display import listed
from kcut.support.errors import InputError
from kcut.support.files import PathLike


def _has_header(first: list[str], body: list[list[str]]) -> Verdict:
    titled = len(first) > 1 and is_word(first[-1])
    return Verdict(True) if titled else FOR_SOLVE.has_header(first, body)


def read_labels(
    path: PathLike,
    column: str | None,
    nodes: Sequence[Any] | None = None,
    group_names: Sequence[object] | None = None,
    key: str = "node",
    ids: Sequence[Any] = (),
) -> Array:
    """The column named, else `group`, else the last.

    `nodes` are matched by the column `key`, which may hold their `ids` in the graph's file instead.
    """
    if path != "-" and (saved := matrices.mapped(path)) is not None:
        return np.asarray(saved)
    sheet = read_table(Source.of(path), Options(keep_rows="1-"), Purpose(_has_header))
    names = {name.casefold(): name for name in sheet.frame.columns}
    name = (
        sheet.column(column, flag("group_column"))
        if column
        else names.get("group", sheet.frame.columns[-1])
    )
    if sheet.headed and sheet.frame.width > 1:  # rows that were left out have no group
        sheet = sheet.only(sheet.cells(name).is_not_null().arg_true().to_numpy())
    cells = sheet.text(name).drop_nulls()
    if group_names is None and len(cells) and is_word(cells[0]):
        error = InputError(
            say(
                "Column {column!r} of {} holds names, such as {!r}. Expected the groups' numbers "
                "from 0, unless their names are listed in order.",
                sheet.name,
                cells[0],
                column=name,
            )
        )
        error.option = "names"
        raise error
    if group_names is None:
        labels = np.ravel(numeric_column(sheet, name, []))
    else:
        labels = label_column(sheet, name, group_names)
    if nodes is None or key not in names or len(labels) != len(nodes):
        return labels
    places = {text: row for row, text in enumerate(sheet.text(names[key]))}
    if set(map(str, nodes)) != places.keys() and set(map(str, ids)) == places.keys():
        nodes = ids
    try:
        return labels[[places[str(node)] for node in nodes]]
    except KeyError as error:
        raise InputError(f"{sheet.name} has no label for {key} {error.args[0]!r}.") from None


def label_column(sheet: Sheet, column: str, names: Sequence[object] | None) -> Array:
    """Each row's label, or NaN if its cell is empty. `names` were written in place of labels."""
    cells = sheet.text(column).str.strip_chars().replace("", None)
    cells = cells.str.replace(r"^(-?[0-9]+)\.0$", "$1")
    if names is None:
        labels = cells.cast(pl.Float64, strict=False)
    else:
        places = {str(name).strip().lower(): float(place) for place, name in enumerate(names)}
        labels = cells.str.to_lowercase().replace_strict(places, default=None)
    for row in (labels.is_null() & cells.is_not_null()).arg_true()[:1]:
        expected = "a number" if names is None else f"one of {listed(names)}"
        raise InputError(
            say("The group {!r} at {} is not {}.", cells[row], sheet.place(row, column), expected)
        )
    return labels.cast(pl.Float64).to_numpy()
