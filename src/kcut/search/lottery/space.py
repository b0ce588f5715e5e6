"""The splits that a lottery may draw, and the chances that it owes each unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kcut.search.features.task import Task
from kcut.support.arrays import Array

if TYPE_CHECKING:
    from kcut.search.wishes.task import WishTask


@dataclass(frozen=True)
class Space:
    """The labels that meet a task's constraints. `known` are some that do.

    Parts with the same entry in `classes` are interchangeable. The `paired` resources are earlier
    groups, and no draw has more pairs of their rows meet again than `known` has. With
    `wished`, a draw also keeps that task's budgets, and is the first round of a schedule.
    """

    task: Task
    known: Array
    classes: Array
    paired: Array
    wished: "WishTask | None" = None

    @property
    def units(self) -> int:
        return self.task.features.n

    @property
    def label_type(self) -> np.dtype:
        return np.min_scalar_type(-self.task.k)

    @cached_property
    def most_pairs(self) -> float:
        return self.pairs(self.task.linear.loads(self.known))

    @cached_property
    def class_shares(self) -> Array:
        """The chance that a unit is owed of each class of parts."""
        return np.bincount(self.classes, self.task.spec.fractions).clip(0, 1)

    def pairs(self, loads: Array) -> float:
        counts = loads[self.paired]
        return float((counts * (counts - 1)).sum() / 2)

    def admits(self, labels: Array) -> bool:
        linear = self.task.linear
        if self.paired.any() and self.pairs(linear.loads(labels)) > self.most_pairs:
            return False
        return linear.admits(labels)

    def is_even(self, errors: Array, count: int, standard_errors: float) -> bool:
        """Whether chances that are off by these [unit, class] errors are within sampling error.

        One draw more or less is always allowed for, since a share of them is seldom whole.
        """
        shares = self.class_shares
        allowed = standard_errors * np.sqrt(shares * (1 - shares) / count)
        return bool((errors <= np.maximum(allowed, 1 / count)).all())
