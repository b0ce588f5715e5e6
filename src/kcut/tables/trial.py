"""Testing an outcome in a table against the draws that gave its rows their groups."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcut.api.randomisation import RandomisationTest, randomisation_test
from kcut.formats.columns.typed import typed_column
from kcut.formats.labels import label_column
from kcut.formats.notes import counted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.display import group_titles
from kcut.support.errors import InputError
from kcut.tables.rejoining import Rejoining
from kcut.tables.row_keys import MEASURES, RowKeys
from kcut.tables.variables import measured

_NO_IDS = (
    "This file of draws is of format 1, which holds no ids, so the rows can only be taken in "
    "order. If they were sorted after the split, the p-value can be wrong with no sign of it."
)
_TAKEN_IN_ORDER = (
    "The rows were taken in order, as asked. If any has moved since the split, the p-value can be "
    "wrong with no sign of it."
)


@dataclass(frozen=True)
class Trial:
    """A lottery as it was saved. Files of format 1 have no `keys`, and no `chosen` draw."""

    draws: Array
    names: Sequence[str | int] | None
    chosen: int | None
    keys: RowKeys | None

    def test(
        self, sheet: Sheet, outcome: str, group_column: str | None, id_column: str | None,
        adjust: Any, level: float, in_order: bool,
    ) -> RandomisationTest:  # fmt: skip
        """With no `group_column`, the groups are those of the chosen draw."""
        notes = list(sheet.notes)
        outcome = sheet.column(outcome, "The outcome")
        groups = None
        if group_column is None:
            notes.append("The table has no column of groups, so they are the chosen draw's.")
        else:
            sheet, groups = self._grouped(sheet, group_column, notes)
        values = measured(sheet, outcome, notes)
        covariates = _covariates(sheet, sheet.columns(adjust, "adjust"), outcome, notes)
        if len(values) * len(self.draws) > limits.TEST_CELLS:
            raise InputError(
                f"A test with {len(self.draws):,} draws is limited to "
                f"{limits.TEST_CELLS // len(self.draws):,} rows. Give one row for each cluster."
            )

        def used(row: int) -> Hashable:
            return None if np.isnan(values[row]) else repr((values[row], *covariates[row]))

        if self.keys is None or self.chosen is None:
            assert groups is not None
            notes.append(_NO_IDS)
            rows = self._in_order(sheet)
        else:
            chosen = self.draws[self.chosen]
            joining = Rejoining(sheet, groups, used, self.keys, self.draws, chosen, self._titles)
            if in_order:
                notes.append(_TAKEN_IN_ORDER)
                rows = self._in_order(sheet)
                joining.check_groups(rows)
            else:
                rows = joining.rows(self._id_column(sheet, id_column, notes), notes)
            groups = chosen[rows]
        order = np.lexsort((values, rows))  # so that not even rounding depends on the table's order
        found = randomisation_test(
            values[order],
            groups[order],
            self.draws[:, rows[order]],
            level=level,
            adjust=covariates[order] if covariates.size else None,
        )
        return replace(found, notes=tuple(dict.fromkeys([*notes, *found.notes])))

    @property
    def _titles(self) -> list[str]:
        return group_titles(self.names or range(int(self.draws.max()) + 1))

    def _grouped(self, sheet: Sheet, column: str, notes: list[str]) -> tuple[Sheet, Array]:
        """The rows that have a group, and their labels."""
        column = sheet.column(column, flag("group_column"))
        labels = label_column(sheet, column, self.names)
        grouped = ~np.isnan(labels)
        for row in np.flatnonzero(grouped & ~np.isin(labels, range(len(self._titles))))[:1]:
            raise InputError(
                say(
                    "The group {:g} at {} is in no draw. They count from 0 to {}.",
                    labels[row],
                    sheet.place(row, column),
                    len(self._titles) - 1,
                )
            )
        if not grouped.any():
            raise InputError(
                say("Column {column!r} of {} gives no row a group.", sheet.name, column=column)
            )
        if not grouped.all():
            notes.append(f"Left out the rows that have no group ({int((~grouped).sum()):,}).")
        return sheet.only(np.flatnonzero(grouped)), labels[grouped].astype(np.int64)

    def _in_order(self, sheet: Sheet) -> Array:
        count = self.draws.shape[1]
        if sheet.frame.height != count:
            raise InputError(
                f"{sheet.name} has {counted(sheet.frame.height, 'row')}, but the draws have "
                f"{count:,}, and they can only be taken in order. Keep every row, and leave an "
                "unknown outcome empty."
            )
        return np.arange(count)

    def _id_column(self, sheet: Sheet, given: str | None, notes: list[str]) -> str | None:
        if given is None:
            return None
        assert self.keys is not None
        column = sheet.column(given, "id")
        if self.keys.ids is None and not self.keys.clusters:
            notes.append(
                say(
                    "Column {column!r} was not used, since the split had no ids to save.",
                    column=column,
                )
            )
        return column


def _covariates(sheet: Sheet, names: list[str], outcome: str, notes: list[str]) -> Array:
    """Rows × columns of numbers and of levels' names, with None or NaN for a gap."""
    columns: list[Array] = [np.empty((sheet.frame.height, 0), object)]
    for name in names:
        if name == outcome:
            raise InputError(f"adjust names the outcome {name!r}, which would leave nothing of it.")
        column = typed_column(sheet, name, chosen=True)
        notes += column.notes
        if column.kind == "category":
            levels = [f"level {level}" for level in column.levels]  # which reads as no number
            columns.append(np.array([*levels, None], object)[column.values])
        elif column.kind in (*MEASURES, "choices"):
            columns.append(column.values)
        else:
            raise InputError(
                say(
                    "adjust names column {column!r}, which holds neither numbers nor a category: "
                    "it is taken for {!r}.",
                    column.kind,
                    column=name,
                )
            )
    return np.column_stack(columns)
