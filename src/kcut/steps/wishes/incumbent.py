"""What the steps on wishes share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from kcut.engine.plan import Incumbent
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.kept_wishes import KeptWishes
from kcut.problem.wishes.openings import rules_of
from kcut.search.lottery.listing import all_splits
from kcut.search.wishes.recipes import Recipe, recipe_for
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

WORKERS = 2  # searches at once. It must not depend on the threads, or the labels would.
_STRETCH = 2.5  # a turn takes all that is left, if it is under so many times its own work
_MOST_TURN = 2e7  # work for each unit and round; longer annealings gain less than fresh ones do
_MOST_LISTED_UNITS = 24  # more have too many splits, unless the rules leave hardly any
_LISTED_SPLITS = 100_000  # which take a tenth of a second

Job = Callable[[float], list[Array]]  # it spends some work, and returns schedules to offer


class Wishing(Incumbent):
    """Invariant: `schedule` keeps the task's rules and budgets. None that does is under `bound`.

    Budgets only ever fall, so a bound stays true.
    """

    def __init__(self, constraints: Constraints, task: WishTask, start: Array, run: Run) -> None:
        self.constraints = constraints
        self.run = run
        self.task = task
        self.schedule = np.atleast_2d(self.task.linear.unit_labels(start))
        self.value = self.task.value(self.schedule)
        self.bound: float = 0
        self.hint: Array | None = None  # a schedule to walk from, which may break anything
        self.asked = rules_of(constraints)
        self.gave_way = not all(map(self.asked.admits, self.schedule))

    @property
    def enough(self) -> float:
        """The value at which a search may stop."""
        allowed = [most for own, most in self.task.wishes.spare.items() if own is self.task.sought]
        return max([self.bound, *allowed])

    @property
    def settled(self) -> bool:
        return self.value <= self.enough

    def standing(self) -> tuple[float, float]:
        return self.value, self.bound

    @property
    def labels(self) -> Array:
        """For the rows: one line, or one for each of several rounds."""
        labels = self.task.linear.row_labels(self.schedule)
        return labels if len(labels) > 1 else labels[0]

    def offer(self, schedule: Array) -> None:
        """Take it if it keeps the rules and budgets, and beats one of those or is no worse."""
        task = self.task
        budgets = task.wishes.budgets(task.budgets, task.linear.row_labels(schedule))
        if any(budgets[own] > task.budgets[own] for own in budgets):
            return
        value = task.value(schedule)
        if (budgets == task.budgets and value > self.value) or not task.keeps_rules(schedule):
            return
        self.schedule = schedule.astype(np.int64)
        self.value = value
        if budgets != task.budgets:
            self.task = replace(task, budgets=budgets)

    def recipe(self) -> Recipe:
        return recipe_for(self.task, len(self.schedule))

    def part_classes(self) -> Array:
        """Parts with the same entry are interchangeable."""
        return self.constraints.also(KeptWishes(self.task.wishes, {})).part_classes()

    def walks(self, count: int) -> list[Job]:
        """Annealings from the best schedule, or for the first of them from the hint."""
        starts = [self.schedule] * count
        if self.hint is not None:
            starts[0] = self.hint
        self.hint = None
        rngs = self.run.rng.spawn(count)
        return [partial(self._walk, *own, self.enough) for own in zip(starts, rngs, strict=True)]

    def _walk(
        self, start: Array, rng: np.random.Generator, enough: float, work: float
    ) -> list[Array]:
        walk = Walk(self.task, start, rng)
        walk.spend(self.recipe(), work, enough, self.run.flag)
        return [] if walk.best is None else [walk.best]

    def take_turns(self, jobs: Callable[[], list[Job]], work: float, default_work: float) -> None:
        """Run some jobs side by side, with twice the `work` each time, and take what they find."""
        run = self.run
        spent = 0.0
        while not (self.settled or run.stopped) and (run.timed or spent < default_work):
            chosen = jobs()
            # An annealing that is stopped has not cooled, so the last turn is cut to fit.
            in_a_row = -(-len(chosen) // run.threads)
            left = run.left * cost_model.SECOND / in_a_row if run.timed else default_work - spent
            work = left if left < _STRETCH * work else work
            run.report("wishes", spent / default_work)
            for found in run.map(partial(_spend, work), chosen):
                for schedule in found:
                    self.offer(schedule)
            self.publish()
            spent += work
            work = min(2 * work, _MOST_TURN * self.schedule.size)

    def may_list(self) -> bool:
        """Whether all the splits can be tried, which then proves the best."""
        few = self.schedule.shape[1] <= _MOST_LISTED_UNITS
        return few and len(self.schedule) == 1 and not self.gave_way

    def all_splits(self) -> tuple[Array, Array] | None:
        """Each split within the rules and budgets, and its measures, unless there are too many."""
        task = self.task
        splits = all_splits(task.linear, self.part_classes(), _LISTED_SPLITS, self.run.flag)
        if splits is None:
            return None
        totals = task.totals(splits)
        within = task.within_budgets(totals)
        return splits[within], totals[within]


def _spend(work: float, job: Job) -> list[Array]:
    return job(work)
