"""The least of one measure: bound it by counting, and then anneal and prove side by side."""

from functools import partial

import numpy as np

from kcut.bounds.pairs import least_pairs
from kcut.bounds.transport import transport
from kcut.engine.plan import Plan, Role, Step
from kcut.exact.wishes import Improver, Prover, Statement
from kcut.problem.constraints import Constraints
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.openings import Openings
from kcut.search.wishes.planes import plane_schedule
from kcut.search.wishes.task import WishTask
from kcut.steps.wishes.incumbent import WORKERS, Job, Wishing
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

# For each worker, if the measure is not settled sooner. Two hard ones and the balance must fit
# into ten seconds, and the later has the harder search, since it must keep the earlier.
_DEFAULT_WORK = 2 * cost_model.SECOND
_LAST_WORK = 3.5 * cost_model.SECOND
_WORK_PER_UNIT = 5e7  # a small table needs less
_FIRST_TURN = 2e5  # work for each unit and round: enough to meet wishes that are easy
_MOST_PROVEN_PLACES = 50_000  # units × parts. The programme of more takes too long to state.
_TRANSPORT_SHARE = 0.3  # of the time left


class Lessening(Wishing):
    def __init__(
        self, constraints: Constraints, wishes: Wishes, measure: Measure, start: Array, run: Run
    ) -> None:
        task = WishTask.around(constraints, wishes, start, measure)
        super().__init__(constraints, task, start, run)
        self.measure = measure
        self.wishes = wishes
        # Strata that gave way might have done so elsewhere, so a bound must do without them.
        relaxed = self.asked.keeping(~self.asked.may_give) if self.gave_way else self.asked
        self.openings = Openings(relaxed)
        self._learning: _Learning | None = None

    def jobs(self) -> list[Job]:
        """One worker proves, if that is in reach, and the others look for better schedules."""
        walks = self.walks(WORKERS)
        if self.measure == Measure.PAIRS or self.openings.parts.size > _MOST_PROVEN_PLACES:
            return walks
        if self._learning is None or self._learning.budgets != self.task.budgets:
            self._learning = _Learning(self)
        if self.measure in self.wishes.costs:
            walks[0] = partial(_in_halves, walks[0], self._learning.improve)
        if not self._learning.prover.finished:
            walks[-1] = self._learning.prove
        return walks


class _Learning:
    """The searches by clause learning. They keep what they learn until a budget falls."""

    def __init__(self, best: Lessening) -> None:
        self._best = best
        self.budgets = best.task.budgets
        run = best.run
        statement = Statement(best.openings, best.wishes, best.measure, self.budgets)
        self.prover = Prover(statement, best.schedule[0], max(run.left, 0))
        if best.gave_way:
            openings = Openings(best.task.linear)
            statement = Statement(openings, best.wishes, best.measure, self.budgets)
        self._improver = Improver(statement, best.schedule[0], run.rng.spawn(1)[0])

    def prove(self, work: float) -> list[Array]:
        best = self._best
        found = [labels[None] for labels in self.prover.climb(int(best.value), work, best.run.flag)]
        best.bound = max(best.bound, self.prover.bound)
        return found

    def improve(self, work: float) -> list[Array]:
        best = self._best
        found = self._improver.below(best.schedule[0], work, best.run.flag)
        return [labels[None] for labels in found]


def _in_halves(first: Job, second: Job, work: float) -> list[Array]:
    return first(work / 2) + second(work / 2)


def count_unmet(best: Lessening) -> None:
    best.bound = sum(wish.least_unmet(best.openings) for wish in best.wishes.kinds)


def place_cheaply(best: Lessening) -> None:
    """Solve it with no rule but the sizes."""
    sizes = best.constraints.spec.size_range()
    best.bound, labels = transport(best.wishes.costs[best.measure], sizes, best.run.left)
    if labels is not None:
        best.hint = best.task.linear.unit_labels(labels[None])
        best.offer(best.hint)


def count_pairs(best: Lessening) -> None:
    wishes = best.wishes
    unit_rows = np.bincount(best.openings.unit_of)
    best.bound = least_pairs(wishes.earlier, wishes.rounds, best.constraints.spec, unit_rows)


def follow_a_plane(best: Lessening) -> None:
    """Units with the same demands stand together, so that they are spread over the parts."""
    linear = best.task.linear
    rng = best.run.rng
    order = np.lexsort((rng.random(linear.units), linear.demands @ rng.random(linear.resources)))
    best.hint = np.empty_like(best.schedule)
    best.hint[:, order] = plane_schedule(linear.units, linear.k, len(best.schedule))
    best.offer(best.hint)


def try_every_split(best: Lessening) -> None:
    if listed := best.all_splits():
        splits, totals = listed
        least = totals[:, best.measure].argmin()
        best.bound = int(totals[least, best.measure])
        best.offer(splits[least, None])


def anneal_and_prove(best: Lessening) -> None:
    size = best.schedule.size
    most = _LAST_WORK if best.measure == best.wishes.measures[-1] else _DEFAULT_WORK
    best.take_turns(best.jobs, _FIRST_TURN * size, min(most, _WORK_PER_UNIT * size))


PLAN: Plan[Lessening] = (
    Step(Role.CONSTRUCT, count_unmet, lambda best: best.measure == Measure.UNMET),
    Step(
        Role.CONSTRUCT, place_cheaply, lambda best: best.measure in best.wishes.costs,
        _TRANSPORT_SHARE,
    ),
    Step(Role.CONSTRUCT, count_pairs, lambda best: best.measure == Measure.PAIRS),
    Step(Role.CONSTRUCT, follow_a_plane, lambda best: len(best.schedule) > 1),
    Step(Role.PROVE, try_every_split, Lessening.may_list),
    Step(Role.IMPROVE, anneal_and_prove),
)  # fmt: skip
