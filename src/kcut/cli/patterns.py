"""The patterns of a cut list, as `kcut solve --count` prints them."""

from typing import Any

import kcut
from kcut.cli.naming import naming_column
from kcut.terminal import grid, printable

_SHOWN_PATTERNS = 40  # a cut list that people work from has fewer; -o and --json have them all
_SHOWN_COLUMNS = 4
_NAME_LETTERS = 30


def patterns_of(loaded: "kcut.files.ProblemFile", result: "kcut.Result") -> list[dict[str, Any]]:
    """For each pattern, its parts, their sums, and how many they hold of each line of the file."""
    assert loaded.columns is not None and result.sums is not None
    table = loaded.table
    column = naming_column(table.columns, loaded.columns)
    patterns = loaded.patterns(result.labels)
    rows = sorted({row for _, pieces in patterns for row in pieces})
    names = dict(zip(rows, map(str, table.cells(column, rows)), strict=True))
    if len(set(names.values())) < len(names):
        names = {row: f"{name} ({loaded.row_name(row)})" for row, name in names.items()}
    return [
        {
            "parts": parts,
            "sums": result.sums[parts[0]].tolist(),
            "pieces": {names[row]: count for row, count in pieces.items()},
        }
        for parts, pieces in patterns
    ]


def patterns_table(patterns: list[dict[str, Any]], used: list[str]) -> str:
    titles = used[:_SHOWN_COLUMNS]
    rows = [["parts", *(f"Σ {printable(title, _NAME_LETTERS)}" for title in titles)]]
    contents = ["each holds"]
    for pattern in patterns[:_SHOWN_PATTERNS]:
        sums = (f"{value:.10g}" for value in pattern["sums"][: len(titles)])
        rows.append([f"{len(pattern['parts']):,}", *sums])
        pieces = pattern["pieces"].items()
        contents.append(", ".join(f"{n:,} × {printable(own, _NAME_LETTERS)}" for own, n in pieces))
    lines = [f"{line}  {text}" for line, text in zip(grid(rows).split("\n"), contents, strict=True)]
    if len(patterns) > _SHOWN_PATTERNS:
        lines.append(f"... {len(patterns):,} patterns in all, which --json lists")
    return "\n".join(lines)
