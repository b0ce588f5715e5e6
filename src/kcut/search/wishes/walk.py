"""One walk through schedules, which keeps its state and prices between annealings."""

import math

import numpy as np

from kcut.problem.wishes import Measure
from kcut.search.features.task import Task
from kcut.search.wishes.annealing import NO_BUDGET, Cooling, Record, Sums, anneal
from kcut.search.wishes.exchanges import Exchange, Members
from kcut.search.wishes.prices import Tolls
from kcut.search.wishes.recipes import Recipe
from kcut.search.wishes.state import BREACH, TOTALS, State
from kcut.search.wishes.task import WishTask
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.randomness import new_state

_STAGE = 8  # steps for each unit between settings of the prices
_FEWEST_STAGES = 200  # in an annealing, so that the tolls have time to rise
_TRIAL_SHARE = 0.02  # of an annealing's work, to learn how much of it a step takes


class Walk:
    """It may start from a schedule that breaks the rules or the budgets.

    `handicaps` are as in `Sums`. With `strict`, a budget that is beaten is lowered.
    """

    def __init__(
        self, task: WishTask, schedule: Array, rng: np.random.Generator,
        handicaps: Array | None = None, strict: bool = True,
    ) -> None:  # fmt: skip
        self.task = task
        self.rng = rng
        self.state = State.of(task.model, schedule)
        self._members = Members.of(schedule, task.linear.k)
        self._sums = _sums(task, schedule, handicaps)
        self._record = _record(task, self.state, strict)
        self._exchange = Exchange.blank(len(schedule))
        self._random = new_state(rng)
        self._shift_work = cost_model.wish_shift(task.model, len(schedule))
        self._step_work = cost_model.wish_step(task.rows.shape[1], len(schedule))
        self.work_per_step = self._step_work + self._shift_work  # as it was last time

    @property
    def best(self) -> Array | None:
        """The best schedule within the rules and the budgets, if any was met."""
        return self._record.labels.copy() if self.value < math.inf else None

    @property
    def value(self) -> float:
        return float(self._record.value[1])

    def spend(self, recipe: Recipe, work: float, enough: float, flag: Array) -> None:
        """Anneal for about this much work, and stop early at a value that is `enough`."""
        for share in _TRIAL_SHARE, 1 - _TRIAL_SHARE:
            self.anneal(recipe, share * work / self.work_per_step, enough, flag)

    def anneal(self, recipe: Recipe, steps: float, enough: float, flag: Array) -> None:
        each = max(min(_STAGE * self.state.labels.size, int(steps / _FEWEST_STAGES)), 1)
        stages = max(int(steps / each), 1)
        cooling = Cooling(
            sought=self.task.aim,
            enough=float(enough),
            temperatures=np.geomspace(recipe.hot, recipe.cold, stages),
            steps=each,
            kinds=np.repeat(np.arange(len(recipe.kinds)), recipe.kinds),
            patience=recipe.patience,
            keeps_last=recipe.keeps_last,
        )
        weighed = anneal(
            self.task.model, self.state, self._members, self._sums, self._record, cooling,
            self._exchange, self._random, flag,
        )  # fmt: skip
        self.work_per_step = self._step_work + weighed * self._shift_work / (stages * each)


def _sums(task: WishTask, schedule: Array, handicaps: Array | None) -> Sums:
    k = task.linear.k
    columns = task.rows.shape[1]
    deviations = np.zeros((len(schedule), k, columns), np.float32)
    weights = np.ones(k)
    if isinstance(task.sought, Task):
        deviations[:] = [task.sought.deviations(labels) for labels in schedule]
        weights[:] = task.sought.weights
    handicaps = np.empty((0, k)) if handicaps is None else np.array(handicaps, float, order="C")
    return Sums(task.rows, weights, deviations, np.empty(columns, np.float32), handicaps)


def _record(task: WishTask, state: State, strict: bool) -> Record:
    budgets = np.full(TOTALS, NO_BUDGET)
    budgets[BREACH] = 0
    floors = np.zeros(TOTALS, np.int64)
    for measure, most in task.budgets.items():
        budgets[measure] = most
        floors[measure] = task.wishes.spare.get(measure, 0) if strict else most
    value = float(task.value(state.labels))
    return Record(
        labels=state.labels.copy(),
        value=np.array([value, value if (state.totals <= budgets).all() else math.inf]),
        budgets=budgets,
        floors=floors,
        tolls=Tolls.at_first(len(state.labels), high=not isinstance(task.sought, Measure)),
        changed=np.zeros(state.labels.size, np.int64),
        is_changed=np.zeros(state.labels.shape, bool),
        changes=np.zeros(1, np.int64),
    )
