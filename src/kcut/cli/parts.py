"""The table of parts that `kcut solve` prints."""

import kcut
from kcut.cli.naming import naming_column
from kcut.terminal import grid, printable, shortened

# As much as fits on one screen, 100 letters wide.
_SHOWN_PARTS = 12
_SHOWN_COLUMNS = 4
_SHOWN_MEMBERS = 4
_TITLE_LETTERS = 18
_MEMBER_LETTERS = 14


def parts_table(
    result: "kcut.Result", used: list[str] | None, table: "kcut.files.Table | None"
) -> str:
    """Each part's size and sums, and with a table its first few members."""
    import numpy as np  # not at the top, where `kcut --help` would wait for it

    k = len(result.sizes)
    sums = result.part_weights if result.sums is None else result.sums
    sums = np.empty((k, 0)) if sums is None else sums
    width = len(sums[0])
    if not used or len(used) != width:
        word = "weight" if result.sums is None else "column"
        titles = [f"{word} {j}" for j in range(min(width, _SHOWN_COLUMNS))]
        titles = ["weight"] if titles == ["weight 0"] else titles
    else:
        titles = used[:_SHOWN_COLUMNS]
    rows = [["part", "size", *(f"Σ {title}" for title in shortened(titles, _TITLE_LETTERS))]]
    for part in range(min(k, _SHOWN_PARTS)):
        shown = (f"{value:.10g}" for value in sums[part][: len(titles)])
        rows.append([str(part), f"{result.sizes[part]:,}", *shown])
    if result.pieces is not None:
        for row, cell in zip(rows, ["pieces", *result.pieces], strict=False):
            row.append(str(cell))
    lines = grid(rows).split("\n")
    if table is not None:
        members = _members(result, used or [], table)
        lines = [f"{line}  {text}".rstrip() for line, text in zip(lines, members, strict=True)]
    if k > _SHOWN_PARTS:
        sizes = f"{result.sizes.min():,} to {result.sizes.max():,}"
        lines.append(f"... {k:,} parts in all, of sizes {sizes}")
    return "\n".join(lines)


def _members(result: "kcut.Result", used: list[str], table: "kcut.files.Table") -> list[str]:
    """A heading, and each part's first members by the first column that is not balanced."""
    name = naming_column(table.columns, used)
    lines = [printable(name, _TITLE_LETTERS)]
    parts = range(min(len(result.sizes), _SHOWN_PARTS))
    is_long = len(str(table.cells(name, [0])[0])) > 2 * _MEMBER_LETTERS  # as a test's id is
    most = 1 if is_long else _SHOWN_MEMBERS
    shown = [(result.labels == part).nonzero()[0][:most].tolist() for part in parts]
    cells = table.cells(name, [row for rows in shown for row in rows])
    names = iter(shortened(cells, _MEMBER_LETTERS * _SHOWN_MEMBERS // most))
    for part, rows in enumerate(shown):
        text = ", ".join(next(names) for _ in rows)
        lines.append(f"{text}, ..." if result.sizes[part] > most else text)
    return lines
