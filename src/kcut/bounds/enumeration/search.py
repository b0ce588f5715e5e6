"""The enumeration itself: is any allowed partition better than a given loss?"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from kcut.bounds.enumeration import covers as covering
from kcut.bounds.enumeration.costs import Costs, TooLarge, members
from kcut.bounds.enumeration.covers import Candidates, Covers, Stack
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import cost_model, limits
from kcut.support.arrays import EPS, Array

_MOST_CANDIDATES = 3_000_000
_MOST_KINDS = 64
_FEW_PARTS = 4  # up to here, choosing the parts by cost is the quicker way
_COVERS_AT_A_TIME = 20_000
_MASKS_AT_A_TIME = 2**16
_POOLS = 6  # times the candidates; each depth keeps a small share of those before it
_SPARE_ROOM = 1_000_000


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
        self._work = work
        self._stopped = stopped
        if linear.units > limits.LISTED_NUMBERS or len(self._examples) > _MOST_KINDS:
            raise TooLarge

    @property
    def least_work(self) -> float:
        return sum(map(self._costs.listing_work, self._examples))

    def improvements(self, loss: Fraction) -> Iterator[Array]:
        """Ever better labels for the units. Unless it raises `TooLarge`, the last are the best."""
        k = len(self._kinds)
        if self.least_work > self._work:
            raise TooLarge
        if k == 1:
            whole = np.zeros(self._linear.units, np.int64)
            if self._linear.admits(whole) and self._costs.loss(whole) < loss:
                yield whole
            return
        budget = self._costs.budget(loss)
        candidates, reach = self._listed(budget)
        cheapest = (
            float(candidates.costs[0]) if len(candidates.costs) else max(reach, self._costs.floor)
        )
        # For the rounding in any sum of up to k costs:
        slack = 4 * (k + 2) * EPS * (abs(budget) + k * abs(min(cheapest, 0.0)))
        by_cost = k <= _FEW_PARTS or reach < budget + slack - (k - 1) * cheapest
        if by_cost and reach < (budget + slack - (k - 2) * cheapest) / 2:
            raise TooLarge
        if by_cost and k > self._linear.units + _FEW_PARTS - 2:
            by_cost = False
            if reach < budget + slack - (k - 1) * cheapest:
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
        self._work -= work
        if self._work < 0 or self._stopped():
            raise TooLarge

    def _listed(self, budget: float) -> tuple[Candidates, float]:
        """The cheapest subsets that parts may be, and the cost up to which none is missing."""
        k = len(self._kinds)
        floor = self._costs.floor
        reach = budget - (k - 1) * floor
        if k <= min(_FEW_PARTS, self._linear.units + _FEW_PARTS - 2):
            reach = (budget - (k - 2) * floor) / 2
        reach += 32 * k * (k + 2) * EPS * (abs(budget) + k * abs(floor))
        batches = [Candidates(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))]
        count = 0
        for kind, part in enumerate(self._examples):
            for masks, costs, work in self._costs.subsets(part, lambda: reach):  # noqa: B023
                self._spend(work + cost_model.CANDIDATE * len(masks))
                kept = np.flatnonzero(costs <= reach)
                if len(kept) == 0:
                    continue
                kept = kept[self._allowed(masks[kept], part)]
                floored = np.maximum(costs[kept], floor)
                batches.append(Candidates(masks[kept], floored, np.full(len(kept), kind)))
                count += len(kept)
                if count > 2 * _MOST_CANDIDATES:
                    joined = _joined(batches)
                    reach = math.nextafter(joined.costs[_MOST_CANDIDATES], -math.inf)
                    count = int(joined.costs.searchsorted(reach, "right"))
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
            costs = np.maximum(self._costs.of(rest, part), self._costs.floor)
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
