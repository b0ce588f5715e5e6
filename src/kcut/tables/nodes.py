"""A table with a row for each node of a graph."""

from collections import defaultdict

import numpy as np

from kcut.formats.notes import counted, quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.problem.graph import Graph, assemble
from kcut.support.errors import InputError, suggestion
from kcut.tables.rules.cells import key

_ID_TITLES = ("node", "id", "name", "label")  # which settle it where several columns would do


def in_order_of(sheet: Sheet, graph: Graph, column: str | None) -> Graph:
    """The graph with a node for each row, which is named as that row's cell in the id column."""
    notes = [*graph.notes, *sheet.notes]
    names = [str(node) for node in graph.nodes]
    ids = [str(node) for node in graph._file_ids]
    if ids and ids != names and not _lists_all(sheet, column, names):
        names = ids if _lists_all(sheet, column, ids) else names
    if column is None:
        column = _id_column(sheet, names)
        notes.append(
            say(
                "Column {column!r} of {} names the nodes; --id overrules.",
                sheet.name,
                column=column,
            )
        )
    column = sheet.column(column, flag("id"))
    cells = _cells(sheet, column)
    _check_distinct(sheet, column, cells)
    rows = np.array(_rows_of(names, cells))
    for missing in np.flatnonzero(rows < 0)[:1]:
        raise InputError(
            say(
                "The node {} is not in column {column!r} of {}, which lacks {}.",
                quoted(names[missing]),
                sheet.name,
                counted(int((rows < 0).sum()), "node"),
                column=column,
            )
            + suggestion(names[missing], cells)
        )
    taken = np.bincount(rows, minlength=len(cells))
    for row in np.flatnonzero(taken > 1)[:1]:
        alike = " and ".join(quoted(names[node]) for node in np.flatnonzero(rows == row)[:2])
        raise InputError(
            say("The nodes {} both match {}. Add a row.", alike, sheet.place(row, column))
        )
    for row in np.flatnonzero(taken == 0)[:1]:
        notes.append(
            f"The graph lacks {counted(int((taken == 0).sum()), 'row')} of {sheet.name}, such as "
            f"{quoted(cells[row])}. Each is a node with no edge."
        )
    heads, tails, weights = graph.edges()
    ordered = assemble(rows[heads], rows[tails], weights, tuple(cells))
    ordered.notes = tuple(notes)
    if graph.node_weights is not None:  # a row that the graph lacks weighs nothing
        ordered.node_weights = np.zeros((len(cells), graph.node_weights.shape[1]))
        ordered.node_weights[rows] = graph.node_weights
    return ordered


def _lists_all(sheet: Sheet, column: str | None, names: list[str]) -> bool:
    """Whether that column, or else any, has a row for each name."""
    columns = sheet.columns(column, flag("id")) or sheet.frame.columns
    return any(-1 not in _rows_of(names, _cells(sheet, own)) for own in columns)


def _cells(sheet: Sheet, column: str) -> list[str]:
    return sheet.text(column).fill_null("").to_list()


def _check_distinct(sheet: Sheet, column: str, cells: list[str]) -> None:
    first: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if not cell.strip():
            raise InputError(say("No node is named at {}.", sheet.place(row, column)))
        if (earlier := first.setdefault(cell.strip(), row)) != row:
            raise InputError(
                say(
                    "The node {} at {} is also on {}. Give each node one row.",
                    quoted(cell),
                    sheet.place(row, column),
                    sheet.row_name(earlier),
                )
            )


def _rows_of(names: list[str], cells: list[str]) -> list[int]:
    """Each name's row, or -1. Case, spaces and leading zeros count only where they must."""
    exact = {cell.strip(): row for row, cell in enumerate(cells)}
    if all(name in exact for name in names):
        return [exact[name] for name in names]
    alike = defaultdict(list)
    for row, cell in enumerate(cells):
        alike[key(cell).lstrip("0")].append(row)
    found = (alike[key(name).lstrip("0")] for name in names)
    return [
        exact.get(name, rows[0] if len(rows) == 1 else -1)
        for name, rows in zip(names, found, strict=True)
    ]


def _id_column(sheet: Sheet, names: list[str]) -> str:
    """The column that names the most nodes."""
    found = {
        column: sum(row >= 0 for row in _rows_of(names, _cells(sheet, column)))
        for column in sheet.frame.columns
    }
    most = max(found.values())
    best = [column for column, count in found.items() if count == most]
    titled = [column for column in best if column.casefold() in _ID_TITLES]
    if most == 0:
        raise InputError(f"No column of {sheet.name} names the nodes, such as {quoted(names[0])}.")
    if len(best) > 1 and len(titled) != 1:
        raise InputError(
            say("Any of {} in {} could name the nodes. Choose with --id.", best, sheet.name)
        )
    return (titled or best)[0]
