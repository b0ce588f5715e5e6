"""The list of draws: distinct, good, and with even chances for every unit."""

import hashlib
from functools import partial

import numpy as np
import scipy

from kcut.search.features.lottery.metropolis import Sampler
from kcut.search.features.task import Task
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_STEPS_PER_UNIT = (10, 200)  # fewer leave a draw near to random, and more gain little
_LEAST_STEPS = 2_000
_WORK = 2e10  # for all the draws, unless the fewest steps take more
_TIME_SHARE = 0.4  # of a time limit, since a draw has set-up too and some come twice
_BATCH = 8  # draws at once. It must not depend on the threads, or the draws would.
_BATCHES = 40  # at the least, so that the chances are corrected often enough

# The last temperature, in rows' variances. It rises while draws repeat, and so settles where one in
# seven is new. That keeps a small table's draws near to its very best splits.
_COLD = 0.02
_WARMING = 1.01
_COOLING = 1.06
_HOTTEST = 1e6  # times `_COLD`, where every split is as likely as any other
_PATIENCE = 2_000  # repeats in a row, and three for each draw so far: then there are no more

_HANDICAP = 60.0  # in rows' variances, for a unit that had one part in every draw
_MOST_MATCHED = 100  # parts; more are renumbered at random


def make_draws(
    task: Task, known: Array, classes: Array, count: int, row_variance: float, run: Run
) -> Array:
    """Up to `count` rows of labels, no two of them the same but for the parts' numbering.

    Parts with the same entry in `classes` are interchangeable. There are fewer draws only if the
    run is stopped, or if no others turn up.
    """
    sampler = Sampler(task, known)
    tally = _Tally(task, classes, sampler.movable, count)
    steps = _steps(task, count, run)
    batch = int(np.clip(count // _BATCHES, 1, _BATCH))
    heat = 1.0
    repeats = 0
    while tally.made < count and repeats < _PATIENCE + 3 * tally.made and not run.stopped:
        handicaps = tally.excess() * np.float32(_HANDICAP * row_variance / count)
        cold = _COLD * row_variance * heat
        draw = partial(sampler.draw, cold, handicaps, steps, flag=run.flag)
        for labels in run.map(draw, run.rng.spawn(min(batch, count - tally.made))):
            if task.linear.admits(labels) and not run.stopped and tally.add(labels, run.rng):
                repeats = 0
                heat = max(heat / _COOLING, 1.0)
            else:
                repeats += 1
                heat = min(heat * _WARMING, _HOTTEST)
        run.report("draws", tally.made / count)
    if tally.made == 0:
        tally.add(known, run.rng)
    return tally.draws[: tally.made]


def _steps(task: Task, count: int, run: Run) -> int:
    work = min(_WORK, run.left * cost_model.SECOND * _TIME_SHARE)
    affordable = work / (count * cost_model.lottery_step(task.features.r))
    fewest, most = (task.features.n * steps for steps in _STEPS_PER_UNIT)
    return int(max(np.clip(affordable, fewest, most), _LEAST_STEPS))


class _Tally:
    """The draws so far, and how often each unit had each part."""

    def __init__(self, task: Task, classes: Array, movable: Array, count: int) -> None:
        units = task.features.n
        self.draws = np.empty((count, units), np.min_scalar_type(-task.k))
        self.made = 0
        self._classes = classes
        self._alike = [np.flatnonzero(classes == own) for own in range(classes.max() + 1)]
        self._movable = movable
        self._times = np.zeros((units, task.k), np.float32)
        self._seen: set[bytes] = set()

    def add(self, labels: Array, rng: np.random.Generator) -> bool:
        """False if the same groups were drawn before."""
        parts, first_units, places = np.unique(labels, return_index=True, return_inverse=True)
        marks = np.stack([first_units, self._classes[parts]])[:, places]
        key = hashlib.blake2b(marks.tobytes()).digest()
        if key in self._seen:
            return False
        self._seen.add(key)
        labels = self._renumbered(labels, rng)
        self._times[np.arange(len(labels)), labels] += 1
        self.draws[self.made] = labels
        self.made += 1
        return True

    def excess(self) -> Array:
        """How much more often than the others each unit had each part, or one of its class."""
        excess = np.zeros_like(self._times)
        if len(self._alike) > 1 and len(self._movable):
            for parts in self._alike:
                times = self._times[:, parts].mean(axis=1, keepdims=True)
                excess[:, parts] = times - times[self._movable].mean()
        return excess

    def _renumbered(self, labels: Array, rng: np.random.Generator) -> Array:
        """Interchangeable parts take the numbers that their units have had least often."""
        k = len(self._classes)
        numbers = np.arange(k)
        for parts in self._alike:
            shuffled = rng.permutation(parts)
            if 1 < len(parts) <= _MOST_MATCHED:
                times = [np.bincount(labels, self._times[:, part], k)[parts] for part in shuffled]
                shuffled = shuffled[scipy.optimize.linear_sum_assignment(np.transpose(times))[1]]
            numbers[parts] = shuffled
        return numbers[labels]
