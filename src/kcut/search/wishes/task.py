"""The problem as the walk sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.wishes import Budgets, Measure, Wishes
from kcut.problem.wishes.openings import rules_of
from kcut.search.features.task import Task
from kcut.search.wishes.annealing import IMBALANCE, NOTHING
from kcut.search.wishes.model import Model, model_of
from kcut.search.wishes.state import TOTALS, State, total_each
from kcut.support.arrays import Array, Sparse, frozen, is_sparse


@dataclass(frozen=True)
class WishTask:
    """Schedules of units that keep the rules and budgets. `sought` is a measure, or the balance."""

    linear: LinearConstraints
    wishes: Wishes
    budgets: Budgets
    sought: Measure | Task | None = None
    near: Sparse | None = None  # [row, row]: pairs to try together, besides those of the wishes

    @staticmethod
    def around(
        constraints: Constraints, wishes: Wishes, labels: Array, sought: Measure | Features | None
    ) -> "WishTask":
        """A stratum that gives way in these rows' labels may do so as far again."""
        linear = rules_of(constraints)
        for own in np.atleast_2d(linear.unit_labels(labels)):
            linear = linear.giving_evenly(own)
        kept = constraints.kept_wishes
        budgets = kept.budgets if kept else {}
        if isinstance(sought, Features):
            balance = Task(linear.unit_features(sought), constraints.spec, linear)
            return WishTask(linear, wishes, budgets, balance)
        return WishTask(linear, wishes, budgets, sought)

    @property
    def aim(self) -> int:
        """What is sought, as the kernel knows it."""
        if isinstance(self.sought, Task):
            return IMBALANCE
        return NOTHING if self.sought is None else int(self.sought)

    @cached_property
    def model(self) -> Model:
        sought = [self.sought] if isinstance(self.sought, Measure) else []
        return model_of(self.linear, self.wishes, {*self.budgets, *sought}, self.near)

    @cached_property
    def rows(self) -> Array:
        """The units' features, with no columns unless the balance is sought."""
        if not isinstance(self.sought, Task):
            return frozen(np.empty((self.linear.units, 0), np.float32))
        data = self.sought.features.data
        return frozen(data.astype(np.float32).toarray() if is_sparse(data) else data, np.float32)

    @cached_property
    def variance(self) -> float:
        """That of the units, added up over the columns."""
        return float(self.rows.var(axis=0, dtype=np.float64).sum()) or 1.0

    def value(self, schedule: Array) -> float:
        if isinstance(self.sought, Task):
            return sum(map(self.sought.imbalance, schedule))
        if self.sought is None:
            return 0
        return self.wishes.value(self.sought, self.linear.row_labels(schedule))

    def keeps_rules(self, schedule: Array) -> bool:
        return all(map(self.linear.admits, schedule))

    def totals(self, splits: Array) -> Array:
        """[split, measure], for many splits of one round."""
        totals = np.empty((len(splits), TOTALS), np.int64)
        total_each(self.model, State.of(self.model, splits[:1]), splits.astype(np.int16), totals)
        return totals

    def within_budgets(self, totals: Array) -> Array:
        return np.asarray(
            (totals[:, list(self.budgets)] <= list(self.budgets.values())).all(axis=1)
        )
