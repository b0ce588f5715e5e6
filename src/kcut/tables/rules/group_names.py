"""What the groups are called, and which groups the cells of a rule or a wish mean."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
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
_QUESTION = re.compile(r"^.*(\[| - )")  # as in "Rank these [Robots]" or "Rank these - Robots"
_FREE = {"-1", "any", "all", "*", *MISSING}  # unless a group is called so
_NOTED_GROUPS = 10  # that a column names, and that there are not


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


def groups_in_titles(columns: Sequence[str], names: Names | None) -> dict[str, int]:
    """Each column's group, if every title names one as a form's grid does. Otherwise none."""
    parts = {cells.loose_key(str(name)): part for part, name in enumerate(names or ())}
    found = {}
    for title in columns:
        keys = map(cells.loose_key, [title, _QUESTION.sub("", title).removesuffix("]")])
        found[title] = next((parts[key] for key in keys if key in parts), -1)
    is_grid = len(set(found.values()) - {-1}) == len(columns) > 1
    return found if is_grid and not all(isinstance(name, int) for name in names or ()) else {}


def _in_natural_order(name: str) -> str:
    """So that "class 9" comes before "class 10"."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), cells.key(name))


class GroupCells:
    """The groups that some columns name. `names` is None if they just count from 0.

    Names are taken from the cells only if the groups are `alike`, so that their order is no guess.
    Where `alike` is None the groups cannot have names, and count from 0. The `wished` columns may
    name groups that there are not. Groups that get no names otherwise are numbered from
    `count_from`.
    """

    def __init__(
        self, sheet: Sheet, columns: Sequence[str], k: int, names: Names | None, alike: bool | None,
        notes: list[str], wished: Sequence[str] = (), count_from: int = 0,
    ) -> None:  # fmt: skip
        only_wished = not columns
        columns = [*columns, *wished]
        self._notes = notes
        self._sheet = sheet
        self._k = k
        self._count_from = count_from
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
        found = list(spellings.values())
        if only_wished:
            # Numbers such as those of rooms are names too.
            worded |= len(found) == k and not set(numbers) <= set(range(k + 1))
            found.sort(key=_in_natural_order)
        if alike is None:
            self._parts = {str(part): part for part in range(k)}
        elif names is None and spellings and worded:
            self._name_after(found, where, alike, notes)
        elif numbers and not any(_NUMBER.fullmatch(key) for key in self._parts):
            self._count(numbers, where, notes)
        self.are_set = self.names is not None  # so that there can be no more groups
        if count_from and self.names is None and 0 not in numbers:
            self.names = tuple(range(1, k + 1))

    def parts(self, column: str, role: str) -> dict[int, list[int]]:
        """The groups that each row names, for the rows that name any."""
        return {
            row: [self._part(entry, row, column, role) for entry in entries]
            for row, entries in self._listed[column].items()
        }

    def wished(self, column: str, role: str) -> dict[int, list[int | None]]:
        """As `parts`, with None and a note for a group that there is not."""
        listed_here = self._listed[column]
        parts = {entry: self._known(entry) for own in listed_here.values() for entry in own}
        unknown = [entry for entry, part in parts.items() if part is None]
        places = {
            entry: next(row for row, own in listed_here.items() if entry in own)
            for entry in unknown[:_NOTED_GROUPS]
        }
        for entry, row in places.items():
            self._notes.append(
                say(
                    "{} has {} at {}, which is not {}, so no row can be given it.",
                    keyword(role),
                    quoted(entry),
                    self._sheet.place(row, column),
                    self._expected,
                )
                + suggestion(entry, map(str, self.names or ()))
            )
        if len(unknown) > len(places):
            more = f"{len(unknown) - len(places):,} more names in column {column!r}"
            self._notes.append(Message([f"The same goes for {more}."], column))
        return {row: [parts[entry] for entry in own] for row, own in listed_here.items()}

    def first_entries(self, column: str) -> dict[int, str]:
        return {row: entries[0] for row, entries in self._listed[column].items()}

    def refuse_if_unknown(self, columns: Sequence[str], role: str) -> None:
        """Columns that name no group at all are the wrong ones, or the groups lack their names."""
        entries = [
            (entry, row, column)
            for column in columns
            for row, own in self._listed[column].items()
            for entry in own
        ]
        if entries and all(self._known(entry) is None for entry, *_ in entries):
            self._part(*entries[0], role)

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
        first = int(0 not in numbers and (self._k in numbers or self._count_from == 1))
        if 0 not in numbers and not first and self.names:
            raise InputError(
                say(
                    "The numbers in column {} may count the groups from 0 or from 1. Write the "
                    "groups' names there.",
                    where,
                )
            )
        self._parts |= {str(part + first): part for part in range(self._k)}
        if self._count_from:
            if not first:
                notes.append(f"Column {where} has a 0, so the groups count from 0.")
        elif first:
            self.names = self.names or tuple(range(1, self._k + 1))
            notes.append(f"Column {where} counts the groups from 1.")
        elif 0 not in numbers:
            notes.append(
                say(
                    "Column {} was taken to count the groups from 0; {} counts them from 1.",
                    where,
                    flag("count_from", "1"),
                )
            )

    @property
    def _expected(self) -> str:
        return f"one of {listed(self.names)}" if self.names else f"a group from 0 to {self._k - 1}"

    @cached_property
    def _loose_parts(self) -> dict[str, int | None]:
        """None where several groups are alike but for accents and spaces."""
        parts: dict[str, int | None] = {}
        for name, part in self._parts.items():
            loose = cells.loose_key(name)
            parts[loose] = None if loose in parts else part
        return parts

    def _known(self, entry: str) -> int | None:
        part = self._parts.get(cells.key(entry))
        return self._loose_parts.get(cells.loose_key(entry)) if part is None else part

    def _part(self, entry: str, row: int, column: str, role: str) -> int:
        if (part := self._known(entry)) is not None:
            return part
        raise InputError(
            say(
                "{} has {} at {}. Expected {}, or an empty cell for a row that is free.",
                keyword(role),
                quoted(entry),
                self._sheet.place(row, column),
                self._expected,
            )
            + suggestion(entry, map(str, self.names or ()))
        )
