"""Wishes, one file each. docs/extending/wishes.md shows how to add one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from kcut.problem.meetings import Meetings
from kcut.problem.wishes.base import Wish
from kcut.support.arrays import Array


class Measure(IntEnum):
    """What wishes count. `PAIRS` is of all the rounds, and the others are of each round."""

    UNMET = 0
    MOVES = 1
    RANKS = 2
    PAIRS = 3


Budgets = Mapping[Measure, int]  # the most of each measure, in the order in which they count


@dataclass(frozen=True)
class Wishes:
    """All that is wished of a split into k parts, or of several `rounds` of splits.

    A *schedule* has a line of labels for each round. A measure that is within its allowance in
    `spare` is as good as any lower one.
    """

    k: int
    kinds: Sequence[Wish] = ()
    costs: Mapping[Measure, Array] = field(default_factory=dict)  # [row, part], in whole numbers
    earlier: Meetings = field(default_factory=lambda: Meetings([]))
    rounds: int = 1
    spare: Budgets = field(default_factory=dict)

    @property
    def measures(self) -> list[Measure]:
        """Those that are counted, in order. An allowance is a promise, so it comes first."""
        counted = [Measure.UNMET] if self.kinds else []
        counted += sorted(self.costs)
        if self.rounds > 1 or len(self.earlier.sets.rows):
            counted.append(Measure.PAIRS)
        return sorted(counted, key=lambda measure: measure not in self.spare)

    def value(self, measure: Measure, labels: Array) -> int:
        """Of one round's labels. Of a schedule, it is the worst round's, or all the pairs."""
        schedule = np.atleast_2d(labels)
        if measure == Measure.PAIRS:
            return self.earlier.pairs_over(schedule, self.k)
        return max(self._in_round(measure, own) for own in schedule)

    def _in_round(self, measure: Measure, labels: Array) -> int:
        if measure == Measure.UNMET:
            return sum(wish.unmet(labels, self.k) for wish in self.kinds)
        return int(self.costs[measure][np.arange(len(labels)), labels].sum())

    def budgets(self, measures: Iterable[Measure], labels: Array) -> dict[Measure, int]:
        """What other labels must keep to, to be as good as these."""
        return {own: max(self.value(own, labels), self.spare.get(own, 0)) for own in measures}
