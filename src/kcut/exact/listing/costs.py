"""What the enumeration asks of an objective: a cost for each part, and a budget for their sum."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array


class Batch(NamedTuple):
    """Some subsets, a lower bound on each one's cost, and the work that listing them took."""

    masks: Array
    costs: Array
    work: float


class TooLarge(Exception):
    """The enumeration is past a limit on its work or its memory, so nothing is proven."""


class Costs(ABC):
    never_negative = True  # if not, the least cost is found by a listing of its own

    @abstractmethod
    def loss(self, labels: Array) -> Fraction:
        """The exact objective, for one label per unit. Less is better."""

    @abstractmethod
    def budget(self, loss: Fraction) -> float:
        """The most that the parts' costs add up to, in a partition with less than this loss."""

    @abstractmethod
    def of(self, masks: Array, part: int) -> Array:
        """A lower bound on what each subset costs as this part."""

    @abstractmethod
    def listing_work(self, part: int) -> float:
        """The least work that `subsets` takes."""

    @abstractmethod
    def subsets(self, part: int, ceiling: Callable[[], float]) -> Iterator[Batch]:
        """Every subset that this part may be at a cost up to the ceiling, which may fall."""


def members(masks: Array, units: int) -> Array:
    """[subset, unit]: 1 where the subset holds the unit."""
    octets = np.ascontiguousarray(masks, "<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=units, bitorder="little").astype(np.float64)


def subsets_up_to(amounts: Array, units: range, most: float, limit: int) -> tuple[Array, Array]:
    """The subsets of these units whose amounts add up to at most `most`, by rising sum."""
    sums = np.zeros(1, amounts.dtype)
    masks = np.zeros(1, np.int64)
    for unit in units:
        room = most - np.minimum(amounts[unit + 1 : units.stop], 0).sum()
        grown = sums + amounts[unit]
        count = grown.searchsorted(room, "right")
        if len(sums) + count > limit:
            raise TooLarge
        sums = np.concatenate([sums, grown[:count]])
        order = np.argsort(sums, kind="stable")  # two sorted runs, which this merges
        sums = sums[order]
        masks = np.concatenate([masks, masks[:count] | 1 << unit])[order]
    return masks, sums
