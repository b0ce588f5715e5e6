"""What a split did with its wishes, as records and in words."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.meetings import Meetings
from kcut.problem.wishes import Measure
from kcut.problem.wishes.base import Naming
from kcut.problem.wishes.openings import Openings
from kcut.support.arrays import Array
from kcut.support.display import counted, listed
from kcut.tables.wishes.reading import TableWishes

_MOST_PAIRS = 20_000  # that meet again and are listed; large groups make millions
_ORDINALS = {1: "st", 2: "nd", 3: "rd"}


@dataclass(frozen=True)
class Unmet:
    """One wish that a split leaves unmet.

    Attributes
    ----------
    wish : str
        Its keyword, such as ``"one_of"``.
    column : str
        The column that holds it, or the first of them.
    rows : tuple of int
        The rows that go without, by their positions from 0. For a group's wish, they are all its
        rows.
    text : str
        The same in words, with the reason if no split could have met it.

    Examples
    --------
    >>> import kcut
    >>> pupils = {"name": ["Ada", "Ben", "Cai", "Dev"], "speaks": ["Urdu", "Welsh", "Welsh", ""]}
    >>> kcut.split(pupils, 2, never_alone="speaks").unmet[0].rows
    (0,)
    """

    wish: str
    column: str
    rows: tuple[int, ...]
    text: str


class Section(NamedTuple):
    """A sentence on one measure, and the `items` that it counts."""

    title: str
    headline: str
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Account:
    """`bounds` are the proven limits on the measures, and `named` has each option's columns."""

    read: TableWishes
    schedule: Array
    bounds: Mapping[Measure, int]
    openings: Openings
    naming: Naming
    named: Mapping[str, Sequence[str]]

    def _in_round(self, turn: int, text: str) -> str:
        return f"In round {turn + 1}, {text}" if len(self.schedule) > 1 else text

    @cached_property
    def unmet(self) -> list[Unmet]:
        found = []
        for turn, labels in enumerate(self.schedule):
            for wish in self.read.wishes.kinds:
                for rows, text, reason in wish.misses(labels, self.openings, self.naming):
                    explained = f"{text}. No split could help that: {reason}" if reason else text
                    found.append(
                        Unmet(wish.name, wish.column, tuple(rows), self._in_round(turn, explained))
                    )
            moved = self.moved(turn).tolist()
            if len(moved) > (most := self.read.wishes.spare.get(Measure.MOVES, len(moved))):
                text = f"the rules make {len(moved):,} move, and not at most {most:,}"
                column = self.named["stay"][0]
                found.append(Unmet("max_moves", column, tuple(moved), self._in_round(turn, text)))
        return found

    def _costs(self, measure: Measure, turn: int) -> Array:
        labels = self.schedule[turn]
        if measure not in self.read.wishes.costs:
            return np.zeros(len(labels), np.int64)
        return np.asarray(self.read.wishes.costs[measure][np.arange(len(labels)), labels], np.int64)

    def moved(self, turn: int = 0) -> Array:
        return np.flatnonzero(self._costs(Measure.MOVES, turn))

    def ranks(self, turn: int = 0) -> Array:
        return self._costs(Measure.RANKS, turn)

    @cached_property
    def repeats(self) -> Array | None:
        """The pairs of rows that meet again, unless there are too many to list."""
        wishes = self.read.wishes
        n = self.schedule.shape[1]
        if Measure.PAIRS not in wishes.measures:
            return np.empty((0, 2), np.int64)
        if wishes.value(Measure.PAIRS, self.schedule) > _MOST_PAIRS * len(self.schedule):
            return None
        rounds = [*wishes.earlier.rounds, *self.schedule]
        found = [scipy.sparse.csr_array((n, n))]
        for later in range(len(wishes.earlier.rounds), len(rounds)):
            both = [np.where(own < 0, -1, own * wishes.k + rounds[later]) for own in rounds[:later]]
            members = Meetings(both).sets.members(n)
            found.append(scipy.sparse.triu(members @ members.T, 1))
        pairs = np.transpose(sum(found[1:], found[0]).nonzero()).astype(np.int64)
        return np.asarray(pairs[np.lexsort(pairs.T[::-1])])

    def statements(self) -> list[str]:
        """The wishes that are met throughout."""
        missed = {(own.wish, own.column) for own in self.unmet}
        columns: dict[str, list[str]] = defaultdict(list)
        for wish in self.read.wishes.kinds:
            if (wish.name, wish.column) not in missed:
                several = self.named[wish.name] if wish.spans_columns else [wish.column]
                columns[wish.statement] += several
        return [statement.format(_in_a_list(own)) for statement, own in columns.items()]

    def sections(self) -> list[Section]:
        writers: dict[Measure, Callable[[], Section]] = {
            Measure.UNMET: self._on_unmet,
            Measure.MOVES: self._on_moves,
            Measure.RANKS: self._on_ranks,
            Measure.PAIRS: self._on_pairs,
        }
        return [writers[measure]() for measure in sorted(self.bounds)]

    def _verdict(self, measure: Measure, least: str = "fewest") -> str:
        """How the worst round's value stands to the bound."""
        if self.read.wishes.value(measure, self.schedule) == self.bounds[measure]:
            return f"which is proven the {least} possible"
        return f"which is the {least} found; no split has under {self.bounds[measure]:,}"

    def _worst(self, measure: Measure) -> tuple[int, str]:
        each = " at most in a round" if len(self.schedule) > 1 else ""
        return self.read.wishes.value(measure, self.schedule), each

    def _on_unmet(self) -> Section:
        count, each = self._worst(Measure.UNMET)
        if not count:
            return Section("Wishes", "All are met.")
        headline = f"{count:,} {'is' if count == 1 else 'are'} unmet{each}"
        texts = [own.text for own in self.unmet if own.wish != "max_moves"]
        return Section("Wishes", f"{headline}, {self._verdict(Measure.UNMET)}.", texts)

    def _on_moves(self) -> Section:
        count, each = self._worst(Measure.MOVES)
        most = self.read.wishes.spare.get(Measure.MOVES)
        verdict = self._verdict(Measure.MOVES)
        if most is not None:
            allowed = f"the {most:,} that were allowed"
            verdict = f"within {allowed}" if count <= most else f"past {allowed}, {verdict}"
        headline = f"{count:,} of {counted(len(self.read.homes), 'row')} change group{each}"
        if count == 1:
            headline = headline.replace("change", "changes")
        items = [
            self._in_round(turn, self._move(row, labels[row]))
            for turn, labels in enumerate(self.schedule)
            for row in self.moved(turn).tolist()
        ]
        return Section(
            "Moves", f"{headline}, {verdict}." if count else "No row changes group.", items
        )

    def _move(self, row: int, part: int) -> str:
        stays = np.flatnonzero(self.read.wishes.costs[Measure.MOVES][row] == 0)
        home = self.naming.groups[stays[0]] if len(stays) else self.read.homes[row]
        return f"{self.naming.row(row)} moves from {home} to {self.naming.groups[part]}"

    def _on_ranks(self) -> Section:
        total, each = self._worst(Measure.RANKS)
        headline = f"They add up to {total:,}{each}, {self._verdict(Measure.RANKS, 'least')}."
        rounds = range(len(self.schedule))
        items = [self._in_round(turn, text) for turn in rounds for text in self._tally(turn)]
        return Section("Ranks", headline, items)

    def _tally(self, turn: int) -> Iterator[str]:
        ranks = self.ranks(turn)
        most = self.read.most_ranks
        counts = Counter(ranks.tolist())
        last = max((rank for rank in counts if rank <= most), default=0)
        for rank in range(1, last + 1):
            yield f"{_ordinal(rank)} choice: {counted(counts[rank], 'row')}"
        if unlisted := np.flatnonzero(ranks > most).tolist():
            names = listed([self.naming.row(row) for row in unlisted])
            yield f"none of their choices: {counted(len(unlisted), 'row')} ({names})"

    def _on_pairs(self) -> Section:
        count = self.read.wishes.value(Measure.PAIRS, self.schedule)
        if not count:
            return Section("Pairs", "No two rows meet twice.")
        headline = f"There {'is' if count == 1 else 'are'} {counted(count, 'repeated meeting')}"
        headline += f", {self._verdict(Measure.PAIRS)}."
        if self.repeats is None:
            return Section("Pairs", f"{headline} They are too many to list.")
        return Section(
            "Pairs", headline, list(itertools.starmap(self._meetings, self.repeats.tolist()))
        )

    def _meetings(self, row: int, other: int) -> str:
        turns = np.flatnonzero(self.schedule[:, row] == self.schedule[:, other]) + 1
        earlier = zip(self.named.get("previous", ()), self.read.wishes.earlier.rounds, strict=True)
        before = [name for name, codes in earlier if codes[row] == codes[other] >= 0]
        text = f"{self.naming.row(row)} and {self.naming.row(other)} meet"
        if len(self.schedule) > 1:
            text += f" in round{'s' if len(turns) > 1 else ''} {_in_a_list(list(map(str, turns)))}"
        return f"{text}, as in {_in_a_list(before)}" if before else text


def _in_a_list(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _ordinal(rank: int) -> str:
    return f"{rank}{'th' if 10 < rank % 100 < 14 else _ORDINALS.get(rank % 10, 'th')}"
