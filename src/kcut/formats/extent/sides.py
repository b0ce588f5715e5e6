"""Which columns of a grid are the table's, and which hold a note or another table beside it."""

from itertools import groupby, pairwise

import polars as pl

from kcut.formats import notes
from kcut.formats.extent.shapes import Rows, usual_width
from kcut.formats.grid import Grid
from kcut.options.mentions import say
from kcut.support.arrays import Array
from kcut.support.display import listed

_SIDE_NOTE_SHARE = 1 / 3  # of the rows: a column that fills more is data
_SAME_LENGTH = 0.85  # of the table's rows; its last few may be newcomers with no values yet
_UNBROKEN = 0.9  # of the rows from a table's first to its last are filled
_MAIN_RATIO = 2  # times the cells of the leftmost table make another one the main one


def table_columns(
    cells: pl.DataFrame, titles: list[str] | None, grid: Grid, first: list[str], following: Rows
) -> tuple[list[int], list[int]]:
    """The table's columns, and the others that hold something."""
    counts = cells.count().row(0)
    titled = [bool(title.strip()) for title in titles] if titles else [False] * cells.width
    used = [j for j in range(cells.width) if counts[j] or titled[j]]
    if grid.lengths is not None:
        width = len(first) if titles else min(len(first), usual_width([first, *following]))
        inside = [j for j in used if j < width] or [0]
    else:
        inside = used
    if titles:
        inside = _of_one_table(cells, inside, counts)
        # The table ends with the last column that is well filled, or titled and joined to the rest.
        rows = max(counts[j] for j in inside)
        last = max((j for j in inside if counts[j] > _SIDE_NOTE_SHARE * rows), default=inside[0])
        while last + 1 in inside and titled[last + 1]:
            last += 1
        columns = [j for j in inside if j <= last]
    else:
        columns = list(range(inside[0] if grid.stored else 0, inside[-1] + 1))
    return columns, sorted(set(used) - set(columns))


def _of_one_table(cells: pl.DataFrame, columns: list[int], counts: tuple[int, ...]) -> list[int]:
    """Empty columns part a grid into blocks. A block with rows of its own is another table."""
    runs = groupby(enumerate(columns), lambda pair: pair[1] - pair[0])
    blocks = [[column for _, column in run] for _, run in runs]
    if len(blocks) == 1:
        return columns
    filled = [_filled_rows(cells, block) for block in blocks]
    sizes = [sum(counts[column] for column in block) for block in blocks]
    main = sizes.index(max(sizes)) if max(sizes) > _MAIN_RATIO * sizes[0] else 0
    return [
        column
        for block, rows in zip(blocks, filled, strict=True)
        if not _is_another_table(rows, filled[main])
        for column in block
    ]


def _filled_rows(cells: pl.DataFrame, block: list[int]) -> Array:
    any_filled = cells[:, block].select(pl.any_horizontal(pl.all().is_not_null()))
    return any_filled.to_series().arg_true().to_numpy().astype(int)


def _is_another_table(rows: Array, main_rows: Array) -> bool:
    """Columns of the table itself have their gaps here and there, and end where it does."""
    if len(rows) == 0 or len(rows) < _UNBROKEN * (rows[-1] - rows[0] + 1):
        return False
    shorter, longer = sorted((len(rows), len(main_rows)))
    return shorter < min(_SAME_LENGTH * longer, longer - 1)


def joined_note(columns: list[int], titles: list[str] | None) -> tuple[str, ...]:
    """A note on columns past an empty one, which could be a second table of the same length."""
    start = next((later for earlier, later in pairwise(columns) if later > earlier + 1), None)
    if not titles or start is None or start == columns[-1]:
        return ()
    beyond = listed([titles[column].strip() for column in columns if column >= start])
    return (
        say("Took the columns past an empty one ({}) for the table's; --ignore overrules.", beyond),
    )


def side_note(
    cells: pl.DataFrame, columns: list[int], titles: list[str] | None, word: str, lines: Array
) -> list[str]:
    used = [cells[:, j] for j in columns if cells[:, j].count()]
    if not used:
        return []
    remedy = "put it next to the others, with no empty column between, and under a title"
    named = [titles[j].strip() for j in columns if titles and titles[j].strip()]
    if len(named) > 1:
        return [f"Left out another table at the side ({listed(named)}). To use a column, {remedy}."]
    at = int(used[0].is_not_null().arg_true()[0])
    count = notes.counted(sum(column.count() for column in used), "cell")
    return [
        f"Took {count} beside the table for a side note ({notes.quoted(used[0][at])} on {word} "
        f"{lines[at]}). To make it a column, {remedy}."
    ]
