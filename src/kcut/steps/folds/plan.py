"""From a task to folds: settle the sizes, even out the columns, and then the extra ones."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.search.folds.chains import Annealer
from kcut.search.folds.dealing import rarest_first
from kcut.search.folds.task import TIE, FoldTask
from kcut.steps.folds.balancing import balanced_groups, balanced_rows, even_sizes
from kcut.support import cost_model
from kcut.support.arrays import Array, Sparse, apportion
from kcut.support.run import Run

_QUICK_SECONDS = 0.25  # in less, only the annealer gets far enough to be worth its set-up
_FIRST_SHARE = 0.2  # of the effort and the time, in which easy tasks are finished
_BALANCING_SHARE = 0.7  # of the time that is then left
_MAIN_SHARE = 0.9  # of the time, if there are extra columns
_NEARLY_EVEN = 2  # times the least imbalance
_EXTRA_EFFORT = 0.5
_EFFORT_FOR_EMPTY_CELLS = 3  # on top, while some are left that might be filled
_QUICK_RETRY = 0.2  # of a small effort, for each of those tries
_FEW_GROUPS = 30  # the annealer by itself tries about every way to place so few
_TRIES_FROM_A_START = 4  # cycles, in which a start that broke a rule may come to lead
_CYCLE_GROWTH = 1.25
_SLOWEST_SPEED = 0.5  # beside the machine that work is counted for; a cycle must end in time

# Temperatures of a cycle on rows, over the imbalance of one cell. On real label sets, hotter
# ones undo what the start had, and colder ones gain nothing.
_ROW_HEAT = (2.0, 0.8)
_LATTICE_CELL = 1 / 6  # what whole counts leave in a cell on average, however even they are
_COLDEST = 0.05  # on groups: of that imbalance or of a small group's squared length
_SMALL_GROUP = 0.1  # the quantile that counts as small
_LEAST_COOLING = 3


def find_folds(task: FoldTask, extras: Callable[[], Sparse | None], run: Run) -> Array:
    """A fold for each unit. `extras` makes the extra columns, and is called if there is time."""
    best = Folding(task, extras, run)
    run_plan(PLAN, best)
    return best.annealer.best


class Folding(Incumbent):
    """The annealer holds the best folds."""

    annealer: Annealer

    def __init__(self, task: FoldTask, extras: Callable[[], Sparse | None], run: Run) -> None:
        self.task = task
        self.extras = extras
        self.run = run
        self.effort = 1.0 if run.timed else cost_model.fold_effort(int(task.sizes.sum()))
        self.budget = self.effort * cost_model.default_fold_work(task.units, task.matrix.nnz)
        self.quick = run.left < _QUICK_SECONDS or self.effort < 1
        self.start: Array | None = None  # from the search on features; it may break a rule

    @property
    def settled(self) -> bool:
        return self.annealer.finished

    def standing(self) -> tuple[float, float]:
        return self.annealer.score.imbalance, self.task.ideal.imbalance


def place_rows(best: Folding) -> None:
    task = best.task
    folds = rarest_first(task, apportion(task.units, task.aims), best.run.rng)
    best.annealer = Annealer(task, folds, best.run.rng)


def place_groups(best: Folding) -> None:
    """Only the sizes count here. Their least imbalance need not be their least spread."""
    task = best.task
    run = best.run
    with run.by_effort(), run.share(1 / 2):
        folds = even_sizes(task, best.effort**2, run)
    if np.ptp(task.surplus(folds)) > task.ideal.spread + TIE:
        alone = FoldTask(scipy.sparse.csr_array(task.sizes[:, None]), task.sizes, task.aims)
        annealer = Annealer(alone, folds, run.rng)
        _anneal(alone, annealer, best.budget * _FIRST_SHARE, run, loose=True)
        folds = annealer.best
    best.annealer = Annealer(task, folds, run.rng)


def is_worth_balancing(best: Folding) -> bool:
    return not best.quick and (best.task.units > _FEW_GROUPS or not best.task.grouped)


def anneal_briefly(best: Folding) -> None:
    _anneal(best.task, best.annealer, best.budget * _FIRST_SHARE, best.run)


def balance_as_features(best: Folding) -> None:
    if best.task.grouped:
        best.start = balanced_groups(best.task, best.run)
    else:
        best.start = balanced_rows(best.task, best.annealer.best, best.run)
    best.annealer.offer(best.start)


def anneal(best: Folding) -> None:
    work = math.inf if best.run.timed else best.budget
    _anneal(best.task, best.annealer, work, best.run, best.start)


def has_avoidable_empty_cells(best: Folding) -> bool:
    return best.annealer.score.empty > best.task.ideal.empty and not best.task.grouped


def anneal_again(best: Folding) -> None:
    work = best.budget * (_QUICK_RETRY if best.quick else 1)
    _anneal(best.task, best.annealer, work, best.run)


def has_time_for_extra_columns(best: Folding) -> bool:
    """A small effort is not spent on them while the main columns are still far from even."""
    value, bound = best.standing()
    return not best.run.stopped and (best.effort == 1 or value <= _NEARLY_EVEN * bound + TIE)


def even_out_extra_columns(best: Folding) -> None:
    columns = best.extras()
    if columns is not None and columns.nnz:
        best.task = best.task.with_extras(columns)
        best.annealer = Annealer(best.task, best.annealer.best, best.run.rng)
        _anneal(best.task, best.annealer, best.budget * _EXTRA_EFFORT, best.run)


def _anneal(
    task: FoldTask, annealer: Annealer, budget: float, run: Run, start: Array | None = None,
    loose: bool = False,
) -> None:  # fmt: skip
    """Cycles of growing length. Each starts from the best folds, or at first from `start`."""
    set_up = cost_model.cycle_set_up(task.units, task.matrix.nnz)
    work = cost_model.first_cycle(task.units, task.matrix.nnz)
    spent = 0.0
    turn = 1
    while spent < budget and not annealer.finished and not run.stopped:
        origin = annealer.best if start is None else start
        hot, cold = _temperatures(task, origin, annealer.lengths, run.rng)
        own = min(work, budget - spent, run.left * cost_model.SECOND * _SLOWEST_SPEED)
        own = max(own, set_up)
        before = annealer.score
        annealer.cool(origin, hot, cold, own, run.flag, loose)
        if annealer.score.beats(before) or turn >= _TRIES_FROM_A_START:
            start = None
        turn += 1
        spent += own + set_up
        work *= _CYCLE_GROWTH
        run.report("search", spent / budget)


def _temperatures(
    task: FoldTask, origin: Array, lengths: Array, rng: np.random.Generator
) -> tuple[float, float]:
    """Groups vary so much that each cycle draws how hot it starts."""
    score = task.score(origin)
    cell = score.imbalance / (task.k * task.main)
    cell = max(cell, _LATTICE_CELL if task.labels else TIE)
    if not task.grouped:
        return cell * _ROW_HEAT[0], cell * _ROW_HEAT[1]
    cold = _COLDEST * min(cell, np.quantile(lengths[lengths > 0], _SMALL_GROUP))
    hottest = max(lengths.mean(), cell, _LEAST_COOLING * cold)
    return math.exp(rng.uniform(math.log(_LEAST_COOLING * cold), math.log(hottest))), cold


_BALANCING: Plan[Folding] = (
    Step(Role.IMPROVE, anneal_briefly, share=_FIRST_SHARE),
    Step(Role.IMPROVE, balance_as_features, share=_BALANCING_SHARE),
)
_EVENING: Plan[Folding] = (
    Step(Role.IMPROVE, _BALANCING, is_worth_balancing),
    Step(Role.IMPROVE, anneal),
    *[Step(Role.IMPROVE, anneal_again, has_avoidable_empty_cells)] * _EFFORT_FOR_EMPTY_CELLS,
)
PLAN: Plan[Folding] = (
    Step(Role.CONSTRUCT, place_rows, lambda best: not best.task.grouped),
    Step(Role.CONSTRUCT, place_groups, lambda best: best.task.grouped, 2 * _FIRST_SHARE),
    Step(Role.IMPROVE, _EVENING, lambda best: best.task.matrix.nnz and best.quick),
    Step(Role.IMPROVE, _EVENING, lambda best: best.task.matrix.nnz and not best.quick, _MAIN_SHARE),
    Step(Role.FINISH, even_out_extra_columns, has_time_for_extra_columns),
)
