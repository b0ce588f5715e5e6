"""From loads to labels with the least largest load: construct, search, prove, and even out."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.bounds.largest import largest_bound
from kcut.exact.counting import check_counts
from kcut.exact.largest import decide_under
from kcut.exact.numbers.objectives import LargestSum
from kcut.exact.numbers.weakening import exhaust_numbers
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import COARSE_BITS, Loads
from kcut.search.features.empty_parts import fill_empty_parts
from kcut.search.features.schedule import effort
from kcut.search.features.schedule.improve import Goal, improve
from kcut.search.features.schedule.stages import Found, Solution, first_labels, kept_start
from kcut.search.features.task import Task
from kcut.search.loads.construction import longest_first, other_rules
from kcut.search.loads.evening import even_out
from kcut.search.loads.tightening import tighten
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

# With this many units in a part, the most even split is also near the least largest load, and the
# search on features finds far finer sums than exchanges of a few units do.
_BALANCED_UNITS = 8
_BALANCED_PARTS = 300  # with more, its moves cost too much to reach every part
_BALANCING_SHARE = 0.5  # of the effort or the time
_EVENING_SHARE = 0.05  # the same for evening out the other parts at the end
_MOST_DECIDED_COLUMNS = 64  # past it, `auto` tries no proof but the bound


def find_least_largest(
    rows: Loads, constraints: Constraints, bound: Fraction, method: Method, initial: Array | None,
    run: Run, keeps_start: bool = False,
) -> Solution:  # fmt: skip
    """`bound` is the one that `verify` finds. The solution is `exhausted` if another proves it."""
    linear = LinearConstraints.of(constraints)
    check_counts(constraints, linear)
    start = None if initial is None else linear.unit_labels(initial)
    search = _Search(rows, constraints, linear, bound, run)
    search.construct(start, method, keeps_start)
    if method != "greedy":
        with run.share(1 - _EVENING_SHARE):
            search.refine(method)
        search.finish()
    found = Found(search.labels, search.task.linear, exhausted=search.proven)
    return found.solution(linear)


class _Search:
    """Invariant: `labels` meet the constraints of `task`, and their largest load is `_best`."""

    labels: Array

    def __init__(
        self, rows: Loads, constraints: Constraints, linear: LinearConstraints, bound: Fraction,
        run: Run,
    ) -> None:  # fmt: skip
        self._rows = rows
        self._constraints = constraints
        self._linear = linear
        self._run = run
        self._loads = rows.joined(linear.unit_of)
        self._bound = max(bound, _bound_from_constraints(self._loads, linear))
        self._best: Fraction | float = math.inf
        self._budget = cost_model.default_load_work(linear.units, len(rows.columns))
        self.task = Task(Features(_comparable(self._loads, linear.units)), rows.spec, linear)

    @property
    def proven(self) -> bool:
        return self._best <= self._bound

    def _offer(self, labels: Array) -> None:
        """On a tie the newer labels win, since a search has made them more even."""
        if self._best < math.inf and labels is self.labels:
            return
        largest = self._loads.largest(labels)
        if largest <= self._best:
            self.labels = labels
            self._best = largest

    def construct(self, start: Array | None, method: Method, keeps_start: bool) -> None:
        constraints = self._constraints
        if self._linear.unconstrained and self._loads.columns:
            self._offer(longest_first(self._loads, self._run))
            rules = other_rules(self._loads, self._run)
            while not self.proven and method != "greedy":
                if (labels := next(rules, None)) is None:
                    break
                self._offer(labels)
        else:
            if keeps_start and start is not None:
                found = kept_start(constraints, self._linear, start, self._run)
            else:
                goal = Goal(0.0, 0.0, lambda labels: True)
                exhaustive = method == "exact"
                found = first_labels(
                    self.task, constraints, start, goal, self._run, None, exhaustive
                )
            self.task = replace(self.task, linear=found.linear)
            self._offer(found.labels)
        if start is not None and self.task.linear.admits(start):
            self._offer(start)

    def refine(self, method: Method) -> None:
        run = self._run
        units = self._linear.units
        # Where a stratum gave way, only one choice of widened ranges would be searched.
        proves = method != "search" and self.task.linear is self._linear
        if proves and units <= limits.EXACT_ITEMS:
            with run.by_effort(), run.share(effort.PROOF_SHARE):
                if units > effort.TINY_UNITS:
                    self._search(self._budget * effort.WARM_START)
            self._prove_numbers(method)
            with run.by_effort(), run.share(effort.PROOF_SHARE):
                if units > effort.CHEAP_UNITS:
                    self._search(self._budget)
            if method == "exact" or len(self._loads.columns) <= _MOST_DECIDED_COLUMNS:
                self._prove_by_filling(method)
            if units > effort.CHEAP_UNITS and not run.timed:
                return
        self._search(self._budget)
        too_large = units > limits.EXACT_ITEMS
        if method == "exact" and too_large and not (run.timed or run.stopped or self.proven):
            raise effort.too_large_for_exact(units)

    def _search(self, budget: float) -> None:
        """By the clock if the run is timed, and otherwise for `budget`."""
        run = self._run
        task = self.task
        if self.proven or run.stopped:
            return
        budget = math.inf if run.timed else budget
        coarse = self._loads.coarse
        # Nearer to the bound than this, the rounding of coarse loads hides which labels are better.
        goal = self._bound + (
            0 if coarse is self._loads else Fraction(task.k, 2 ** (COARSE_BITS - 1))
        )
        if task.units_per_part >= _BALANCED_UNITS and task.k <= _BALANCED_PARTS:
            budget *= _BALANCING_SHARE
            balanced = Goal(0.0, self._reach(goal), lambda labels: coarse.largest(labels) <= goal)
            with run.share(_BALANCING_SHARE):
                self._offer(improve(task, self.labels, balanced, budget, run, "balance"))
        if not self.proven:
            alike = task.linear is self._linear and not self._constraints.part_classes().any()
            alike = alike and task.linear.fixed.max() < 0
            self._offer(tighten(coarse, task.linear, alike, self.labels, goal, budget, run))

    def _reach(self, goal: Fraction) -> float:
        """The most imbalance that labels with this largest load can have.

        The parts that are over their shares hold at most ``goal − 1`` of a total too much, and
        the others lack just as much.
        """
        totals = np.square(self.task.features.data.sum(axis=0)).sum()
        excess = float(goal - 1) + 2.0**-COARSE_BITS
        return float(2 * excess**2 * totals * self.task.weights.max())

    def _prove_numbers(self, method: Method) -> None:
        task = self.task
        if self.proven or len(self._loads.columns) > 1 or not task.free:
            return
        (column,) = self._loads.columns.values()
        work = effort.listing_work(task.units_per_part, method, self._run)
        labels, proven = exhaust_numbers(
            column.amounts, task.k, LargestSum, self.labels, work, self._run
        )
        self._offer(labels)
        if proven:
            self._bound = Fraction(self._best)

    def _prove_by_filling(self, method: Method) -> None:
        """Ask for labels under the best until there are none. Each answer is searched from."""
        run = self._run
        work = effort.proof_work(method, run)
        if self._linear.units <= effort.TINY_UNITS:
            work = math.inf
        elif self._linear.units > effort.CHEAP_UNITS:
            work *= effort.WARM_START  # it then seldom finishes, unless at once
        while not self.proven and not run.stopped:
            run.report("exact", 0.0, float(self._best))
            best = Fraction(self._best)
            found = decide_under(self._rows, self._constraints, best, self.labels, work, run.flag)
            if found.impossible:
                self._bound = best
            elif found.labels is None:
                return
            else:
                self._offer(found.labels)
                work *= 1 - effort.WARM_START  # so that all the tries add up to a limited work

    def _is_even(self) -> bool:
        """Whether, in a single column, only lone units stand over the lightest part."""
        if len(self._loads.columns) > 1 or self.task.spec.shares is not None:
            return False
        (column,) = self._loads.columns.values()
        sums = column.sums(self.labels, self.task.k)
        several = np.bincount(self.labels, minlength=self.task.k) > 1
        return bool((sums[several] <= sums.min() + 1).all())

    def finish(self) -> None:
        """Even out the parts under the largest load, and leave none empty without need."""
        task = self.task
        coarse = self._loads.coarse
        if coarse.columns and not self._run.stopped and not self._is_even():
            scales = _scales(coarse)
            ceilings = coarse.ceiling_matrix(coarse.largest(self.labels)) * scales
            budget = self._budget * _EVENING_SHARE
            amounts = coarse.matrix * scales
            fractions = task.spec.fractions
            self._offer(
                even_out(amounts, self.labels, fractions, ceilings, task.linear, budget, self._run)
            )
        self._offer(
            fill_empty_parts(task, self.labels, lambda own: self._loads.largest(own) <= self._best)
        )


def _bound_from_constraints(units: Loads, linear: LinearConstraints) -> Fraction:
    """What the rows kept together and the fixed rows prove."""
    bound = Fraction(1)
    if linear.unit_of is not None:
        bound = largest_bound(units, counts_rows=False)
    if linear.fixed.max() >= 0:
        bound = max(bound, units.only(linear.fixed >= 0).largest(np.maximum(linear.fixed, 0)))
    return bound


def _scales(coarse: Loads) -> Array:
    """Powers of two that bring the columns' totals near each other, and keep every sum exact."""
    return np.array([2.0 ** -column.total.bit_length() for column in coarse.columns.values()])


def _comparable(loads: Loads, units: int) -> Array:
    """Features in which each column counts alike. A single column stays whole."""
    if not loads.columns:
        return np.zeros(units)
    return loads.matrix if len(loads.columns) == 1 else loads.matrix / loads.matrix.sum(axis=0)
