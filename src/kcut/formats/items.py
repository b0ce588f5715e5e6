"""Features whose items are not just a table's rows: pieces by quantity, or the tests of today."""

from dataclasses import replace

import numpy as np
import polars as pl

from kcut.formats.durations.collected import read_collected
from kcut.formats.durations.matching import match_tests
from kcut.formats.durations.timings import with_places
from kcut.formats.features import FeatureFile, numeric_column
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.problem.features import Features
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.files import PathLike


def in_pieces(read: FeatureFile, column: str) -> tuple[FeatureFile, Array]:
    """Each row as often as the column says, and for each piece the row that it came from."""
    sheet = read.sheet
    column = sheet.column(column, flag("count"))
    notes = list(read.notes)
    counts = numeric_column(sheet, column, notes)[:, 0]
    if (wrong := (counts < 0) | (counts % 1 != 0)).any():
        row = int(wrong.argmax())
        place = sheet.place(row, column)
        raise InputError(say("The count {:g} at {} is not a whole number.", counts[row], place))
    if not 0 < counts.sum() <= limits.COUNTED_ROWS:
        raise InputError(
            f"The counts in {column!r} add up to {counts.sum():,.0f}. They must be from 1 to "
            f"{limits.COUNTED_ROWS:,}."
        )
    rows = np.arange(len(counts)).repeat(counts.astype(np.int64))
    pieces = _without(sheet.only(rows), [column])
    return _as_read(replace(read, notes=tuple(notes)), pieces, read.features.data[rows]), rows


def for_tests(read: FeatureFile, path: PathLike) -> FeatureFile:
    """A row for each test that the file lists. The first column that is not summed names them."""
    sheet = read.sheet
    used = read.used or []
    column = next((name for name in sheet.frame.columns if name not in used), None)
    if column is None or len(used) != read.features.r:
        raise InputError(
            say("--items needs a table of names and durations; {} is none.", sheet.name)
        )
    tests = read_collected(path)
    names = sheet.text(column).fill_null("").to_list()
    matched = match_tests(names, np.asarray(read.features.data), tests)
    frame = sheet.frame.select(pl.all().gather(pl.Series(matched.rows, dtype=pl.Int64)))
    numbers = map(pl.Series, used, matched.values.T)
    frame = frame.with_columns(pl.Series(column, tests), *numbers)
    current = Sheet(frame, sheet.titles, str(path), range(1, len(tests) + 1), "test")
    if any("::" in test for test in tests):
        current = with_places(_without(current, ["file", "class"]), column)
    notes = (*read.notes, *matched.notes)
    return _as_read(replace(read, notes=notes), current, matched.values)


def _without(sheet: Sheet, columns: list[str]) -> Sheet:
    pairs = zip(sheet.frame.columns, sheet.titles, strict=True)
    kept = {name: title for name, title in pairs if name not in columns}
    frame = pl.DataFrame([sheet.frame[name] for name in kept])
    return replace(sheet, frame=frame, titles=list(kept.values()))


def _as_read(read: FeatureFile, sheet: Sheet, values: Array) -> FeatureFile:
    names = read.features.names or []
    features = Features(values, lambda row, column: sheet.place(row, names[column]))
    features.names = names
    return replace(read, features=features, sheet=sheet)
