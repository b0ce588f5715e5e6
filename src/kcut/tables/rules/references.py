"""Columns in which rows name other rows, as friends and feuds are written down."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from kcut.formats.columns import identifiers, vocabulary
from kcut.formats.columns.gaps import MISSING
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.problem.groups import Groups
from kcut.support.errors import InputError, suggestion
from kcut.support.messages import Message, joined, keyword
from kcut.tables.rules import cells

_MOST_ROWS_CHECKED = 10_000  # for names that nobody asked about; nobody writes feuds down for more
_TRIED_CELLS = 20  # if none of so many names a row, it is most unlikely that half of them all do
_ID_COLUMNS = 8  # an id stands at the left
_NOBODY = {"nobody", "no one", *MISSING}  # unless a row is called so
_AND = re.compile(r"\s+and\s+|\s*[&/+]\s*", re.IGNORECASE)
_NAME_TITLE = re.compile(r"(.* )?(name|pupil|student|child|person|participant)")
_NAMESAKES = 2  # a cell that more rows share is a category, and no name
_NOTED_NAMES = 20  # for each column; looking for the nearest name takes a pass over them all
_FEW_LEAVERS = (3, 0.1)  # so many entries, or this share of the rows, may name nobody by chance


class _Entry(NamedTuple):
    row: int
    text: str


class RowNames:
    """The rows, by their cell in an id column, or by their cells in several such as First and Last.

    An entry is looked up as it is written, then loosely, and then as one of a name's cells alone.
    """

    def __init__(self, sheet: Sheet, columns: Sequence[str]) -> None:
        self.columns = list(columns)
        self._sheet = sheet
        pieces = defaultdict(list)
        for column in columns:
            for row, cell in cells.written(sheet, column).items():
                pieces[row].append(" ".join(cell.split()))
        self._names = {row: " ".join(pieces[row]) for row in sorted(pieces)}
        self._exact = defaultdict(list)
        self._loose = defaultdict(list)
        self._short = defaultdict(list)
        for row, name in self._names.items():
            self._exact[cells.key(name)].append(row)
            orders = [pieces[row], pieces[row][::-1]]
            spellings = (joint.join(own) for own in orders for joint in (" ", ","))
            for key in set(map(cells.loose_key, spellings)):
                self._loose[key].append(row)
            for key in set(map(cells.loose_key, pieces[row])) if len(columns) > 1 else ():
                self._short[key].append(row)

    def __contains__(self, entry: object) -> bool:
        return bool(self._rows(str(entry)))

    @property
    def where(self) -> str:
        plural = "s" if len(self.columns) > 1 else ""
        return f"column{plural} {' and '.join(map(repr, self.columns))}"

    @property
    def are_distinct(self) -> bool:
        return len(self._exact) == self._sheet.frame.height

    def name(self, row: int) -> str:
        """Rows of one name are told apart by their places."""
        if row not in self._names:
            return self._sheet.row_name(row)
        name = self._names[row]
        shared = len(self._exact[cells.key(name)]) > 1
        return f"{name} ({self._sheet.row_name(row)})" if shared else name

    def found(self, columns: Sequence[str]) -> list[bool]:
        """For each entry in these columns, whether it names some row other than its own."""
        entries = (entry for column in columns for entry in self._entries(column))
        named = ((row, self._rows(text)) for row, text in entries)
        return [0 < len(rows) <= _NAMESAKES and row not in rows for row, rows in named]

    def naming(self, columns: Sequence[str]) -> set[int]:
        """The rows that name anyone in these columns, whether in the table or not."""
        return {row for column in columns for row, _ in self._entries(column)}

    def links(self, columns: Sequence[str], role: str, notes: list[str]) -> list[tuple[int, int]]:
        """Each row with each other row that it names, once, in the order of writing."""
        links: dict[tuple[int, int], None] = {}
        for column in columns:
            doubts = []
            for entry in self._entries(column):
                found = self._rows(entry.text)
                if len(found) > 1:
                    raise self._question(entry, found, column, role)
                if found not in ([], [entry.row]):
                    links[entry.row, found[0]] = None
                if found in ([], [entry.row]) or cells.loose_key(entry.text) not in self._loose:
                    doubts.append(entry)
            notes += self._notes(doubts, column, role)
        return list(links)

    def pairs(self, columns: Sequence[str], role: str, notes: list[str]) -> Groups:
        """A set for each row and each other row that it names."""
        links = self.links(columns, role, notes)
        pairs = {(min(link), max(link)): tuple(map(self.name, link)) for link in links}
        rows = np.array(list(pairs), np.int64).ravel()
        return Groups(rows, np.arange(len(rows)) // 2, list(pairs.values()))

    def _rows(self, entry: str) -> list[int]:
        if rows := self._exact.get(cells.key(entry)):
            return rows
        loose = cells.loose_key(entry)
        return self._loose.get(loose) or self._short.get(loose, [])

    def _entries(self, column: str) -> Iterator[_Entry]:
        for row, cell in cells.written(self._sheet, column).items():
            for entry in cells.entries(cell, self):
                if entry in self:
                    yield _Entry(row, entry)
                elif cells.key(entry) not in _NOBODY:
                    several = [own for own in _AND.split(entry) if own]
                    known = any(own in self for own in several)
                    yield from (_Entry(row, own) for own in (several if known else [entry]))

    def _question(self, entry: _Entry, found: list[int], column: str, role: str) -> InputError:
        return InputError(
            say(
                "{} has {} at {}, which is the name on {}. Which is meant? Tell them apart, or "
                "name other columns with --id.",
                keyword(role),
                quoted(entry.text),
                self._sheet.place(entry.row, column),
                joined(" and ", map(self._sheet.row_name, found[:2])),
            )
        )

    def _notes(self, doubts: list[_Entry], column: str, role: str) -> list[str]:
        """One for each name that was passed over or guessed, however often it is written."""
        rows = defaultdict(list)
        for row, text in doubts:
            rows[cells.key(text), self._rows(text) == [row]].append(_Entry(row, text))
        notes: list[str] = []
        for (row, text), *others in itertools.islice(rows.values(), _NOTED_NAMES):
            found = self._rows(text)
            if not found:
                verdict = f"is not in {self.where}, so it was passed over."
                verdict += suggestion(text, self._names.values())
            elif found == [row]:
                verdict = "is that row's own name, so it was passed over."
            else:
                verdict = f"was taken to mean {self.name(found[0])!r}."
            place = self._sheet.place(row, column)
            if others:
                place += f" and in {len(others):,} more"
            notes.append(
                say("{} has {} at {}, which {}", keyword(role), quoted(text), place, verdict)
            )
        if len(rows) > _NOTED_NAMES:
            more = f"{len(rows) - _NOTED_NAMES:,} more names in column {column!r}"
            notes.append(Message([f"The same goes for {more}."], column))
        return notes


def likely_ids(sheet: Sheet, columns: Sequence[str]) -> RowNames | None:
    """The column, or two side by side, whose cells most of these columns' entries name.

    The entries may also be a few names of people who have left.
    """
    candidates = (RowNames(sheet, own) for own in _candidates(sheet, columns, only_words=False))
    return _most_named(sheet, columns, candidates, with_leavers=True)


def names_in(sheet: Sheet, columns: Sequence[str]) -> dict[str, RowNames]:
    """Those of these columns whose cells name other rows, each with the names that it uses.

    Small numbers are found in an id column by chance, so only names with words count.
    """
    if sheet.frame.height > _MOST_ROWS_CHECKED:
        return {}
    candidates = list(_candidates(sheet, (), only_words=True))
    words_of = {name: _words(sheet.text(name)) for own in candidates for name in own}
    names_of = cache(partial(RowNames, sheet))  # slow, so only where the words make it likely
    found = {}
    for column in columns:
        words = _words(sheet.text(column).drop_nulls().head(_TRIED_CELLS))
        likely = [
            names_of(own)
            for own in candidates
            if column not in own and all(words & words_of[name] for name in own)
        ]
        if names := _most_named(sheet, [column], likely, with_leavers=False):
            found[column] = names
    return found


def _words(texts: pl.Series) -> set[str]:
    return set(re.findall(r"\w+", " ".join(texts.drop_nulls()).casefold()))


def _most_named(
    sheet: Sheet, columns: Sequence[str], candidates: Iterable[RowNames], with_leavers: bool
) -> RowNames | None:
    best = None
    best_merit = (0.0, False, False)
    for candidate in candidates:
        found = candidate.found(columns)
        share = sum(found) / max(len(found), 1)
        title = candidate.columns[0]
        titled = identifiers.hint(title) == "identifier"
        few = found.count(False) <= max(_FEW_LEAVERS[0], _FEW_LEAVERS[1] * sheet.frame.height)
        called = titled or _NAME_TITLE.fullmatch(vocabulary.words(title))
        leavers = few and with_leavers and candidate.are_distinct
        leavers &= share > 0 or bool(called and not _repeats(sheet, columns))
        merit = (share, candidate.are_distinct, titled and len(candidate.columns) == 1)
        if ((share, titled) > (0.5, False) or leavers) and merit > best_merit:
            best = candidate
            best_merit = merit
    return best


def _repeats(sheet: Sheet, columns: Sequence[str]) -> bool:
    """Whether two cells are alike, as those of a category are."""
    written = [cell for column in columns for cell in cells.written(sheet, column).values()]
    return len(set(written)) < len(written)


def _candidates(
    sheet: Sheet, columns: Sequence[str], only_words: bool
) -> Iterator[tuple[str, ...]]:
    plain = [
        name
        for name in sheet.frame.columns[:_ID_COLUMNS]
        if name not in columns and not sheet.cells(name).dtype.is_nested()
    ]
    worded = [name for name in plain if not sheet.text(name).cast(pl.Float64, strict=False).count()]
    choices: list[tuple[str, ...]] = [(name,) for name in (worded if only_words else plain)]
    choices += itertools.pairwise(worded)
    for choice in choices:
        if 2 * pl.DataFrame([sheet.frame[name] for name in choice]).n_unique() >= len(sheet.frame):
            yield choice
