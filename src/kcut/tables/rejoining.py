"""Which row of a split each row of a later table belongs to."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcut.formats.notes import counted, quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.support.arrays import Array
from kcut.support.display import listed
from kcut.support.errors import InputError
from kcut.tables.row_keys import Fingerprints, Ids, RowKeys, fingerprints, ids_of, loosely

_SHOWN_ROWS = 6


class _NotFound(InputError):
    """One way to find the rows did not work, and another may."""


class _Way(NamedTuple):
    """A key for each row of the split, and one for each row of the table. None matches nothing."""

    saved: Sequence[Hashable]
    found: Sequence[Hashable]
    column: str | None  # of the table; None for fingerprints
    for_clusters: bool = False


@dataclass(frozen=True)
class Rejoining:
    """A table of outcomes, and the lottery that its rows come from."""

    sheet: Sheet
    groups: Array | None  # as the table gives them
    measured: Callable[[int], Hashable]  # all that the test uses of a row, or None for nothing
    keys: RowKeys
    draws: Array
    chosen: Array  # the labels of the draw that was picked
    titles: Sequence[str]  # of the groups

    def rows(self, id_column: str | None, notes: list[str]) -> Array:
        """For each row of the table, its row in the draws."""
        named = self._ways_by_name(id_column)
        failures = []
        for way in named or self._ways_by_cells():
            try:
                rows = self._placed(way)
                notes += self._account(way, rows)
                return rows
            except _NotFound as failure:
                failures.append(str(failure))
        if not failures:
            raise InputError(self._nothing_to_go_by())
        raise InputError(failures[0] if named else failures[-1])

    def check_groups(self, rows: Array) -> None:
        if self.groups is not None:
            for row in np.flatnonzero(self.groups != self.chosen[rows])[:1]:
                raise self._other_group(row, rows[row])

    def _ways_by_name(self, id_column: str | None) -> list[_Way]:
        ways = []
        for ids in filter(None, (self.keys.ids, *self.keys.clusters)):
            if id_column or self.sheet.has(ids.column):
                column = self.sheet.column(id_column or ids.column, "id")
                found = _respelt(ids_of(self.sheet, column), ids)
                ways.append(_Way(ids.values, found, column, ids is not self.keys.ids))
        if len(ways) > 1 and not ways[0].for_clusters and _in_other_clusters(*ways[:2]):
            return [*ways[1:], ways[0]]
        return ways

    def _ways_by_cells(self) -> Iterator[_Way]:
        for saved in self.keys.whole, self.keys.matched:
            if (found := self._fingerprints(saved)) is not None:
                yield _Way(saved.values.tolist(), found.tolist(), None)

    def _fingerprints(self, saved: Fingerprints) -> Array | None:
        """The table's, if it still has those columns."""
        sheet = replace(
            self.sheet, conventions=self.sheet.conventions.with_missing(self.keys.missing)
        )
        with suppress(InputError):
            return fingerprints(sheet, saved.columns).values if saved.columns else None
        return None

    def _placed(self, way: _Way) -> Array:
        saved_rows = defaultdict(list)
        for row, key in enumerate(way.saved):
            saved_rows[key].append(row)
        namesakes = defaultdict(list)
        for row, key in enumerate(way.found):
            if key is None or key not in saved_rows:
                raise self._unknown(way, row)
            namesakes[key, None if self.groups is None else self.groups[row]].append(row)
        rows = np.empty(len(way.found), np.int64)
        for (key, group), own in namesakes.items():
            candidates = [row for row in saved_rows[key] if group in (None, self.chosen[row])]
            if not candidates:
                raise self._other_group(own[0], saved_rows[key][0])
            if len(candidates) > 1 and self._order_matters(own, candidates):
                raise self._alike(way, own, candidates)
            rows[own] = np.resize(candidates, len(own))
        return rows

    def _order_matters(self, own: list[int], candidates: list[int]) -> bool:
        """Whether the test depends on which of these candidates each of these rows is."""
        if (self.draws[:, candidates] == self.draws[:, candidates[:1]]).all():
            return False
        measures = {self.measured(row) for row in own}
        return measures != {None} and (len(measures) > 1 or len(own) != len(candidates))

    def _account(self, way: _Way, rows: Array) -> list[str]:
        """What was done, in words. It refuses rows that are more likely mixed up than found."""
        how = f"column {way.column!r}" if way.column else "their cells, since they have no ids"
        notes = [f"Rows were found by {how}, so their order does not matter."]
        present = set(way.found)
        lost = [way.saved[row] for row in np.delete(np.arange(len(way.saved)), rows).tolist()]
        if way.for_clusters:
            lost = [key for key in dict.fromkeys(lost) if key not in present]
        repeated = len(np.unique(rows)) < len(rows)
        if lost and repeated and way.column is None:
            raise _NotFound(
                f"Some rows of the split are not in {self.sheet.name}, and others are there "
                f"several times. A cell may have been changed; put it back. " + _unmoved()
            )
        noun = "cluster" if way.for_clusters else "row"
        if lost:
            which = f" ({listed(lost, _SHOWN_ROWS)})" if way.column else ""
            notes.append(
                f"The table lacks {counted(len(lost), noun)} of the split{which}. The test holds "
                "if the same would have been lost in any group."
            )
        if repeated or way.for_clusters:
            notes.append(
                f"The table's {counted(len(rows), 'row')} belong to {counted(len(present), noun)} "
                "of the split. The rows of each stay together in every draw, and each row counts "
                "once in its group's mean."
            )
        elif way.column:
            notes += self._changed_cells(way.column, rows)
        return notes

    def _changed_cells(self, column: str, rows: Array) -> list[str]:
        """A note on corrected cells. Cells that only changed places show that the ids slipped."""
        saved = self.keys.matched
        found = self._fingerprints(saved)
        if found is None or not (changed := found != saved.values[rows]).any():
            return []
        places = self._places(np.flatnonzero(changed).tolist())
        unclaimed = np.delete(saved.values, rows[~changed])
        if np.isin(found[changed], unclaimed).sum() > 1:
            raise InputError(
                say(
                    "In {}, the matched cells of {} belong to other ids than they did in the "
                    "split. Column {column!r} may have been numbered again, or left out of a "
                    "sort. Put each id back beside its row.",
                    self.sheet.name,
                    places,
                    column=column,
                )
            )
        return [f"The matched cells of {places} are not as they were in the split."]

    def _places(self, rows: list[int]) -> str:
        return listed(list(map(self.sheet.row_name, rows)), _SHOWN_ROWS)

    def _unknown(self, way: _Way, row: int) -> _NotFound:
        if way.column is None:
            return _NotFound(
                f"No row of the split has the cells of {self.sheet.row_name(row)} of "
                f"{self.sheet.name}. The rows have no ids, so they are found by their cells in "
                f"{listed(list(self.keys.matched.columns))}. Put back any cell that was changed, "
                f"and empty the group of any row that was not in the lottery. " + _unmoved()
            )
        cell = ids_of(self.sheet, way.column).values[row]
        what = "The empty id" if cell is None else f"The id {quoted(cell)}"
        return _NotFound(
            say(
                "{} at {} is in no draw. Correct it, or leave the row out if it was not in the "
                "lottery.",
                what,
                self.sheet.place(row, way.column),
            )
        )

    def _alike(self, way: _Way, own: list[int], candidates: list[int]) -> _NotFound:
        places = self._places(own)
        what = f"id in column {way.column!r}" if way.column else "cells"
        return _NotFound(
            f"Some rows cannot be told apart, and the p-value depends on which is which: "
            f"{len(candidates):,} rows of the split have the same {what} as {places} of "
            f"{self.sheet.name}. " + _unmoved()
        )

    def _other_group(self, row: int, saved_row: int) -> InputError:
        assert self.groups is not None
        return InputError(
            f"The groups are not the draw that was chosen: {self.sheet.row_name(row)} of "
            f"{self.sheet.name} is in {self.titles[self.groups[row]]}, but that row was drawn for "
            f"{self.titles[self.chosen[saved_row]]}. Use the groups and the draws of one run, and "
            "keep each row in the group that it was drawn for."
        )

    def _nothing_to_go_by(self) -> str:
        if named := [ids.column for ids in filter(None, (self.keys.ids, *self.keys.clusters))]:
            return say(
                "The rows were known by column {column!r}, which {} lacks. Name the column that "
                "holds those ids with --id.",
                self.sheet.name,
                column=named[0],
            )
        columns = listed(list(self.keys.matched.columns)) or "any column"
        return (
            f"The rows had no ids, and {self.sheet.name} does not have their cells in {columns}, "
            f"so they cannot be found. " + _unmoved()
        )


def _in_other_clusters(by_id: _Way, by_cluster: _Way) -> bool:
    """Whether the ids have been given again, as to new patients of the same clinics."""
    cluster_of = dict(zip(by_id.saved, by_cluster.saved, strict=True))
    now = zip(by_id.found, by_cluster.found, strict=True)
    return any(cluster_of.get(key, cluster) != cluster for key, cluster in now)


def _respelt(found: Ids, saved: Ids) -> list[str | None]:
    """The table's ids as the split spelt them. Those that could be several stay as they are."""
    spellings = defaultdict(set)
    for text in filter(None, saved.values):
        spellings[loosely(text)].add(text)

    def respelt(text: str | None) -> str | None:
        alike = spellings.get(loosely(text or ""), set())
        return next(iter(alike)) if len(alike) == 1 else text

    known = {text: respelt(text) for text in set(found.values)}
    return [known[text] for text in found.values]


def _unmoved() -> str:
    return say("If no row has moved since the split, --in-order takes them as they stand.")
