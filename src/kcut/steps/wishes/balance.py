"""The least imbalance among the schedules that keep the wishes. It is added up over the rounds."""

from fractions import Fraction

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.engine.plan import Plan, Role, Step
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.problem.wishes import Wishes
from kcut.search.features.task import Task
from kcut.search.lottery.listing import imbalances
from kcut.search.wishes.task import WishTask
from kcut.steps.wishes.incumbent import WORKERS, Wishing
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_DEFAULT_WORK = 2 * cost_model.SECOND  # for each worker
_WORK_PER_UNIT = 1.5e7  # a small table needs less
_FIRST_SHARE = 0.2  # the second annealing gets the rest, since a slow one does best
_ROUNDING = 1e-9  # of what the terms of an imbalance can add up to; its error is far smaller
_MOST_TIES = 500  # splits that are compared in exact arithmetic


class WishedBalancing(Wishing):
    is_the_answer = True

    def __init__(
        self, features: Features, constraints: Constraints, wishes: Wishes, bound: FeatureBound,
        start: Array, run: Run,
    ) -> None:  # fmt: skip
        task = WishTask.around(constraints, wishes, start, features)
        super().__init__(constraints, task, start, run)
        self.features = features
        self.limits = bound
        self.bound = bound.within_reach * len(self.schedule)
        self.exhausted = False

    @property
    def enough(self) -> float:
        return self.bound if self.value > self.bound else -np.inf

    @property
    def settled(self) -> bool:
        if self.exhausted or self.value > self.bound:
            return self.exhausted
        return all(self.limits.attained(self.sums(labels)) for labels in self.schedule)

    def standing(self) -> tuple[float, float]:
        return self.value, self.limits.imbalance * len(self.schedule)

    def sums(self, labels: Array) -> PartSums:
        linear = self.task.linear
        return PartSums.of(self.features, linear.row_labels(labels), linear.k)


def try_every_split(best: WishedBalancing) -> None:
    """Floating point finds the few that may be best, and exact arithmetic decides among them."""
    listed = best.all_splits()
    balance = best.task.sought
    assert isinstance(balance, Task)
    if listed is None:
        return
    costs = imbalances(balance, listed[0])
    scale = balance.weights.sum() * best.features.n * best.features.squared_norms.sum()
    near = listed[0][costs <= costs.min() + _ROUNDING * scale].astype(np.int64)

    def exactly(labels: Array) -> Fraction:
        return best.sums(labels).exact_imbalance(balance.spec)

    least = min(best.run.rng.permutation(near)[:_MOST_TIES], key=exactly)
    if len(near) > _MOST_TIES:
        best.offer(least[None])
        return
    best.value = np.inf  # rounding must not keep it out
    best.offer(least[None])
    best.exhausted = True


def anneal(best: WishedBalancing) -> None:
    work = min(_DEFAULT_WORK, _WORK_PER_UNIT * best.schedule.size)
    best.take_turns(lambda: best.walks(WORKERS), _FIRST_SHARE * work, work)


PLAN: Plan[WishedBalancing] = (
    Step(Role.PROVE, try_every_split, WishedBalancing.may_list),
    Step(Role.IMPROVE, anneal),
)
