"""`common`: all the rows of a part have a value in common. A row that has none is free."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from kcut.problem.groups import Groups
from kcut.problem.wishes.base import Miss, Naming, Wish
from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Programme, Terms
from kcut.support.arrays import Array
from kcut.support.display import listed


@dataclass(frozen=True)
class Common(Wish):
    holders: Groups  # of each value
    n: int

    name = "common"
    statement = "The rows of each group have a value of {} in common."

    @cached_property
    def _lacks(self) -> Array:
        has = self.holders.members(self.n).toarray() > 0
        return np.asarray(has.any(axis=1, keepdims=True) & ~has)

    def lacking(self) -> Array:
        return self._lacks

    def _divided(self, labels: Array, count: int) -> Array:
        """Which of these sets of rows have no value in common."""
        lacked = np.zeros((count, self._lacks.shape[1]), bool)
        np.logical_or.at(lacked, labels, self._lacks)
        return np.asarray(lacked.all(axis=1))

    def unmet(self, labels: Array, k: int) -> int:
        return int(self._divided(labels, k).sum())

    def _too_few(self, openings: Openings) -> int:
        """The parts that are left over if each value fills as many as it has rows for."""
        if not openings.fewest_rows:
            return 0
        filled = (~self._lacks).sum(axis=0) // openings.fewest_rows
        return max(openings.linear.k - int(filled.sum()), 0)

    def _divided_units(self, openings: Openings) -> Array:
        return self._divided(openings.unit_of, openings.linear.units)

    def least_unmet(self, openings: Openings) -> int:
        return max(self._too_few(openings), int(self._divided_units(openings).any()))

    def misses(self, labels: Array, openings: Openings, naming: Naming) -> Iterator[Miss]:
        k = len(naming.groups)
        divided = np.flatnonzero(self._divided(labels, k))
        in_divided_unit = self._divided_units(openings)[openings.unit_of]
        for part in divided.tolist():
            rows = np.flatnonzero(labels == part).tolist()
            reason = ""
            if in_divided_unit[rows].any():
                reason = "some of them are kept together, and have none in common"
            elif len(divided) == self._too_few(openings):
                reason = (
                    f"the values have rows enough for only {k - len(divided):,} of {k:,} groups"
                )
            names = listed([naming.row(row) for row in rows])
            text = f"{naming.groups[part]} ({names}) has no {self.column} in common"
            yield Miss(rows, text, reason)

    def state(self, programme: Programme) -> Array:
        """Each part chooses one value, or to leave the wish unmet, and each row must suit that."""
        bound = np.flatnonzero(self._lacks.any(axis=1))
        places = programme.row_places[bound]
        choices = programme.variables(self._lacks.shape[1] + 1, places.shape[1])
        programme.require([Terms.each(own) for own in choices], 1, 1)
        suits = scipy.sparse.csr_array(np.c_[~self._lacks[bound], np.ones(len(bound))])
        programme.require([Terms(suits, choices), Terms.each(places, -1)], 0)
        return np.asarray(choices[-1])
