"""Giving each test that exists now a duration from an earlier run."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut.formats.durations.timings import file_of
from kcut.formats.notes import quoted
from kcut.support.arrays import Array

# Words to leave off the start of the old names and of the new, for a prefix or another root.
_SKIPS = ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (3, 0), (0, 3))
_SAMPLE = 2_000  # old names, by which those are chosen
_DECIMALS = 6  # of a figure that was worked out, which keeps the loads short decimals


class Matched(NamedTuple):
    values: Array  # [test, column]
    rows: list[int | None]  # for each test, a row of the old table that is about it
    notes: list[str]


def match_tests(names: Sequence[str], values: Array, tests: Sequence[str]) -> Matched:
    """If only one side lists whole files, tests are added up, or share their file's time evenly."""
    by_file = not all(any("::" in own for own in side) for side in (names, tests))
    old = [file_of(own) if by_file else own for own in names]
    new = [file_of(own) if by_file else own for own in tests]
    if not set(old) <= set(new):
        old, new = _comparable(old, new)
    rows_of = defaultdict(list)
    for row, key in enumerate(old):
        rows_of[key].append(row)
    sharing = Counter(new)
    rows = [rows_of[key][0] if key in rows_of else None for key in new]
    is_known = np.array([row is not None for row in rows])
    found = values[[row or 0 for row in rows]]
    for place, key in enumerate(new):
        if key in rows_of and len(rows_of[key]) * sharing[key] > 1:
            found[place] = (values[rows_of[key]].sum(axis=0) / sharing[key]).round(_DECIMALS)
    typical = _typical(found[is_known] if is_known.any() else values)
    found[~is_known] = typical
    notes = []
    if not is_known.all():
        example = quoted(tests[int(is_known.argmin())])
        notes.append(
            f"Tests with no duration ({(~is_known).sum():,} of {len(tests):,}) count as a typical "
            f"one, {', '.join(f'{own:g}' for own in typical)}, such as {example}."
        )
    if gone := [name for name, key in zip(names, old, strict=True) if key not in sharing]:
        notes.append(
            f"Tests that no longer exist ({len(gone):,}) are left out, such as {quoted(gone[0])}."
        )
    return Matched(found, rows, notes)


def _typical(values: Array) -> Array:
    """The median, or where that is 0 the mean, so that new tests are still spread out."""
    medians = np.median(values, axis=0)
    return np.where(medians > 0, medians, values.mean(axis=0)).round(_DECIMALS)


def _comparable(old: list[str], new: list[str]) -> tuple[list[str], list[str]]:
    """Both as a JUnit report would have them, with as many words left off as makes most agree."""
    old = list(map(_dotted, old))
    new = list(map(_dotted, new))
    sample = old[:: 1 + len(old) // _SAMPLE]

    def without(names: list[str], words: int) -> list[str]:
        return [own.split("\0", words)[-1] for own in names]

    def agreeing(skips: tuple[int, int]) -> int:
        return len(set(without(sample, skips[0])) & set(without(new, skips[1])))

    skips = max(_SKIPS, key=agreeing)
    return without(old, skips[0]), without(new, skips[1])


def _dotted(test: str) -> str:
    """The words of its place, between null characters, and then any parameters as they are."""
    place, bracket, parameters = test.partition("[")
    place = place.removeprefix("./").replace(".py::", "::")
    for separator in "::", "/", "\\", ".":
        place = place.replace(separator, "\0")
    return place + bracket + parameters
