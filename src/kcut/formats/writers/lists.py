"""One plain list for each part, such as the tests that a shard is to run."""

import os

import numpy as np
import polars as pl

from kcut.formats.sheet import Sheet
from kcut.support.arrays import Array, offsets
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut.support.outputs import all_or_none, atomic, check_writable

_PLACEHOLDER = "{part}"
_MOST_LISTS = 10_000  # more files than this are a mistake, and slow to undo


def list_paths(pattern: PathLike, k: int) -> list[str]:
    pattern = os.fspath(pattern)
    if _PLACEHOLDER not in pattern:
        raise InputError(
            f"The lists' name {pattern!r} needs {_PLACEHOLDER} where the part's number goes, as in "
            f"shard-{_PLACEHOLDER}.txt."
        )
    if k > _MOST_LISTS:
        raise InputError(f"{k:,} lists are past the limit of {_MOST_LISTS:,}. Write one table.")
    paths = [pattern.replace(_PLACEHOLDER, str(part)) for part in range(k)]
    for path in paths:
        check_writable(path)
    return paths


def entries(sheet: Sheet, column: str) -> pl.Series:
    """The column as text, if each cell can be a line."""
    if sheet.cells(column).dtype.is_nested():
        raise InputError(f"Column {column!r} holds lists, so it cannot name the rows.")
    cells = sheet.text(column).fill_null("")
    unfit = (cells.str.strip_chars() == "") | cells.str.contains(r"[\r\n]")
    if unfit.any():
        place = sheet.place(int(unfit.arg_max() or 0), column)
        raise InputError(f"The name at {place} is empty or has a line break, so it fits no list.")
    return cells


def write_lists(cells: pl.Series, labels: Array, paths: list[str]) -> None:
    """No list replaces an older one until all are written, so that a failure leaves no mix."""
    ordered = cells.gather(np.argsort(labels, kind="stable"))
    starts = offsets(np.bincount(labels, minlength=len(paths))).tolist()
    with all_or_none():
        for part, path in enumerate(paths):
            lines = ordered[starts[part] : starts[part + 1]]
            text = "".join(f"{line}\n" for line in lines)
            with atomic(path) as scratch:
                scratch.write_bytes(text.encode())
