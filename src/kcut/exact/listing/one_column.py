"""The imbalance of one column, which holds each part's sum to a window.

The subsets in a window are listed by meeting in the middle (Horowitz and Sahni).
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from kcut.bounds.forms import FeatureForm
from kcut.exact.listing.costs import Batch, members, subsets_up_to
from kcut.exact.listing.quadratic import Imbalance
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model
from kcut.support.arrays import EPS, TINY, Array, offsets

_MOST_HALF = 2**25  # subsets of half of the units, which take over a gigabyte to sort
_HALVES_AT_A_TIME = 2**16
_MASKS_AT_A_TIME = 2**18


class OneColumn(Imbalance):
    """The imbalance of plain numbers, whose squares would lose the small differences."""

    def __init__(self, form: FeatureForm, spec: PartSpec, linear: LinearConstraints) -> None:
        super().__init__(form, spec, linear)
        self._amounts = self._points(form)[:, 0]
        self._total = math.fsum(self._amounts)
        self._margin = (linear.units + 8 * spec.k + 8) * EPS * np.abs(self._amounts).sum() + TINY

    def of(self, masks: Array, part: int) -> Array:
        share, weight = self._share(part)
        sums = members(masks, len(self._amounts)) @ self._amounts
        return np.asarray(
            weight * np.maximum(np.abs(sums - share * self._total) - 2 * self._margin, 0) ** 2
        )

    def listing_work(self, part: int) -> float:
        return cost_model.HALF_SUBSET * min(2.0 ** (len(self._amounts) / 2), _MOST_HALF)

    def subsets(self, part: int, ceiling: Callable[[], float]) -> Iterator[Batch]:
        share, weight = self._share(part)

        def window() -> tuple[float, float]:
            radius = math.sqrt(max(ceiling(), 0) / weight) * (1 + 4 * EPS) + 4 * self._margin
            return share * self._total - radius, share * self._total + radius

        for masks, work in _in_window(self._amounts, window):
            yield Batch(masks, self.of(masks, part), work)


def _in_window(
    amounts: Array, window: Callable[[], tuple[float, float]]
) -> Iterator[tuple[Array, float]]:
    """The subsets whose sums are in the window, which may narrow, with the work of each batch."""
    half = len(amounts) // 2
    most = window()[1] - np.minimum(amounts, 0).sum()
    left, left_sums = subsets_up_to(amounts, range(half), most, _MOST_HALF)
    right, right_sums = subsets_up_to(amounts, range(half, len(amounts)), most, _MOST_HALF)
    start = 0
    while start < len(left):
        low, high = window()
        sums = left_sums[start : start + _HALVES_AT_A_TIME]
        firsts = right_sums.searchsorted(low - sums)
        counts = np.maximum(right_sums.searchsorted(high - sums, "right") - firsts, 0)
        taken = max(int(offsets(counts).searchsorted(_MASKS_AT_A_TIME)) - 1, 1)
        counts = counts[:taken]
        own = np.repeat(np.arange(taken), counts)
        masks = left[start + own] | right[firsts[own] + np.arange(len(own)) - offsets(counts)[own]]
        for first in range(0, len(masks) + 1, _MASKS_AT_A_TIME):
            some = masks[first : first + _MASKS_AT_A_TIME]
            yield some, cost_model.HALF_SUBSET * len(sums) + cost_model.LISTING_BATCH
        start += taken
