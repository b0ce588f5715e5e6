"""What a lottery remembers of its rows, so that they can be found again in any order.

A row is known by its cell in a column of ids, or by a fingerprint of several cells. A fingerprint
goes by what the cells mean, so it outlives saving the table in another format or language.
"""

import hashlib
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from kcut.formats.columns import identifiers
from kcut.formats.columns.typed import typed_column
from kcut.formats.sheet import Sheet
from kcut.problem.constraints.clusters import Clusters
from kcut.problem.constraints.together import Together
from kcut.problem.groups import factorise
from kcut.support.arrays import Array
from kcut.support.display import counted
from kcut.support.errors import InputError
from kcut.tables.rules import cells
from kcut.tables.rules.columns import ID, Rules
from kcut.tables.rules.references import RowNames

TEXT = "text"
MEASURES = ("number", "date", "duration")
_DIGITS = 12  # formats disagree on the last few of a float's 17
_NUMBER = re.compile(r"[-+]?[0-9]+[.,][0-9]+")


class Ids(NamedTuple):
    """A column's cells as they were written, with None for an empty one."""

    column: str
    values: tuple[str | None, ...]


class Fingerprints(NamedTuple):
    """A 64-bit hash of each row's cells in some columns. Each is read as `TEXT` or a measure."""

    columns: dict[str, str]
    values: Array


@dataclass(frozen=True)
class RowKeys:
    """Every way to find the rows of one table."""

    ids: Ids | None
    clusters: tuple[Ids, ...]  # columns whose rows share a group in every draw
    matched: Fingerprints
    whole: Fingerprints  # of all the columns that hold something, which tells more rows apart
    missing: tuple[str, ...]  # the user's codes for a gap

    @property
    def data_hash(self) -> str:
        """The SHA-256 of the matched cells' fingerprints, which no order of the rows changes."""
        return hashlib.sha256(np.sort(self.matched.values).astype("<u8").tobytes()).hexdigest()


class RowFinder:
    """The ways to find a table's rows again. Fingerprints are slow, so they wait until needed."""

    def __init__(
        self, sheet: Sheet, rules: Rules, namer: "RowNamer", matched: Sequence[str]
    ) -> None:
        self._sheet = sheet
        self._matched = matched
        self._joining = [*rules.named.get(Clusters.name, ()), *rules.named.get(Together.name, ())]
        given = rules.named.get(ID, [])
        self.id_column = given[0] if len(given) == 1 else namer.likely_id

    def keys(self) -> RowKeys:
        sheet = self._sheet
        return RowKeys(
            ids=None if self.id_column is None else ids_of(sheet, self.id_column),
            clusters=tuple(ids_of(sheet, column) for column in self._joining),
            matched=fingerprints(
                sheet, {name: self._whole.columns[name] for name in self._matched}
            ),
            whole=self._whole,
            missing=sheet.conventions.missing,
        )

    @cached_property
    def _whole(self) -> Fingerprints:
        kinds = {name: _kind(self._sheet, name) for name in self._sheet.frame.columns}
        readings = {
            name: kind if kind in MEASURES else TEXT
            for name, kind in kinds.items()
            if kind not in ("empty", "not plain values")
        }
        return fingerprints(self._sheet, readings)

    def notes(self, labels: Array, units: Array | None, name: Callable[[int], str]) -> list[str]:
        """On rows that a test could not tell apart, while there is still time to give them ids."""
        if self.id_column is None:
            keys = self._whole.values
        else:
            keys = factorise(ids_of(self._sheet, self.id_column).values, len(labels), ID)[0]
        units = np.arange(len(labels)) if units is None else units
        order = np.lexsort((units, labels, keys))
        first, second = order[:-1], order[1:]
        alike = (keys[first] == keys[second]) & (labels[first] == labels[second])
        twins = np.flatnonzero(alike & (units[first] != units[second]))
        if len(twins) == 0:
            return []
        count = len(np.union1d(first[twins], second[twins]))
        return [
            f"No id or cell tells {counted(count, 'row')} from others in their groups, such as "
            f"{name(first[twins[0]])} and {name(second[twins[0]])}, so a test cannot find them "
            "again. Add a column of ids and draw again, or keep the rows in their order and say "
            "so to the test."
        ]


@dataclass(frozen=True)
class RowNamer:
    """What to call a row: by its id where there is one, and otherwise by its place.

    Unless the names are `given`, an id is looked for among the `candidates` once one is needed.
    """

    sheet: Sheet
    given: RowNames | None
    candidates: Sequence[str]

    @cached_property
    def likely_id(self) -> str | None:
        return next(iter(_likely_ids(self.sheet, self.candidates)), None)

    @property
    def has_ids(self) -> bool:
        return self.given is not None or self.likely_id is not None

    def __call__(self, row: int) -> str:
        if self.given is not None:
            return self.given.name(row)
        if self.likely_id is None:
            return self.sheet.row_name(row)
        return str(self.sheet.cells(self.likely_id)[int(row)]).strip()


def ids_of(sheet: Sheet, column: str) -> Ids:
    written = cells.written(sheet, column, labelled=True)
    return Ids(column, tuple(map(written.get, range(sheet.frame.height))))


def fingerprints(sheet: Sheet, columns: Mapping[str, str]) -> Fingerprints:
    """It raises `InputError` if the table lacks a column, or if one does not read as its kind."""
    texts = [
        _meanings(sheet, sheet.column(name, "The file of draws"), kind)
        for name, kind in columns.items()
    ]
    rows = zip(*texts, strict=True) if texts else [()] * sheet.frame.height
    hashes = (hashlib.sha256("\n".join(row).encode()).digest()[:8] for row in rows)
    return Fingerprints(dict(columns), np.frombuffer(b"".join(hashes), "<u8"))


def loosely(text: str) -> str:
    """A cell without what saving it again may change: case, spaces and the zeros of a number."""
    if text.isascii() and text.isalnum() and not text.isdecimal():  # most ids, and the quickest
        return text.lower()
    key = cells.key(text)
    if _NUMBER.fullmatch(key):
        return _rounded(float(key.replace(",", ".")))
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def _kind(sheet: Sheet, name: str) -> str:
    if sheet.cells(name).dtype != pl.Boolean:  # which other formats spell as words
        with suppress(InputError):  # a column that was left out may hold anything
            return typed_column(sheet, name).kind
    return TEXT


def _likely_ids(sheet: Sheet, left_out: Iterable[str]) -> list[str]:
    """The columns that name each row differently, with the likeliest first."""
    rows = sheet.frame.height
    plain = (name for name in left_out if not sheet.frame[name].dtype.is_nested())
    kinds = {name: _kind(sheet, name) for name in plain if sheet.cells(name).n_unique() == rows}
    named = (name for name, kind in kinds.items() if kind in ("identifier", "free text"))
    found = [name for name in named if len(set(cells.written(sheet, name).values())) == rows]

    def doubt(name: str) -> tuple[bool, bool, bool]:
        # Row numbers are the last choice, since programs write them afresh after a sort.
        numbers = sheet.text(name).cast(pl.Float64, strict=False)
        counts_rows = numbers.null_count() == 0 and bool((numbers.diff() == 1).all())
        return kinds[name] == "free text", counts_rows, identifiers.hint(name) is None

    return sorted(found, key=doubt)


def _meanings(sheet: Sheet, name: str, kind: str) -> list[str]:
    if kind == TEXT:
        written = ids_of(sheet, name).values
        keys = {text: loosely(text or "") for text in set(written)}
        return [keys[text] for text in written]
    if sheet.cells(name).dtype == pl.Float32:  # 5.1, and not 5.099999904
        shortest = sheet.cells(name).cast(pl.String).cast(pl.Float64).alias(name)
        sheet = replace(sheet, frame=sheet.frame.with_columns(shortest))
    declared: Any = {name: kind}
    values = typed_column(replace(sheet, types=declared), name).values
    return list(map(_rounded, values.tolist())) or [""] * sheet.frame.height


def _rounded(value: float) -> str:
    return "" if math.isnan(value) else f"{value + 0.0:.{_DIGITS}g}"  # the sum has no -0
