"""Rules that name columns, as the arrays that the engine takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from kcut.formats.columns.levels import Levels, levels
from kcut.formats.features import numeric_column
from kcut.formats.notes import counted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.options.table import KEYWORDS
from kcut.problem.constraints.allowed import Allowed
from kcut.problem.constraints.apart import Apart, Avoid
from kcut.problem.constraints.caps import Caps
from kcut.problem.constraints.clusters import Clusters
from kcut.problem.constraints.fixed import Fixed
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Partners, Together
from kcut.problem.groups import Groups
from kcut.problem.wishes.common import Common
from kcut.problem.wishes.cover import Cover
from kcut.problem.wishes.never_alone import NeverAlone
from kcut.problem.wishes.one_of import OneOf
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of
from kcut.support.messages import Message, keyword
from kcut.support.types import ColumnNames
from kcut.tables.rules import cells
from kcut.tables.rules.group_names import GroupCells, Names, groups_in_titles
from kcut.tables.rules.references import RowNames, likely_ids, names_in

PREVIOUS = "previous"  # these name columns, and are no constraints of the engine
ID = "id"
STAY = "stay"
PREFER = "prefer"
WISHES = (OneOf.name, NeverAlone.name, Cover.name, Common.name, STAY, PREFER)
_STILL_MATCHED = {option.name for option in KEYWORDS if option.still_matched}
_ONE_COLUMN = (Fixed.name, Allowed.name, Clusters.name, STAY)


class Rules:
    """`placements` goes to the engine; `named` holds each rule's columns.

    `names` are the groups' names, as given or as found. `alike` and `count_from` are as in
    `GroupCells`.
    """

    def __init__(
        self, sheet: Sheet, k: int, caps: object, given: Mapping[str, ColumnNames | None],
        names: Names | None = None, alike: bool | None = None, count_from: int = 0,
    ) -> None:  # fmt: skip
        self._sheet = sheet
        self._offered = set(given)
        self.notes: list[str] = []
        readers = {
            Stratify.name: self._strata,
            Together.name: self._sets,
            Partners.name: self._pairs,
            Clusters.name: self._clusters,
            Apart.name: self._sets,
            Avoid.name: self._pairs,
            Fixed.name: self._fixed,
            Allowed.name: self._allowed,
        }
        for rule in given:
            one_of(rule, "A constraint on columns", [*readers, PREVIOUS, ID, *WISHES])
        chosen = {rule: sheet.columns(columns, rule) for rule, columns in given.items()}
        self.named = {rule: columns for rule, columns in chosen.items() if columns}
        for rule in _ONE_COLUMN:
            if len(self.named.get(rule, ())) > 1:
                raise InputError(keyword(rule) + f" takes one column, not {self.named[rule]}.")
        naming = self._columns_of(Fixed.name, Allowed.name)
        self.grid = groups_in_titles(self._columns_of(PREFER), names)  # its cells are ranks
        wished = self._columns_of(STAY) if self.grid else self._columns_of(STAY, PREFER)
        self.groups = GroupCells(sheet, naming, k, names, alike, self.notes, wished, count_from)
        self.names = self.groups.names
        self.row_names = self._row_names()
        self.placements: dict[str, object] = {
            rule: readers[rule](rule, columns)
            for rule, columns in self.named.items()
            if rule in readers
        }
        if caps is not None and not isinstance(caps, Mapping):
            raise InputError(keyword("caps") + " must be a dict of {column: limit}.")
        self.caps = {sheet.column(name, Caps.name): limit for name, limit in (caps or {}).items()}
        if self.caps:
            self.placements[Caps.name] = [
                (numeric_column(sheet, name, self.notes), limit, f"column {name!r}")
                for name, limit in self.caps.items()
            ]

    def role(self, column: str) -> str | None:
        """The rule that a column only names rows or groups for, so that it is not matched."""
        for rule, columns in self.named.items():
            if column in columns and rule not in _STILL_MATCHED:
                return rule
        return None

    def _columns_of(self, *rules: str) -> list[str]:
        return [column for rule in rules for column in self.named.get(rule, ())]

    def levels(self, column: str) -> Levels:
        sheet = self._sheet
        return levels(sheet.labelled(column), self.notes, exact=sheet.types.get(column) == "code")

    def _row_names(self) -> RowNames | None:
        if ID in self.named:
            return RowNames(self._sheet, self.named[ID])
        naming = self._columns_of(Partners.name, Avoid.name, OneOf.name)
        if not any(cells.written(self._sheet, column) for column in naming):
            return None
        found = likely_ids(self._sheet, naming)
        if found is None:
            raise InputError(
                say(
                    "No column of {} holds the names that are in {}. Name the rows' column with "
                    "--id. For rows that share a value, use --together or --apart.",
                    self._sheet.name,
                    " and ".join(map(repr, naming)),
                )
            )
        self.named[ID] = found.columns
        note = say("Rows were looked up by {}; --id overrules.", found.where)
        self.notes.append(Message([note], found.columns[0]))
        return found

    def _strata(self, rule: str, columns: list[str]) -> Groups:
        strata = np.zeros(self._sheet.frame.height, np.int64)
        for column in columns:
            values, distinct = self.levels(column)
            strata = np.unique(strata * (len(distinct) + 1) + values + 1, return_inverse=True)[1]
        return Groups(np.arange(len(strata)), strata, range(strata.max() + 1))

    def _sets(self, rule: str, columns: list[str]) -> Groups:
        rows = []
        groups = []
        titles = list[Any]()
        for column in columns:
            values, distinct = self.levels(column)
            rows.append(np.flatnonzero(values >= 0))
            groups.append(values[rows[-1]].astype(np.int64) + len(titles))
            titles += distinct
            self._note_names_of_rows(rule, column)
        return Groups(np.concatenate(rows), np.concatenate(groups), titles)

    def _note_names_of_rows(self, rule: str, column: str) -> None:
        if found := names_in(self._sheet, [column]).get(column):
            meant = Partners.name if rule == Together.name else Avoid.name
            advice: str = say(
                "You may mean {}, with {}.",
                flag(meant, column),
                flag("id", ",".join(found.columns)),
            )
            if meant not in self._offered:
                advice = "kcut split has a rule for cells that name other rows."
            self.notes.append(
                say(
                    "The cells of column {column!r} name other rows, but {} is for rows that "
                    "share a value. {}",
                    flag(rule),
                    advice,
                    column=column,
                )
            )

    def _pairs(self, rule: str, columns: list[str]) -> Groups | None:
        return self.row_names.pairs(columns, rule, self.notes) if self.row_names else None

    def _clusters(self, rule: str, columns: list[str]) -> Array:
        codes = self.levels(columns[0]).codes
        if alone := int((codes < 0).sum()):
            self.notes.append(
                say(
                    "Column {column!r} is empty in {}. Each counts as a cluster by itself.",
                    counted(alone, "row"),
                    column=columns[0],
                )
            )
        return np.where(codes < 0, np.nan, codes)

    def _fixed(self, rule: str, columns: list[str]) -> Array:
        parts = np.full(self._sheet.frame.height, -1)
        for row, named in self.groups.parts(columns[0], rule).items():
            if len(named) > 1:
                raise InputError(
                    say(
                        "{} has several groups at {}. For a choice of groups, use --allowed.",
                        keyword("fixed"),
                        self._sheet.place(row, columns[0]),
                    )
                )
            parts[row] = named[0]
        return parts

    def _allowed(self, rule: str, columns: list[str]) -> dict[int, list[int]]:
        return self.groups.parts(columns[0], rule)
