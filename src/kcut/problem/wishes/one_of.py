"""`one_of`: a row shares a part with at least one of those that it names."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from kcut.problem.wishes.base import Forbidden, Miss, Naming, Wish
from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Programme, Terms
from kcut.support.arrays import Array, Sparse


@dataclass(frozen=True)
class OneOf(Wish):
    named: Sparse  # [row, row]: 1 where the first names the second, which is never itself

    name = "one_of"
    statement = "Each row shares a group with at least one of those that it names in {}."
    spans_columns = True

    @property
    def _wishing(self) -> Array:
        return np.flatnonzero(np.diff(self.named.indptr))

    def forbidden(self) -> Forbidden:
        """Each friend demands 1, and the row more than all of them: that load means it is alone."""
        wishing = self._wishing
        heavy = np.diff(self.named.indptr) + 1.0
        demands = self.named.T + scipy.sparse.diags_array(heavy)
        return Forbidden(demands.tocsr()[:, wishing], heavy[wishing])

    def _without(self, beside: Array) -> Array:
        """The rows that name others, for none of whom the pair is marked in `beside`."""
        counts = np.bincount(self.named.nonzero()[0], beside, self.named.shape[0])
        return np.asarray(self._wishing[counts[self._wishing] == 0])

    def _friendless(self, labels: Array) -> Array:
        rows, friends = self.named.nonzero()
        return self._without(labels[rows] == labels[friends])

    def _barred(self, openings: Openings) -> Array:
        return self._without(openings.may_share(*self.named.nonzero()))

    def unmet(self, labels: Array, k: int) -> int:
        return len(self._friendless(labels))

    def least_unmet(self, openings: Openings) -> int:
        return len(self._barred(openings))

    def misses(self, labels: Array, openings: Openings, naming: Naming) -> Iterator[Miss]:
        barred = set(self._barred(openings).tolist())
        for row in self._friendless(labels).tolist():
            friends = self.named.indices[self.named.indptr[row] : self.named.indptr[row + 1]]
            names = ", ".join(map(naming.row, friends.tolist()))
            reason = "the rules keep them apart" if row in barred else ""
            yield Miss([row], f"{naming.row(row)} has none of {names}", reason)

    def state(self, programme: Programme) -> Array:
        wishing = self._wishing
        places = programme.row_places
        unmet = programme.variables(len(wishing))
        friends = Terms(self.named[wishing], places)
        programme.require([friends, Terms.each(places[wishing], -1), Terms.each(unmet)], 0)
        return unmet

    def bonds(self) -> Sparse:
        return self.named
