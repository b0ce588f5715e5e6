"""Which columns of a grid are the table's, and whether its rows are all as long."""

import numpy as np
import polars as pl

from kcut.formats import notes
from kcut.formats.extent.body import Body
from kcut.formats.extent.shapes import Rows, usual_width
from kcut.formats.grid import Grid
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_SIDE_NOTE_SHARE = 1 / 3  # of the rows: a column that fills more is data


def table_columns(
    cells: pl.DataFrame, titles: list[str] | None, grid: Grid, first: list[str], following: Rows
) -> tuple[list[int], list[int]]:
    """The table's columns, and those beside it that hold only a side note."""
    counts = cells.count().row(0)
    titled = [bool(title.strip()) for title in titles] if titles else [False] * cells.width
    used = [j for j in range(cells.width) if counts[j] or titled[j]]
    if grid.lengths is not None:
        width = len(first) if titles else min(len(first), usual_width([first, *following]))
        inside = [j for j in used if j < width] or [0]
    else:
        inside = used
    sparse = [count <= _SIDE_NOTE_SHARE * len(cells) for count in counts]
    if not titles:
        return list(range(inside[0] if grid.stored else 0, inside[-1] + 1)), [
            j for j in used if j > inside[-1]
        ]
    # The table ends with the last column that is well filled, or titled and joined to the rest.
    last = max((j for j in inside if not sparse[j]), default=inside[0])
    while last + 1 in inside and titled[last + 1]:
        last += 1
    columns = [j for j in inside if j <= last]
    return columns, [j for j in used if j > last]


def check_widths(
    grid: Grid, top: int, rows: Array, columns: list[int], body: Body, width: int
) -> list[str]:
    """Refuse rows whose cells may have slipped out of their columns; note rows that end early."""
    if grid.lengths is None:
        return []
    lengths = grid.lengths[top:][rows]
    needed = columns[-1] + 1
    wrong = np.zeros(len(rows), bool)
    for column in grid.cells[top:].get_columns()[width:]:
        wrong |= (column.str.strip_chars() != "").fill_null(False).to_numpy()[rows]
    short = lengths < needed
    # Some programs leave out empty cells at the end. A single row that lacks a number is cut off.
    last_measured = max((columns[j] for j in body.measured), default=-1)
    if body.titles is None or grid.separator == " ":
        wrong |= short
    elif short.sum() == 1:
        wrong |= lengths <= last_measured
    if wrong.any():
        at = int(wrong.argmax())
        start = (grid.separator or " ").join(grid.row(top + rows[at]))
        commas = grid.separator == "," and needed <= 2
        advice = (
            say(" If commas mark decimals here, pass {}", flag("decimal", ",")) if commas else ""
        )
        raise InputError(
            say(
                "The table is ragged: line {} of {} has {}, where {} are expected. It starts {}. "
                "Correct it, or leave it out with --skip-rows.{}",
                body.lines[rows[at]],
                grid.name,
                notes.counted(lengths[at], "value"),
                needed,
                notes.quoted(start),
                advice,
            )
        )
    if not short.any():
        return []
    where = notes.rows("line", body.lines[rows[short]].tolist())
    return [f"There are fewer cells than titles on {where}. The last ones were taken as empty."]
