"""The table that every report of durations becomes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from kcut.formats.sheet import Sheet

_DECIMALS = 9  # of a second; a sum of decimals must stay as short as they were


def file_of(test: str) -> str:
    return test.partition("::")[0]


def class_of(test: str) -> str | None:
    """The outermost class, with its file. A plain function has none."""
    file, *inside = test.partition("[")[0].split("::")
    return f"{file}::{inside[0]}" if len(inside) > 1 else None


def with_places(sheet: Sheet, column: str) -> Sheet:
    """The same table with a `file` and a `class` for each test's id, unless it has them."""
    tests = sheet.frame[column].to_list()
    added = [
        pl.Series(title, [part(test) for test in tests], pl.String)
        for title, part in (("file", file_of), ("class", class_of))
        if not sheet.has(title)
    ]
    titles = [*sheet.titles, *(own.name for own in added)]
    return replace(sheet, frame=sheet.frame.with_columns(added), titles=titles)


def holds_tests(frame: pl.DataFrame) -> bool:
    """Whether a table is pytest's ids and their numbers, as pytest-split saves them."""
    if frame.width != 2 or frame.dtypes[0] != pl.String or not frame.dtypes[1].is_numeric():
        return False
    return bool(frame.to_series().str.contains("::", literal=True).fill_null(False).all())


def added_up(timings: Iterable[tuple[str, float]], name: str, notes: Sequence[str]) -> Sheet:
    """A row for each test. One that is reported twice would otherwise run in two shards."""
    totals: dict[str, list[float]] = defaultdict(list)
    for test, seconds in timings:
        totals[test].append(seconds)
    sums = [own[0] if len(own) == 1 else round(sum(own), _DECIMALS) for own in totals.values()]
    frame = pl.DataFrame({"test": list(totals), "seconds": sums})
    return Sheet(frame, frame.columns, name, range(1, len(frame) + 1), "test", notes=tuple(notes))
