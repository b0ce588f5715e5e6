"""What the groups are called, and which groups the cells of `fixed` and `allowed` mean."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral

from kcut.formats.columns.gaps import MISSING
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import flag, say
from kcut.support.display import listed
from kcut.support.errors import InputError, suggestion
from kcut.support.messages import Message, keyword
from kcut.tables.rules import cells

Names = tuple[str | int, ...]

_NUMBER = re.compile(r"-?[0-9]{1,9}")
_FREE = {"-1", "any", "all", "*", *MISSING}  # unless a group is called so


def parse_names(given: object) -> Names | None:
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            keyword("names") + f" must be a list with a name for each group, not {given!r}."
        )
    items = list(given)
    whole = all(isinstance(item, Integral) and not isinstance(item, bool) for item in items)
    names = tuple(int(item) if whole else str(item) for item in items)
    keys = [cells.key(name) for name in names]
    if not names or "" in keys or len(set(keys)) < len(keys):
        raise InputError(
            keyword("names") + f" must all be different and not empty, not {list(names)}."
        )
    return names


class GroupCells:
    """The groups that some columns name. `names` is None if they just count from 0.

    Names are taken from the cells only if the groups are `alike`, so that their order is no guess.
    Where `alike` is None the groups cannot have names, and count from 0.
    """

    def __init__(
        self, sheet: Sheet, columns: Sequence[str], k: int, names: Names | None, alike: bool | None,
        notes: list[str],
    ) -> None:  # fmt: skip
        self._sheet = sheet
        self._k = k
        self.names = names
        self._parts = {cells.key(name): part for part, name in enumerate(names or ())}
        self._listed = {column: self._entries(column) for column in columns}
        spellings: dict[str, str] = {}
        for rows in self._listed.values():
            for entry in (entry for entries in rows.values() for entry in entries):
                spellings.setdefault(cells.key(entry), entry)
        where = Message([" and ".join(map(repr, columns))], next(iter(columns), None))
        numbers = [int(key) for key in spellings if _NUMBER.fullmatch(key)]
        worded = not any(re.fullmatch(r"[-+]?[0-9.,]+", key) for key in spellings)
        if alike is None:
            self._parts = {str(part): part for part in range(k)}
        elif names is None and spellings and worded:
            self._name_after(list(spellings.values()), where, alike, notes)
        elif numbers and not any(_NUMBER.fullmatch(key) for key in self._parts):
            self._count(numbers, where, notes)

    def parts(self, column: str, role: str) -> dict[int, list[int]]:
        """The groups that each row names, for the rows that name any."""
        return {
            row: [self._part(entry, row, column, role) for entry in entries]
            for row, entries in self._listed[column].items()
        }

    def _entries(self, column: str) -> dict[int, list[str]]:
        rows = cells.written(self._sheet, column)
        lists = {cell: cells.entries(cell, self._parts) for cell in set(rows.values())}
        free = _FREE - set(self._parts)
        return {
            row: lists[cell]
            for row, cell in rows.items()
            if lists[cell] and cells.key(cell) not in free
        }

    def _name_after(self, found: list[str], where: str, alike: bool, notes: list[str]) -> None:
        if len(found) != self._k or not alike:
            problem = "their order is unknown"
            if len(found) != self._k:
                problem = f"there are {self._k:,} groups"
            raise InputError(
                say(
                    "The groups named in column {} are {}, but {}. List every group in order with "
                    "--names, or correct the cells.",
                    where,
                    listed(found),
                    problem,
                )
            )
        self.names = tuple(found)
        self._parts = {cells.key(name): part for part, name in enumerate(found)}
        notes.append(say("The groups are named as in column {}; --names sets their order.", where))

    def _count(self, numbers: list[int], where: str, notes: list[str]) -> None:
        first = int(0 not in numbers and self._k in numbers)
        if 0 not in numbers and not first and self.names:
            raise InputError(
                say(
                    "The numbers in column {} may count the groups from 0 or from 1. Write the "
                    "groups' names there.",
                    where,
                )
            )
        self._parts |= {str(part + first): part for part in range(self._k)}
        if first:
            self.names = self.names or tuple(range(1, self._k + 1))
            notes.append(f"Column {where} counts the groups from 1.")
        elif 0 not in numbers:
            notes.append(
                say(
                    "Column {} was taken to count the groups from 0; {} counts them from 1.",
                    where,
                    flag("names", "1,2,..."),
                )
            )

    def _part(self, entry: str, row: int, column: str, role: str) -> int:
        if (part := self._parts.get(cells.key(entry))) is not None:
            return part
        expected = f"a group from 0 to {self._k - 1}"
        if self.names:
            expected = f"one of {listed(self.names)}"
        raise InputError(
            say(
                "{} has {} at {}. Expected {}, or an empty cell for a row that is free.",
                keyword(role),
                quoted(entry),
                self._sheet.place(row, column),
                expected,
            )
            + suggestion(entry, map(str, self.names or ()))
        )
