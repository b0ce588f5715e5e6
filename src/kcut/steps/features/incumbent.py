"""What the steps towards the least imbalance share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.engine.plan import Incumbent
from kcut.exact import features as exact
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.sums import PartSums
from kcut.search.features.improve import Goal, default_work
from kcut.search.features.task import Task
from kcut.steps import effort
from kcut.steps.features.provers import Provers
from kcut.support.arrays import EPS, Array
from kcut.support.run import Run
from kcut.support.types import Method

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import TreeProof


@dataclass(frozen=True)
class Style:
    """How a caller wants the search to go, as in `Task`.

    With `keeps_start`, the initial labels have a merit that the imbalance does not show, so no
    construction replaces them. With `many_parts`, they are a packing that may be far from even.
    Without `proves`, only the labels matter, so only the cheapest proofs are tried.
    """

    varied: bool = False
    effort: float = 1.0
    keeps_start: bool = False
    many_parts: bool = False
    proves: bool = False


@dataclass(frozen=True)
class Solution:
    """One label per row, and what is known of them."""

    labels: Array
    beats_greedy: bool = False  # whether the paper's guarantees for Algorithm 1 carry over
    exhausted: bool = False
    excess: float = 0.0  # the most rows by which a stratum had to give way
    tree: "TreeProof | None" = None
    prices: Array | None = None  # that shorten the enumeration


class Balancing(Incumbent):
    """Invariant: once they are made, `labels` have one part per unit and meet `task`'s constraints.

    Those are the ones `asked` for, unless a stratum had to give way.
    """

    labels: Array

    def __init__(
        self, rows: Features, constraints: Constraints, bound: FeatureBound, method: Method,
        run: Run, style: Style,
    ) -> None:  # fmt: skip
        self.rows = rows
        self.constraints = constraints
        self.bound = bound
        self.method = method
        self.run = run
        self.style = style
        self.is_the_answer = style.proves or style.varied
        self.asked = LinearConstraints.of(constraints)
        units = self.asked.unit_features(rows)
        self.task = Task(units, constraints.spec, self.asked, None, style.varied, style.effort)
        self.goal = Goal(bound.imbalance, bound.within_reach, self._attains_bound)
        self.lattice_step = bound.lattice.common_step()
        self.start: Array | None = None  # the caller's labels, for the units
        self.beats_greedy = False
        self.exhausted = False
        self.closed = False  # by a tree
        self.tree: TreeProof | None = None
        self.prices: Array | None = None
        self._tested: tuple[Array | None, bool] = (None, False)

    @property
    def settled(self) -> bool:
        if self.exhausted or self.closed:
            return True
        if self._tested[0] is not self.labels:  # the test takes a pass over the data
            self._tested = (self.labels, self.goal.attained(self.labels))
        return self._tested[1]

    def standing(self) -> tuple[float, float]:
        imbalance = self.task.imbalance(self.labels)
        return imbalance, imbalance if self.settled else self._least

    @property
    def _least(self) -> float:
        if self.tree is None:
            return self.goal.bound
        by_tree = FeatureForm(self.rows, self.task.k).imbalance_at(self.tree.cut)
        return max(self.goal.bound, float(by_tree))

    def search_goal(self) -> Goal:
        """The `goal`, which also stops the run at labels that are within its gap."""
        run = self.run
        if run.gap is None or not self.speaks_for_the_run:
            return self.goal
        least = self._least

        def is_enough(labels: Array) -> bool:
            near = run.stop_if_near(self.task.imbalance(labels), least)
            return near or self.goal.attained(labels)

        return Goal(self.goal.bound, max(self.goal.within_reach, least * (1 + run.gap)), is_enough)

    def begin(self, labels: Array, linear: LinearConstraints) -> None:
        self.labels = labels
        if linear is not self.task.linear:
            self.task = replace(self.task, linear=linear)

    def solution(self) -> Solution:
        labels = self.asked.row_labels(self.labels)
        if self.gave_way:  # only one choice of widened ranges was searched, so nothing is proven
            return Solution(labels, excess=self.asked.excess(self.labels))
        beats_greedy = self.beats_greedy and not self.constraints.names
        return Solution(labels, beats_greedy, self.exhausted, tree=self.tree, prices=self.prices)

    @property
    def gave_way(self) -> bool:
        return self.task.linear is not self.asked

    @property
    def units(self) -> int:
        return self.task.features.n

    @property
    def default_work(self) -> float:
        return self.task.effort * default_work(self.task)

    @cached_property
    def branches(self) -> bool:
        """Whether branch and bound is asked for, or is cheap."""
        wanted = self.method == "exact" or (
            self.method == "auto" and self.units <= effort.CHEAP_UNITS
        )
        return wanted and exact.fits(self.task.features, self.task.k, self.rows.n)

    @cached_property
    def provers(self) -> Provers | None:
        """The proofs for many columns, if they are wanted and any suits."""
        if not self.style.proves or self.method == "search":
            return None
        if self.gave_way or self.task.plain_numbers:
            return None
        return Provers(self.rows, self.constraints, self.asked, self.method, self.run) or None

    @cached_property
    def dominant(self) -> Array:
        """Numbers above the mean part sum of those no larger. Some optimum has each one alone."""
        task = self.task
        if not task.plain_numbers:
            return np.empty(0, np.int64)
        sizes = np.abs(task.features.column(0))
        if sizes.max() * task.k < sizes.sum():
            return np.empty(0, np.int64)
        order = np.argsort(-sizes, kind="stable")
        count = min(task.k, len(sizes)) - 1
        rests = np.cumsum(sizes[order][::-1])[::-1][:count] * (1 + len(sizes) * EPS)
        above = sizes[order[:count]] * (task.k - np.arange(count)) > rests
        return order[: np.logical_and.accumulate(above).sum()]

    def _attains_bound(self, labels: Array) -> bool:
        rows = self.asked.row_labels(labels)
        return self.bound.attained(PartSums.of(self.rows, rows, self.task.k))
