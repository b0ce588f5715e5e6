"""From a task to folds: settle the sizes, even out the columns, and then the extra ones."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from kcut.search.folds.balancing import balanced_groups, balanced_rows, even_sizes
from kcut.search.folds.chains import Annealer
from kcut.search.folds.dealing import rarest_first
from kcut.search.folds.task import TIE, FoldTask
from kcut.support import cost_model
from kcut.support.arrays import Array, Sparse, apportion
from kcut.support.run import Run

_QUICK_SECONDS = 0.25  # in less, only the annealer gets far enough to be worth its set-up
_FIRST_SHARE = 0.2  # of the effort and the time, in which easy tasks are finished
_BALANCING_SHARE = 0.7  # of the time that is then left
_MAIN_SHARE = 0.9  # of the time, if there are extra columns
_EXTRA_EFFORT = 0.5
_EFFORT_FOR_EMPTY_CELLS = 3  # on top, while some are left that might be filled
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
    budget = cost_model.default_fold_work(task.units, task.matrix.nnz)
    quick = run.left < _QUICK_SECONDS
    with run.share(1.0 if quick else _MAIN_SHARE):
        annealer = Annealer(task, _first_folds(task, budget, run), run.rng)
        if task.matrix.nnz:
            _even_out(task, annealer, budget, quick, run)
    if run.stopped or (columns := extras()) is None or columns.nnz == 0:
        return annealer.best
    task = task.with_extras(columns)
    annealer = Annealer(task, annealer.best, run.rng)
    _anneal(task, annealer, budget * _EXTRA_EFFORT, run)
    return annealer.best


def _first_folds(task: FoldTask, budget: float, run: Run) -> Array:
    if not task.grouped:
        return rarest_first(task, apportion(task.units, task.aims), run.rng)
    with run.by_effort(), run.share(_FIRST_SHARE):
        folds = even_sizes(task, run)
    if np.ptp(task.surplus(folds)) <= task.ideal.spread + TIE:
        return folds
    # The least imbalance of the sizes need not be their least spread, which the annealer goes by.
    alone = FoldTask(scipy.sparse.csr_array(task.sizes[:, None]), task.sizes, task.aims)
    annealer = Annealer(alone, folds, run.rng)
    with run.share(_FIRST_SHARE):
        _anneal(alone, annealer, budget * _FIRST_SHARE, run, loose=True)
    return annealer.best


def _even_out(task: FoldTask, annealer: Annealer, budget: float, quick: bool, run: Run) -> None:
    start = None
    if not quick and (task.units > _FEW_GROUPS or not task.grouped):
        with run.share(_FIRST_SHARE):
            _anneal(task, annealer, budget * _FIRST_SHARE, run)
        if annealer.finished:
            return
        with run.share(_BALANCING_SHARE):
            if task.grouped:
                start = balanced_groups(task, run)
            else:
                start = balanced_rows(task, annealer.best, run)
        annealer.offer(start)
    _anneal(task, annealer, math.inf if run.timed else budget, run, start)
    for _ in range(_EFFORT_FOR_EMPTY_CELLS):
        if annealer.score.empty > task.ideal.empty and not task.grouped:
            _anneal(task, annealer, budget, run)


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
