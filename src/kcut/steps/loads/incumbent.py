"""What the steps towards the least largest load share."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from kcut.bounds.largest import largest_bound
from kcut.engine.plan import Incumbent
from kcut.exact.counting import check_counts
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import COARSE_BITS, Loads
from kcut.search.features.task import Task
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

# With this many units in a part, the most even split is also near the least largest load, and the
# search on features finds far finer sums than exchanges of a few units do.
_BALANCED_UNITS = 8
_BALANCED_PARTS = 300  # with more, its moves cost too much to reach every part
BALANCING_SHARE = 0.5  # of the effort or the time
_INSIDE = 1 - 1e-9  # of the gap, so that rounding cannot leave the goal just outside it


class Loading(Incumbent):
    """Invariant: `labels` meet the constraints of `task`, and their largest load is `largest`."""

    labels: Array
    is_the_answer = True

    def __init__(
        self, rows: Loads, constraints: Constraints, bound: Fraction, method: Method, run: Run
    ) -> None:
        self.rows = rows
        self.constraints = constraints
        self.method = method
        self.run = run
        self.asked = LinearConstraints.of(constraints)
        check_counts(constraints, self.asked)
        self.units = self.asked.units
        self.loads = rows.joined(self.asked.unit_of)
        self._stated_bound = bound
        self.bound = max(bound, _bound_from_constraints(self.loads, self.asked))
        self.largest: Fraction | float = math.inf
        self.default_work = cost_model.default_load_work(self.units, len(rows.columns))
        self.task = Task(Features(_comparable(self.loads, self.units)), rows.spec, self.asked)
        self.start: Array | None = None
        self.keeps_start = False

    @property
    def settled(self) -> bool:
        return self.largest <= self.bound

    def standing(self) -> tuple[float, float]:
        return float(self.largest), float(self.bound if self.settled else self._stated_bound)

    def offer(self, labels: Array) -> None:
        """On a tie the newer labels win, since a search has made them more even."""
        if self.largest < math.inf and labels is self.labels:
            return
        largest = self.loads.largest(labels)
        if largest <= self.largest:
            self.labels = labels
            self.largest = largest

    def give_way(self, linear: LinearConstraints) -> None:
        """Go on under these constraints, in which a stratum may have been widened."""
        self.task = replace(self.task, linear=linear)

    @property
    def gave_way(self) -> bool:
        return self.task.linear is not self.asked

    @property
    def goal(self) -> Fraction:
        """Where a search may stop. The rounding of coarse loads hides any gain near the bound."""
        gap = self.run.gap if self.speaks_for_the_run else None
        near_enough = self._stated_bound * (1 + Fraction(_INSIDE * (gap or 0)))
        rounded = self.loads.coarse is not self.loads
        hidden = Fraction(self.task.k * rounded, 2 ** (COARSE_BITS - 1))
        return max(self.bound + hidden, near_enough)

    @cached_property
    def has_full_parts(self) -> bool:
        return self.task.units_per_part >= _BALANCED_UNITS and self.task.k <= _BALANCED_PARTS

    def search_work(self, share: float) -> float:
        """For each of the two searches: by the clock, or else this share of the default."""
        if self.run.timed:
            return math.inf
        return self.default_work * share * (BALANCING_SHARE if self.has_full_parts else 1)


def _bound_from_constraints(units: Loads, linear: LinearConstraints) -> Fraction:
    """What the rows kept together and the fixed rows prove."""
    bound = Fraction(1)
    if linear.unit_of is not None:
        bound = largest_bound(units, counts_rows=False)
    if linear.fixed.max() >= 0:
        bound = max(bound, units.only(linear.fixed >= 0).largest(np.maximum(linear.fixed, 0)))
    return bound


def _comparable(loads: Loads, units: int) -> Array:
    """Features in which each column counts alike. A single column stays whole."""
    if not loads.columns:
        return np.zeros(units)
    return loads.matrix if len(loads.columns) == 1 else loads.matrix / loads.matrix.sum(axis=0)
