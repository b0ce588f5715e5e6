"""The fewest parts under caps: first fit, then patterns, and then emptying one part at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcut.bounds.fewest import parts_needed
from kcut.bounds.knapsack import has_table
from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.exact.counting import check_heaviest_units
from kcut.exact.enumeration import decide
from kcut.options.mentions import say
from kcut.problem.conflicts import impossible, worded
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.repair import repair
from kcut.search.loads.first_fit import Rivals, first_fit
from kcut.search.loads.overflow import OverflowSearch
from kcut.search.loads.pools import part_loads
from kcut.search.patterns.diving import Dive
from kcut.search.patterns.histogram import pack_lengths
from kcut.search.patterns.kinds import Kinds
from kcut.search.patterns.programme import Programme
from kcut.steps import effort
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError, InputError
from kcut.support.ordering import descending
from kcut.support.run import Run
from kcut.support.types import Method

_FIRST_STRIDE = 1 / 4  # of the parts over the bound, that are emptied at once
_PATIENCE = 4  # slices of work, after which fewer parts are emptied
_REPAIR_STEPS = 1_000  # for each part that was emptied, to part rivals that now share one
_MOST_ORDERED_COLUMNS = 4  # first fit is also tried in the order of each of so many columns
_MANY_UNITS = 100_000  # with more, it is tried in only two orders

_BRIEF_SHARE = 0.1  # of a time limit, in which easy packings are finished
_PATTERN_SHARE = 0.85  # of what is then left ...
_ROOT_SHARE = 0.7  # ... and of that for the first programme
_ROOT_WORK = (2e9, 4e9)  # the least and the most that it may take without a time limit
_DIVING_WORK = 6e8  # on top
_MOST_KINDS = 2_000  # the inverse of the basis then takes 32 MB
_MOST_PER_SEARCHED_PART = 6  # units; with more, a tree of patterns is too large to price


class Prices(NamedTuple):
    """Pairs of a row and its price, which show that so many parts are `needed`."""

    pairs: list[list[int]]
    needed: int


class Packing(NamedTuple):
    """Labels for the rows in k parts, and how many parts are proven to be needed."""

    labels: Array
    k: int
    needed: int
    prices: Prices | None = None


def pack_fewest(one_part: Constraints, method: Method, run: Run) -> Packing:
    """The constraints are caps, and rows kept together or apart, stated for a single part."""
    linear = LinearConstraints.of(one_part)
    others = ~(linear.capacity | linear.exclusive)
    if others.any():  # the packer would ignore it, and then the parts that it found might not do
        raise InputError(f"{linear.name(int(others.argmax()))} needs k, the number of parts.")
    try:
        check_heaviest_units(linear)
    except InfeasibleError as error:
        if "together" in error.constraints:
            raise
        remedy = say(" With --oversize=alone, it gets a part of its own.")
        raise worded(error.constraints, error.detail, True, {}, remedy) from None
    packer = _Packer(linear, method, run)
    run_plan(PLAN[:1] if method == "greedy" else PLAN, packer)
    return Packing(linear.row_labels(packer.labels), packer.k, packer.needed, packer.prices)


def _check_size(linear: LinearConstraints, k: int) -> None:
    most = min(limits.PARTS, limits.CONSTRAINT_CELLS // linear.resources)
    if k > most:
        raise InputError(
            f"These caps take about {k:,} parts, and the limit with {linear.resources:,} caps and "
            f"apart sets is {most:,}. Raise the caps, or split the rows into lots."
        )


class _Packer(Incumbent):
    """Invariant: `labels` meet the constraints in k parts, and none do in fewer than `needed`."""

    labels: Array
    is_the_answer = True

    def __init__(self, linear: LinearConstraints, method: Method, run: Run) -> None:
        self._linear = linear
        self._method = method
        self.run = run
        self.units = linear.units
        capped = np.flatnonzero(linear.capacity)
        self.amounts = linear.demands[:, capped].toarray()
        self._limits = linear.high[capped, 0]
        self._apart = linear.keeping(linear.exclusive)
        self.needed = max(map(parts_needed, self.amounts.T, self._limits))
        self.needed = max(self.needed, int(self._apart.demands.sum(axis=0).max(initial=1)))
        self.k = linear.units + 1
        self.prices: Prices | None = None
        self._default_work = cost_model.default_load_work(*self.amounts.shape)

    @property
    def settled(self) -> bool:
        return self.k <= self.needed

    def standing(self) -> tuple[float, float]:
        return self.k, self.needed

    def _offer(self, labels: Array) -> bool:
        """Take labels that use fewer parts and meet the constraints."""
        used = np.bincount(labels) > 0
        k = int(used.sum())
        labels = (np.cumsum(used) - 1)[labels]
        if k >= self.k or (self._linear.exact_caps and not self._caps_hold(labels, k)):
            return False
        self.labels = labels
        self.k = k
        return True

    def _caps_hold(self, labels: Array, k: int) -> bool:
        return self._linear.keeping(self._linear.capacity).repeated(k).admits(labels)

    def construct(self) -> None:
        if len(self._limits) > 1 or self._apart.resources or self._linear.exact_caps:
            self._fit_first()
        else:
            self._offer(pack_lengths(self.amounts[:, 0].astype(np.int64), int(self._limits[0])))
        _check_size(self._linear, self.k)

    def _fit_first(self) -> None:
        rivals = Rivals.of(self._apart.demands)
        ceilings = np.broadcast_to(self._limits, self.amounts.shape)
        for order in self._orders():
            for amounts in self._roundings():
                labels = first_fit(amounts, order, ceilings, rivals, self.run.flag)
                assert labels is not None  # there is a part for each unit
                if self._offer(labels):
                    break
            if self.k > self._linear.units:
                raise impossible(("caps",), "A row, or a set kept together, is over a cap alone.")
            if self.settled or self.run.stopped:
                break

    def _roundings(self) -> Iterator[Array]:
        """The amounts, and then with those of real numbers rounded up, which is always safe."""
        yield self.amounts
        linear = self._linear
        if linear.exact_caps:
            rounded = np.isin(np.flatnonzero(linear.capacity), list(linear.exact_caps))
            rows = np.bincount(linear.row_labels(np.arange(linear.units)))
            yield np.minimum(self.amounts + rows[:, None] * rounded, self._limits)

    def _orders(self) -> Iterator[Array]:
        """The usual ways to call one unit larger than another."""
        portions = self.amounts / np.maximum(self._limits, 1)
        yield descending(portions.sum(axis=1))
        if portions.shape[1] > 1:
            yield descending(portions.max(axis=1))
        if len(portions) > _MANY_UNITS:
            return
        if portions.shape[1] > 1:
            for sizes in portions @ portions.mean(axis=0), np.square(portions).sum(axis=1):
                yield descending(sizes)
            yield descending(portions.prod(axis=1))
            for column in portions.T[:_MOST_ORDERED_COLUMNS]:
                yield descending(np.ascontiguousarray(column))
        if self._apart.resources:
            rivals = self._apart.demands @ self._apart.demands.sum(axis=0)
            yield np.lexsort((-portions.sum(axis=1), -rivals))

    def may_have_patterns(self) -> bool:
        few_in_a_part = self.units <= _MOST_PER_SEARCHED_PART * self.k
        return few_in_a_part or has_table(self.amounts, self._limits)

    def pack_by_patterns(self) -> None:
        """The programme knows only the caps, so its parts are of no use where rows are rivals."""
        run = self.run
        budget = run.left * cost_model.SECOND * _ROOT_SHARE if run.timed else _ROOT_WORK[1]
        of_rows = self._linear.unit_of is None
        unrounded = [own.values for own in self._linear.exact_caps.values()] if of_rows else []
        most = min(cost_model.kinds_within(2 * budget), _MOST_KINDS)
        kinds = Kinds.of(self.amounts, unrounded, most)
        if kinds is None:
            return
        programme = Programme(kinds.amounts, self._limits.astype(np.int64), run)
        work = np.clip(2 * cost_model.pattern_root(len(kinds.counts)), *_ROOT_WORK)
        with run.share(_ROOT_SHARE):
            root = programme.solve(kinds.counts, self.k - 1, math.inf if run.timed else work)
        if root.needed > self.needed and of_rows:
            pairs = np.column_stack([kinds.firsts, root.prices])[root.prices > 0]
            self.prices = Prices(pairs.tolist(), root.needed)
        self.needed = max(self.needed, root.needed)
        if self.settled or self._apart.resources or self.publish():
            return
        work = math.inf if run.timed else programme.work + _DIVING_WORK
        for packing in Dive(programme, kinds.counts, root, run).packings(self.k, work):
            self._offer(kinds.labels(packing))
            if self.settled or self.publish():
                return

    def search_briefly(self) -> None:
        self._empty_parts(self._default_work * effort.WARM_START)

    def search(self) -> None:
        self._empty_parts(math.inf if self.run.timed else self._default_work)

    def _empty_parts(self, budget: float) -> None:
        run = self.run
        if self.k <= 2:
            return
        search = OverflowSearch(self.amounts)
        stride = _FIRST_STRIDE
        spent = 0.0
        while self.k > max(self.needed, 2) and spent < budget and not run.stopped:
            dropped = max(int(stride * (self.k - self.needed)), 1)
            met, work = self._try(search, max(self.k - dropped, 2), budget - spent)
            stride = min(2 * stride, _FIRST_STRIDE) if met else stride / 4
            spent += work
            run.report("packing", spent / budget)
            self.publish()

    def _try(self, search: OverflowSearch, k: int, budget: float) -> tuple[bool, float]:
        """Whether the units were fitted into k parts, and the work that was done."""
        run = self.run
        apart = self._apart.repeated(k)
        dropped = self.k - k
        labels = repair(
            apart, self._without_lightest(k), _REPAIR_STEPS * dropped, run.rng, run.flag
        )
        spent = 2 * cost_model.queueing_units(*self.amounts.shape)
        if not apart.admits(labels):
            return False, spent + cost_model.REPAIR_STEP * _REPAIR_STEPS * dropped
        search.start(labels, apart, True, run)
        # Part of the room is of no use to any unit, so there is noise even if none is spare.
        fullness = (self.amounts.sum(axis=0) / np.maximum(self._limits * k, 1)).max()
        spare = max(1 - fullness, 1 / self._limits.max())
        for turn, work in enumerate(search.slices(), 1):
            met, done = search.drive(self._limits, spare, work, run)
            spent += done
            if met or spent >= budget or run.stopped or (dropped > 1 and turn == _PATIENCE):
                break
        return met and self._offer(search.labels), spent

    def _without_lightest(self, k: int) -> Array:
        """Labels in k parts. The units of the lightest parts are dealt to the next lightest."""
        loads = part_loads(self.amounts, self.labels, self.k)
        weights = (loads / np.maximum(self._limits, 1)).sum(axis=1)
        labels = np.argsort(np.argsort(weights, kind="stable"))[self.labels] - (self.k - k)
        homeless = np.flatnonzero(labels < 0)
        labels[homeless] = np.arange(len(homeless)) % k
        return np.asarray(labels)

    def may_be_proven(self) -> bool:
        return self._method != "search" and self.units <= limits.EXACT_ITEMS

    def prove(self) -> None:
        """Ask for labels in one part fewer, until there are none."""
        run = self.run
        tiny = self.units <= limits.DECIDED_ITEMS
        work = math.inf if tiny else effort.proof_work(self._method, run)
        while self.k > self.needed and not run.stopped:
            run.report("exact", 0.0)
            fewer = self._linear.repeated(self.k - 1)
            labels = self._without_lightest(fewer.k)
            found = decide(fewer, labels, work, run.flag)
            if found.impossible:
                self.needed = self.k
            elif found.labels is None or not self._offer(found.labels):
                return


def _is_not_tiny(best: _Packer) -> bool:
    return best.units > effort.TINY_UNITS


_BY_PATTERNS: Plan[_Packer] = (
    Step(Role.IMPROVE, _Packer.search_briefly, share=_BRIEF_SHARE),
    Step(Role.PROVE, _Packer.pack_by_patterns, _Packer.may_have_patterns, _PATTERN_SHARE),
)
PLAN: Plan[_Packer] = (
    Step(Role.CONSTRUCT, _Packer.construct),
    Step(Role.IMPROVE, _BY_PATTERNS, _is_not_tiny),
    Step(Role.PROVE, _Packer.prove, _Packer.may_be_proven),
    Step(Role.IMPROVE, _Packer.search),
)
