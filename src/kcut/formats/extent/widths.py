"""Whether the rows of a table in text are all as long."""

import numpy as np

from kcut.formats import notes
from kcut.formats.extent.body import Body
from kcut.formats.grid import Grid
from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.support.errors import InputError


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
