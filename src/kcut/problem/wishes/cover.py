"""`cover`: every part has every value."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kcut.problem.groups import Groups
from kcut.problem.wishes.base import Forbidden, Miss, Naming, Wish
from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Programme, Terms
from kcut.support.arrays import Array
from kcut.support.display import counted


@dataclass(frozen=True)
class Cover(Wish):
    holders: Groups  # of each value
    n: int

    name = "cover"
    statement = "Every group has every value of {}."

    def forbidden(self) -> Forbidden:
        return Forbidden(self.holders.members(self.n), np.zeros(len(self.holders.names)))

    def unmet(self, labels: Array, k: int) -> int:
        return int((self.holders.counts(labels, k) == 0).sum())

    def _reach(self, openings: Openings) -> Array:
        """The most parts that each value can be in: one for each unit, among the open ones."""
        units = (openings.linear.members @ self.holders.members(self.n) > 0).T.astype(np.int64)
        return np.asarray(np.minimum(units.sum(axis=1), (units @ openings.parts > 0).sum(axis=1)))

    def least_unmet(self, openings: Openings) -> int:
        return int((openings.linear.k - self._reach(openings)).sum())

    def misses(self, labels: Array, openings: Openings, naming: Naming) -> Iterator[Miss]:
        k = len(naming.groups)
        counts = self.holders.counts(labels, k)
        reach = self._reach(openings)
        for value, part in np.argwhere(counts == 0).tolist():
            reason = ""
            if np.count_nonzero(counts[value]) == reach[value] == counts[value].sum():
                reason = f"the table has only {counted(reach[value], 'such row')}, for {k:,} groups"
            elif np.count_nonzero(counts[value]) == reach[value]:
                reason = f"the rules let such rows into only {reach[value]:,} of the {k:,} groups"
            name = self.holders.names[value]
            text = f"{naming.groups[part]} has nobody with {self.column} {name}"
            yield Miss(np.flatnonzero(labels == part).tolist(), text, reason)

    def state(self, programme: Programme) -> Array:
        places = programme.row_places
        unmet = programme.variables(len(self.holders.names), places.shape[1])
        programme.require([Terms(self.holders.members(self.n).T, places), Terms.each(unmet)], 1)
        return unmet
