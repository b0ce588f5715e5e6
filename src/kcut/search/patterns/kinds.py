"""Units that no cap tells apart, counted as one kind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut.search.patterns.histogram import deal
from kcut.support.arrays import Array, offsets


class Kinds(NamedTuple):
    """The kinds fall by their first amount."""

    amounts: Array  # [kind, cap]
    counts: Array
    firsts: Array  # the first unit of each
    kind_of: Array

    @staticmethod
    def of(amounts: Array, marks: Sequence[Array], most: int) -> "Kinds | None":
        """Units also differ if one of the `marks` does. None if there are too many kinds."""
        kind_of = np.zeros(len(amounts), np.int64)
        for column in *amounts.T, *marks:
            distinct = np.unique(-column)
            if len(distinct) > most:
                return None
            kind_of = kind_of * len(distinct) + distinct.searchsorted(-column)
            present = np.bincount(kind_of) > 0
            kind_of = (np.cumsum(present) - 1)[kind_of]
            if present.sum() > most:
                return None
        counts = np.bincount(kind_of)
        firsts = np.full(len(counts), len(kind_of))
        np.minimum.at(firsts, kind_of, np.arange(len(kind_of)))
        return Kinds(amounts[firsts].astype(np.int64), counts, firsts, kind_of)

    def labels(self, packing: Sequence[tuple[Array, int]]) -> Array:
        """For the units, from patterns that are each used so many times."""
        patterns = np.array([pattern for pattern, _ in packing])
        starts = offsets(np.array([times for _, times in packing]))
        places = [
            np.arange(starts[own], starts[own + 1]).repeat(patterns[own, kind])
            for kind, own in zip(*np.nonzero(patterns.T), strict=True)
        ]
        return deal(self.kind_of, self.counts, np.concatenate(places))
