"""`never_alone`: a value that is in a part is there at least twice."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kcut.problem.groups import Groups
from kcut.problem.wishes.base import Forbidden, Miss, Naming, Wish
from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Programme, Terms
from kcut.support.arrays import Array, Sparse

_RARE = 6  # rows with a value. With more, each has a choice of companions, and none is a bond.


@dataclass(frozen=True)
class NeverAlone(Wish):
    holders: Groups  # of each value
    n: int

    name = "never_alone"
    statement = "No row is the only one in its group with its value of {}."

    def forbidden(self) -> Forbidden:
        return Forbidden(self.holders.members(self.n), np.ones(len(self.holders.names)))

    def bunches(self, k: int) -> bool:
        counts = np.bincount(self.holders.groups)
        return bool(((counts > 1) & (counts < 2 * k)).any())

    def unmet(self, labels: Array, k: int) -> int:
        return int((self.holders.counts(labels, k) == 1).sum())

    def _isolated(self, openings: Openings) -> set[tuple[int, int]]:
        """Each rare value and row, where the rules part the row from all others with the value."""
        rare = [(value, own) for value, own in enumerate(self.holders.lists()) if len(own) <= _RARE]
        holdings = {(value, row) for value, own in rare for row in own}
        pairs = [(value, a, b) for value, own in rare for a in own for b in own if a != b]
        values, rows, others = np.array(pairs, np.int64).reshape(-1, 3).T
        joinable = openings.may_share(rows, others)
        return holdings - set(zip(values[joinable].tolist(), rows[joinable].tolist(), strict=True))

    def least_unmet(self, openings: Openings) -> int:
        return len(self._isolated(openings))

    def misses(self, labels: Array, openings: Openings, naming: Naming) -> Iterator[Miss]:
        rows, values, names = self.holders
        counts = self.holders.counts(labels, len(naming.groups))
        alone = counts[values, labels[rows]] == 1
        isolated = self._isolated(openings)
        for row, value in zip(rows[alone].tolist(), values[alone].tolist(), strict=True):
            reason = ""
            if counts[value].sum() == 1:
                reason = "nobody else in the table has that"
            elif (value, row) in isolated:
                reason = "the rules keep them from all the others who have that"
            group = naming.groups[labels[row]]
            text = f"{naming.row(row)} is the only one in {group} with {self.column} {names[value]}"
            yield Miss([row], text, reason)

    def state(self, programme: Programme) -> Array:
        """A part that has a row with the value counts two such rows, or one and an unmet wish."""
        rows, values, names = self.holders
        places = programme.row_places
        unmet = programme.variables(len(names), places.shape[1])
        present = programme.variables(len(names), places.shape[1])
        programme.require([Terms.each(present[values]), Terms.each(places[rows], -1)], 0)
        count = Terms(self.holders.members(self.n).T, places)
        programme.require([count, Terms.each(unmet), Terms.each(present, -2)], 0)
        return unmet

    def bonds(self) -> Sparse:
        members = self.holders.members(self.n)
        rare = members[:, np.flatnonzero(members.sum(axis=0) <= _RARE)]
        return rare @ rare.T
