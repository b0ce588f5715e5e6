"""Finding every allowed partition whose parts' costs add up to no more than a budget."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from .costs import Imbalance, Room, coarse
from .findings import Clock, Unfinished
from .numbers import EPS, Array
from .rules import Rules
from .subsets import Listed, Searches, members

_MOST_KINDS = 64
_MOST_LISTED = 6_000_000
_FEW_PARTS = 4  # up to here, taking the parts by cost is the quicker way


class _TooMany(Unfinished):
    """The list of subsets is too long to hold."""


class Enumeration:
    """Parts are of one *kind* if no share or rule tells them apart."""

    def __init__(
        self, rules: Rules, costs: Imbalance | Room, searches: Searches, clock: Clock
    ) -> None:
        self._rules = rules
        self._costs = costs
        self._searches = searches
        self._clock = clock
        marks = list(
            zip(
                rules.parts.speeds, *(ends for own in rules.ranges for ends in own[3:]), strict=True
            )
        )
        counts = Counter(marks)
        if len(counts) > _MOST_KINDS:
            raise Unfinished
        self._examples = [marks.index(mark) for mark in counts]  # a part of each kind
        self._kinds = np.array([list(counts).index(mark) for mark in marks])
        ranges = zip(*(coarse(own, rules) for own in rules.ranges), strict=True)
        self._amounts, self._low, self._high = map(np.array, ranges)

    def partitions(self) -> Iterator[Array]:
        """Labels for the rows. Some may be a little over the budget."""
        k = self._rules.parts.k
        if k == 1:
            labels = np.zeros(self._rules.parts.n, int)
            yield from [] if self._rules.broken(labels) else [labels]
            return
        listed, budget, complete = self._enough_subsets()
        if len(listed.masks) == 0:
            return
        units = self._rules.units
        open_parts = np.bincount(self._kinds)
        for covers in self._searches.covers(
            listed, open_parts, units, budget, complete, self._clock
        ):
            rest = 2**units - 1 - np.where(covers < 0, 0, listed.masks[covers]).sum(axis=1)
            spent = np.where(covers < 0, 0, listed.costs[covers]).sum(axis=1)
            fitting = np.zeros(len(covers), bool)
            for part in self._examples:
                last = self._costs.of(rest, part)
                # With nothing left, several parts may be empty, and each may cost under 0.
                cheap = np.flatnonzero((spent + last <= budget) | ((rest == 0) & (last < 0)))
                fitting[cheap] |= self._allowed(rest[cheap], part)
            for cover in covers[fitting]:
                self._clock.tick()
                labels = self._labels(listed, cover[cover >= 0])
                if not self._rules.broken(labels):
                    yield labels

    def _enough_subsets(self) -> tuple[Listed, float, bool]:
        """A list, the budget with room for rounding, and whether the list has the dearest parts."""
        k = self._rules.parts.k
        budget = self._costs.budget
        cheapest = 0.0
        if k == 2 or not self._costs.never_negative:
            listed = self._listed(budget / k + 4 * EPS * abs(budget))
            if k == 2 or len(listed.masks) == 0:
                return (
                    listed,
                    budget + 16 * EPS * (abs(budget) - listed.costs.min(initial=0)),
                    False,
                )
            cheapest = listed.costs[0]
        budget += 8 * (k + 2) * EPS * (abs(budget) + 2 * k * abs(cheapest))
        shallow = k <= self._rules.units + 2  # or the empty parts would make the search too deep
        try:
            if k > _FEW_PARTS or not shallow:
                return self._listed(budget - (k - 1) * cheapest), budget, True
        except _TooMany:
            if not shallow:
                raise
        return self._listed((budget - (k - 2) * cheapest) / 2), budget, False

    def _listed(self, ceiling: float) -> Listed:
        found = [Listed(np.empty(0, int), np.empty(0), np.empty(0, int))]
        count = 0
        for kind, part in enumerate(self._examples):
            for masks in self._costs.subsets(part, ceiling):
                self._clock.tick()
                if len(masks):
                    costs = self._costs.of(masks, part)
                    kept = (costs <= ceiling) & self._allowed(masks, part)
                    found.append(Listed(masks[kept], costs[kept], np.full(kept.sum(), kind)))
                    count += kept.sum()
                if count > _MOST_LISTED:
                    raise _TooMany
        listed = Listed(*map(np.concatenate, zip(*found, strict=True)))
        order = np.argsort(listed.costs, kind="stable")
        return Listed(*(own[order] for own in listed))

    def _allowed(self, masks: Array, part: int) -> Array:
        bits = members(masks, self._rules.units)
        allowed = np.ones(len(masks), bool)
        for amounts, low, high in zip(
            self._amounts, self._low[:, part], self._high[:, part], strict=True
        ):
            totals = bits @ amounts
            allowed &= (low <= totals) & (totals <= high)
        return allowed

    def _labels(self, listed: Listed, cover: Array) -> Array:
        labels = np.full(self._rules.units, -1)
        free = np.ones(len(self._kinds), bool)
        for place in cover:
            part = (free & (self._kinds == listed.kinds[place])).argmax()
            free[part] = False
            labels[listed.masks[place] >> np.arange(len(labels)) & 1 == 1] = part
        return np.where(labels < 0, free.argmax(), labels)[self._rules.unit_of]
