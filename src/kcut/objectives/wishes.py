"""The goals of wishes, and the balance or the lottery among the splits that keep them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcut.engine.plan import run_plan
from kcut.objectives.base import Goal, Outcome, Reached
from kcut.objectives.imbalance import Imbalance, VariedImbalance, random_numbering
from kcut.objectives.lottery import Draw
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.kept_wishes import KeptWishes
from kcut.problem.sums import PartSums
from kcut.problem.wishes import Measure, Wishes
from kcut.search.features.task import Task
from kcut.search.lottery.space import Space
from kcut.search.wishes.sampler import WishSampler
from kcut.search.wishes.task import WishTask
from kcut.steps.features.incumbent import Solution
from kcut.steps.features.plan import any_labels
from kcut.steps.wishes import balance, plan
from kcut.support.arrays import Array
from kcut.support.run import Run


class _Words(NamedTuple):
    name: str  # in `Result.goals`
    subject: str
    better: str
    doubt: str
    tied: str = "as many"


_WORDS = {
    Measure.UNMET: _Words(
        "unmet", "the number of unmet wishes", "fewer unmet wishes", "fewer wishes may go unmet"
    ),
    Measure.MOVES: _Words("moves", "the number of moves", "fewer moves", "fewer rows may move"),
    Measure.RANKS: _Words(
        "ranks", "the sum of ranks", "a lower sum of ranks", "the sum of ranks may be lower",
        "as low a one",
    ),
    Measure.PAIRS: _Words(
        "pairs", "the number of pairs that meet again", "fewer pairs that meet again",
        "fewer pairs may meet again",
    ),
}  # fmt: skip


class Least(Goal):
    """The least of one measure. No split that is as good on the earlier ones is under `bound`.

    The rounds differ only in their pairs, so one round is enough until those are counted.
    """

    share = 0.6  # the search that follows it can only move among the splits that it leaves
    bound: int

    def __init__(self, wishes: Wishes, measure: Measure) -> None:
        self._wishes = wishes
        self._measure = measure

    @property
    def name(self) -> str:
        only_earlier = self._measure == Measure.PAIRS and self._wishes.rounds == 1
        return "previous" if only_earlier else _WORDS[self._measure].name

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        labels = any_labels(constraints, run) if start is None else start
        if self._measure == Measure.PAIRS:
            labels = np.tile(labels, (self._wishes.rounds, 1))
        best = plan.Lessening(constraints, self._wishes, self._measure, labels, run)
        run_plan(plan.PLAN, best)
        self.bound = int(best.bound)
        return best.labels

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        earlier = constraints.kept_wishes
        measures = [*(earlier.budgets if earlier else ()), self._measure]
        kept = KeptWishes(self._wishes, self._wishes.budgets(measures, labels))
        return constraints.without(KeptWishes.name).also(kept)

    def outcomes(self, labels: Array) -> list[Outcome]:
        words = _WORDS[self._measure]
        value = self._wishes.value(self._measure, labels)
        reached = Reached(self.name, value, self.bound)
        if value <= self._wishes.spare.get(self._measure, -1):
            return [Outcome(proven=True, doubt="", reached=reached)]
        outcome = Outcome(
            proven=value == self.bound,
            doubt=words.doubt,
            better=words.better,
            tied=words.tied,
            subject=words.subject,
            reached=reached,
        )
        return [outcome]


class _InRounds(Imbalance):
    """Its figures and its certificate are those of the first round."""

    def outcomes(self, labels: Array) -> list[Outcome]:
        schedule = np.atleast_2d(labels)
        *before, last = super().outcomes(schedule[0])
        if len(schedule) == 1:
            return [*before, last]
        spec = self._constraints.spec
        sums = [PartSums.of(self._features, own, spec.k) for own in schedule]
        each = [own.imbalance(spec) for own in sums]
        line = f"imbalances from {min(each):.7g} to {max(each):.7g}; the lines above are of round 1"
        last = replace(last, lines=[*last.lines, ("Rounds", line)])
        if last.proven and not all(map(self._bound.attained, sums)):
            last = replace(last, proven=False, doubt="a later round may be better balanced")
        return [*before, last]


class WishedImbalance(_InRounds, VariedImbalance):
    steerable = False  # it starts from the goals' labels, and never leaves what they reached

    def _find(self, start: Array | None, run: Run) -> Solution:
        constraints = self._constraints
        kept = constraints.kept_wishes
        assert kept is not None and start is not None
        best = balance.WishedBalancing(
            self._features, constraints, kept.wishes, self._bound, start, run
        )
        run_plan(balance.PLAN, best)
        return Solution(
            random_numbering(constraints.part_classes(), run)[best.labels],
            exhausted=best.exhausted and not constraints.narrowed,
            excess=max(map(best.asked.excess, best.schedule)),
        )


class WishedDraw(_InRounds, Draw):
    """The draws are first rounds, and the one that is picked has its later ones."""

    def _find(self, start: Array | None, run: Run) -> Solution:
        constraints = self._constraints
        kept = constraints.kept_wishes
        assert kept is not None and start is not None
        task = WishTask.around(constraints, kept.wishes, start, self._features)
        assert isinstance(task.sought, Task)
        known = np.atleast_2d(task.linear.unit_labels(start))
        classes = constraints.part_classes()
        unpaired = np.zeros(task.linear.resources, bool)
        space = Space(task.sought, known[0], classes, unpaired, task)
        sampler = WishSampler(task, known, classes, run)
        schedule = sampler.schedule_of(self._pick(space, sampler, run))
        return self._solution_of(schedule if len(schedule) > 1 else schedule[0], constraints)
