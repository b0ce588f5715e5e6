"""The enumeration itself: is any allowed partition better than a given loss?"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from kcut.exact.listing import covers as covering
from kcut.exact.listing.costs import Costs, TooLarge, members
from kcut.exact.listing.covers import Candidates, Covers, Stack
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import cost_model
from kcut.support.arrays import EPS, Array

_MOST_CANDIDATES = 3_000_000
_MOST_KINDS = 64
_FEW_PARTS = 4  # up to here, choosing the parts by cost is the quicker way
_COVERS_AT_A_TIME = 20_000
_MASKS_AT_A_TIME = 2**16
_POOLS = 6  # times the candidates; each depth keeps a small share of those before it
_SPARE_ROOM = 1_000_000
_SPARE_SLACKS = 4  # so that a guess that is right suffices, however the sums round


class Enumeration:
    """`kinds` has a number for each part, which is the same for parts that nothing tells apart."""

    def __init__(
        self, costs: Costs, linear: LinearConstraints, kinds: Array, work: float,
        stopped: Callable[[], bool] = bool,
    ) -> None:  # fmt: skip
        self._costs = costs
        self._linear = linear
        self._kinds = kinds
        self._examples = np.unique(kinds, return_index=True)[1].tolist()  # a part of each kind
        self.work = work  # that is left
        self._stopped = stopped

    @property
    def least_work(self) -> float:
        if len(self._examples) > _MOST_KINDS:
            return math.inf
        return sum(map(self._costs.listing_work, self._examples))

    def cheapest(self, ceiling: float, most: int) -> Candidates:
        """About `most` of the cheapest subsets that parts may be, of those up to this cost."""
        return self._listed(ceiling, most)[0]

    def improvements(self, loss: Fraction, guess: float | None = None) -> Iterator[Array]:
        """Ever better labels for the units. Unless it raises `TooLarge`, the last are the best.

        A `guess` at a part's least cost saves a listing. If it is too high, nothing is proven.
        """
        k = len(self._kinds)
        if self.least_work > self.work:
            raise TooLarge
        if k == 1:
            whole = np.zeros(self._linear.units, np.int64)
            if self._linear.admits(whole) and self._costs.loss(whole) < loss:
                yield whole
            return
        budget = self._costs.budget(loss)
        if guess is None and k > 2 and not self._costs.never_negative:
            guess = float(self.cheapest(budget / k, 1).costs.min(initial=budget / k))

        def slack_with(cheapest: float) -> float:
            """For the rounding in any sum of up to k costs."""
            return 4 * (k + 2) * EPS * (abs(budget) + 2 * (k - 2) * abs(cheapest))

        def needed(cheapest: float, by_cost: bool) -> float:
            """The cost of the second dearest part, or of the dearest, at most."""
            most = budget + slack_with(cheapest)
            return (most - (k - 2) * cheapest) / 2 if by_cost else most - (k - 1) * cheapest

        shallow = k <= self._linear.units + 2  # or parts that are empty would overflow the stack
        by_cost = shallow and k <= _FEW_PARTS
        wanted = needed(guess or 0.0, by_cost) + _SPARE_SLACKS * slack_with(guess or 0.0)
        candidates, reach = self._listed(wanted, _MOST_CANDIDATES)
        cheapest = float(candidates.costs.min(initial=reach))
        cheapest = max(cheapest, 0.0) if self._costs.never_negative else cheapest
        slack = slack_with(cheapest)
        if k * cheapest > budget + slack:
            return
        by_cost = by_cost or (shallow and reach < needed(cheapest, by_cost=False))
        if reach < needed(cheapest, by_cost):
            raise TooLarge
        room = _POOLS * len(candidates.masks) + _SPARE_ROOM
        stack = Stack.of(len(candidates.masks), self._linear.units, np.bincount(self._kinds), room)
        covers = Covers(
            chosen=np.empty((_COVERS_AT_A_TIME, len(stack.places) + 1), np.int32),
            rest=np.empty(_COVERS_AT_A_TIME, np.int64),
            spent=np.empty(_COVERS_AT_A_TIME),
        )
        status = covering.PAUSED
        while status != covering.FINISHED:
            status = covering.next_covers(candidates, stack, k, budget + slack, by_cost, covers)
            if status == covering.OUT_OF_ROOM:
                raise TooLarge
            self._spend(cost_model.COVER_STEP * stack.cursor[covering.STEPS])
            totals = self._totals(covers, stack.cursor[covering.FOUND])
            for cover in np.argsort(totals, kind="stable").tolist():
                if totals[cover] > budget + slack:
                    break
                self._spend(cost_model.EXACT_COMPARISON)
                labels = self._labels(candidates, covers.chosen[cover])
                if self._linear.admits(labels) and (found := self._costs.loss(labels)) < loss:
                    loss = found
                    budget = self._costs.budget(loss)
                    yield labels

    def _spend(self, work: float) -> None:
        self.work -= work
        if self.work < 0 or self._stopped():
            raise TooLarge

    def _listed(self, reach: float, most: int) -> tuple[Candidates, float]:
        """The cheapest subsets that parts may be, and the cost up to which none is missing."""
        batches = [Candidates(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))]
        count = 0
        for kind, part in enumerate(self._examples):
            for masks, costs, work in self._costs.subsets(part, lambda: reach):  # noqa: B023
                self._spend(work + cost_model.CANDIDATE * len(masks))
                kept = np.flatnonzero(costs <= reach)
                if len(kept) == 0:
                    continue
                kept = kept[self._allowed(masks[kept], part)]
                batches.append(Candidates(masks[kept], costs[kept], np.full(len(kept), kind)))
                count += len(kept)
                if count > 2 * most:
                    joined = _joined(batches)
                    reach = math.nextafter(joined.costs[most], -math.inf)
                    count = most  # any of them that is over the reach is as cheap as the rest
                    batches = [Candidates(*(column[:count] for column in joined))]
        return _joined(batches), reach

    def _allowed(self, masks: Array, part: int) -> Array:
        """Which subsets keep this part's ranges and its fixed units."""
        linear = self._linear
        pinned = sum(1 << unit for unit in np.flatnonzero(linear.fixed >= 0).tolist())
        own = sum(1 << unit for unit in np.flatnonzero(linear.fixed == part).tolist())
        allowed = masks & pinned == own
        demands = linear.demands.toarray()
        for start in range(0, len(masks) if linear.resources else 0, _MASKS_AT_A_TIME):
            some = slice(start, start + _MASKS_AT_A_TIME)
            loads = members(masks[some], linear.units) @ demands
            fitting = (linear.low[:, part] <= loads) & (loads <= linear.high[:, part])
            allowed[some] &= fitting.all(axis=1)
        return np.asarray(allowed)

    def _totals(self, covers: Covers, count: int) -> Array:
        """A lower bound on each cover's cost, with its rest as the kind of part that suits it."""
        rest = covers.rest[:count]
        last = np.full(count, np.inf)
        for part in self._examples:
            costs = self._costs.of(rest, part)
            last = np.minimum(last, np.where(self._allowed(rest, part), costs, np.inf))
            self._spend(cost_model.CANDIDATE * count)
        # With nothing left, several parts may be empty, and one of them need not bound them all.
        return np.where((rest == 0) & (last < 0), -np.inf, covers.spent[:count] + last)

    def _labels(self, candidates: Candidates, chosen: Array) -> Array:
        labels = np.full(self._linear.units, -1)
        free = np.ones(len(self._kinds), bool)
        for candidate in chosen[: (chosen < 0).argmax()].tolist():
            part = (free & (self._kinds == candidates.kinds[candidate])).argmax()
            free[part] = False
            labels[candidates.masks[candidate] >> np.arange(len(labels)) & 1 == 1] = part
        return np.where(labels < 0, free.argmax(), labels)


def _joined(batches: list[Candidates]) -> Candidates:
    joined = Candidates(*map(np.concatenate, zip(*batches, strict=True)))
    order = np.argsort(joined.costs, kind="stable")
    return Candidates(*(column[order] for column in joined))
