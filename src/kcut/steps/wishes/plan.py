"""The least of one measure: bound it by counting, and then anneal and prove side by side."""

import numpy as np

from kcut.bounds.pairs import least_pairs
from kcut.bounds.transport import transport
from kcut.engine.plan import Plan, Role, Step
from kcut.exact.wishes import Prover
from kcut.problem.constraints import Constraints
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.openings import Openings
from kcut.search.wishes.planes import plane_schedule
from kcut.steps.wishes.incumbent import WORKERS, Job, Wishing
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_DEFAULT_WORK = 4 * cost_model.SECOND  # for each worker, if the measure is not settled sooner
_WORK_PER_UNIT = 5e7  # a small table needs less
_MOST_PROVEN_PLACES = 50_000  # units × parts. The programme of more takes too long to state.
_TRANSPORT_SHARE = 0.3  # of the time left


class Lessening(Wishing):
    def __init__(
        self, constraints: Constraints, wishes: Wishes, measure: Measure, start: Array, run: Run
    ) -> None:
        super().__init__(constraints, wishes, measure, start, run)
        self.measure = measure
        self.wishes = wishes
        # Strata that gave way might have done so elsewhere, so a bound must do without them.
        relaxed = self.asked.keeping(~self.asked.may_give) if self.gave_way else self.asked
        self.openings = Openings(relaxed)
        self._prover: Prover | None = None

    def jobs(self) -> list[Job]:
        provable = self.measure != Measure.PAIRS and self.openings.parts.size <= _MOST_PROVEN_PLACES
        if not provable or (self._prover and self._prover.finished):
            return self.walks(WORKERS)
        return [*self.walks(WORKERS - 1), self._prove]

    def _prove(self, work: float) -> list[Array]:
        run = self.run
        self._prover = prover = self._prover or Prover(
            self.openings, self.wishes, self.measure, self.task.budgets, self.schedule[0],
            max(run.left, 0),
        )  # fmt: skip
        found = [labels[None] for labels in prover.climb(int(self.value), work, run.flag)]
        self.bound = max(self.bound, prover.bound)
        return found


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
    best.take_turns(best.jobs, min(_DEFAULT_WORK, _WORK_PER_UNIT * best.schedule.size))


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
