"""Pairs of rows that shared a group in an earlier round and meet again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut.problem.constraints.counts import Counts, shared_sets
from kcut.problem.groups import Groups
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array

_MOST_PRICING_WORK = 1e8  # earlier groups × parts², which takes a fraction of a second
_MOST_CELLS = 1_000_000  # earlier groups × parts; each pass of a search goes through them all
_PARTS_PER_ROW = 8  # of a bundle. With so many, asking its rows to keep apart rules out little.
_FAR = 2**40  # stands for a move that cannot be made, and is past any count of pairs


@dataclass(frozen=True)
class MeetingCounts(Counts):
    """Counts that keep how many pairs of the rows of some `earlier` groups meet again."""

    earlier: Groups


@dataclass(frozen=True)
class Meetings:
    """Each round has a code for each row, or -1. A pair counts once for each round it shared."""

    rounds: Sequence[Array]

    @cached_property
    def sets(self) -> Groups:
        """The earlier groups of two rows or more, of all the rounds."""
        return shared_sets(self.rounds)

    def bundled(self, k: int) -> "Meetings":
        """These rounds, with small groups joined into bundles if there are very many.

        Rows that meet no other of their bundle meet none of their own group.
        """
        if len(self.sets.names) * k <= _MOST_CELLS:
            return self
        rounds = []
        for codes in self.rounds:
            groups = max(k // (_PARTS_PER_ROW * np.bincount(codes + 1)[1:].max(initial=1)), 1)
            rounds.append(np.where(codes < 0, -1, codes // groups))
        return Meetings(rounds)

    def pairs(self, labels: Array, k: int) -> int:
        counts = np.unique(self.sets.groups * k + labels[self.sets.rows], return_counts=True)[1]
        return int((counts * (counts - 1) // 2).sum())

    def pairs_over(self, schedule: Array, k: int) -> int:
        """The pairs of several new rounds, for each of which those before it are earlier too."""
        rounds = [*self.rounds, *schedule]
        first = len(self.rounds)
        return sum(
            Meetings(rounds[: first + turn]).pairs(labels, k)
            for turn, labels in enumerate(schedule)
        )

    def evenly_spread(self, k: int) -> int:
        """The pairs if every earlier group were spread evenly, which no split has fewer than."""
        each, extra = np.divmod(np.bincount(self.sets.groups), k)
        return int((k * each * (each - 1) // 2 + extra * each).sum())

    def ranges(self, labels: Array, spec: PartSpec) -> tuple[MeetingCounts, bool]:
        """Counts under which every split has as many pairs as these labels.

        The flag says that no split of these sizes has fewer, and that every one with as few keeps
        the counts. Without it, they may rule out some others that are as good.
        """
        found = [_round_ranges(codes, labels, spec) for codes in self.rounds]
        joined = Counts.joined([own for counts, _ in found for own in counts])
        ranges = MeetingCounts(joined.sets, joined.low, joined.high, self.sets)
        return ranges, all(least for _, least in found)


def _round_ranges(codes: Array, labels: Array, spec: PartSpec) -> tuple[list[Counts], bool]:
    """The counts for one round, and whether the labels have the fewest pairs in it.

    Spreading one round is a minimum-cost flow, in which the j-th row of a group in a part costs
    j − 1. If there are prices for the parts under which every group takes its cheapest places, then
    the flow is least, and the least flows are just those that take such places.
    """
    sets = shared_sets([codes])
    counts = sets.counts(labels, spec.k)
    strangers = np.setdiff1d(np.arange(spec.n), sets.rows)  # who meet nobody again
    prices = _prices(counts, np.bincount(labels[strangers], minlength=spec.k), spec)
    if prices is None:
        even = counts.sum(axis=1, keepdims=True) // spec.k
        free = (counts == even) | (counts == even + 1)
        return [Counts(sets, np.where(free, even, counts), np.where(free, even + 1, counts))], False
    dearest = np.where(counts > 0, counts - 1 + prices, -_FAR).max(axis=1, keepdims=True)
    ranges = [Counts(sets, np.maximum(dearest - prices, 0), np.maximum(dearest - prices + 1, 0))]
    if prices.any():
        sizes = np.bincount(labels, minlength=spec.k)
        cheapest = len(strangers) * (prices == prices.min())
        ranges.append(Counts.of_one_set(strangers, 0 * sizes, cheapest))
        low, high = (np.where(prices == 0, limit, sizes) for limit in spec.size_range())
        ranges.append(Counts.of_one_set(np.arange(spec.n), low, high))
    return ranges, True


def _prices(counts: Array, strangers: Array, spec: PartSpec) -> Array | None:
    """Whole prices for the parts that prove these counts least, if there are any.

    They are the shortest paths of Bellman and Ford, where a step moves one row to another part. A
    last node takes rows from parts that may shrink, and lets them end in parts that may grow.
    """
    k = spec.k
    if (np.ptp(counts, axis=1) <= 1).all():
        return np.zeros(k, np.int64)
    if (len(counts) + k) * k * k > _MOST_PRICING_WORK:
        return None
    costs = np.full((k + 1, k + 1), _FAR)
    for part in range(k):
        present = counts[counts[:, part] > 0]
        moves = present - present[:, [part]] + 1
        costs[part, :k] = moves.min(axis=0, initial=0 if strangers[part] else _FAR)
    sizes = counts.sum(axis=0) + strangers
    low, high = spec.size_range()
    costs[k, :k] = np.where(sizes > low, 0, _FAR)
    costs[:k, k] = np.where(sizes < high, 0, _FAR)
    distances = np.zeros(k + 1, np.int64)
    for _ in range(k + 2):
        shorter = np.minimum(distances, (distances[:, None] + costs).min(axis=0))
        if (shorter == distances).all():
            return np.asarray(distances[k] - distances[:k])
        distances = shorter
    return None  # a cycle of moves saves pairs
