"""Draws from a space that is too large to list: distinct, good, and with even chances."""

from functools import partial
from typing import Protocol

import numpy as np

from kcut.search.lottery.space import Space
from kcut.search.lottery.tally import Tally
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

_STEPS_PER_UNIT = (10, 200)  # fewer leave a draw near to random, and more gain little
_LEAST_STEPS = 2_000
_WORK = 2e10  # for all the draws, unless the fewest steps take more
_TIME_SHARE = 0.4  # of a time limit, since a draw has set-up too and some come twice
_BATCH = 8  # draws at once. It must not depend on the threads, or the draws would.
_BATCHES = 100  # at the least, so that the chances are corrected often enough

# The last temperature, in rows' variances. It rises while draws repeat, and so settles where one in
# seven is new. That keeps a small table's draws near to its very best splits.
_COLD = 0.02
_WARMING = 1.01
_COOLING = 1.06
_HOTTEST = 1e6  # times `_COLD`, where every split is as likely as any other
_PATIENCE = 2_000  # failures in a row, and three for each draw so far: then there are no more

_HANDICAP = 15.0  # in units' variances, for a unit of the mean size that had one part in every draw
_CATCHING_UP = 4.0  # how much more it counts to have been ahead throughout the draws
_YIELDING = 0.8  # of the handicaps, after each try in a row that gave no draw
_UNEVEN = 2.0  # standard errors by which a chance is off, from which spare draws are made
_SPARE = 0.5  # of the draws

_RANDOM_STEPS_PER_UNIT = 20  # for a split at random, which has nothing to optimise
_FEWEST_RANDOM = 30  # enough to tell a draw that is far better than a tenth of the splits


class Sampler(Protocol):
    """Makes draws from one space."""

    variance: float  # of the units, added up over the columns
    slowness: float  # the work of its step, as a multiple of that of a plain swap

    def draw(
        self, cold: float, handicaps: Array, steps: int, rng: np.random.Generator, flag: Array
    ) -> Array:
        """Labels from cooling to `cold`, where the [unit, class] `handicaps` count as imbalance."""

    def any_split(self, steps: int, rng: np.random.Generator, flag: Array) -> Array:
        """Labels with no regard to the imbalance."""


def sample_draws(
    space: Space, sampler: Sampler, count: int, worst: float, row_variance: float, run: Run
) -> tuple[Array, Array]:
    """About `count` draws whose imbalance is at most `worst`, and those imbalances.

    A unit that has had a class of parts too often is handicapped there. The handicap has a term
    for its excess now, which corrects it quickly, and one for its excess so far, which lasts. That
    one comes to offset whatever keeps the unit from its share, and so leaves no excess. Where it
    is slow to, there are spare draws, so that the fairest can be chosen.
    """
    tally = Tally(space, int(count * (1 + _SPARE)))
    steps = _steps(space, count * sampler.slowness, run)
    batch = int(np.clip(count // _BATCHES, 1, _BATCH))
    rows = space.task.counts[:, None]
    gains = _HANDICAP * sampler.variance / count * rows / rows.mean()
    lasting = np.zeros_like(tally.excess())
    imbalances = []
    wanted = count
    heat = 1.0
    failures = 0
    while tally.made < wanted and failures < _PATIENCE + 3 * tally.made and not run.stopped:
        before = tally.made
        handicaps = (tally.excess() + lasting) * gains * _YIELDING ** (failures // batch)
        draw = partial(_draw, space, sampler, _COLD * row_variance * heat, handicaps, steps, run)
        for labels, imbalance in run.map(draw, run.rng.spawn(min(batch, wanted - tally.made))):
            failures += 1
            if run.stopped or imbalance > worst:
                heat = max(heat / _COOLING, 1.0)
            elif tally.add(labels, run.rng):
                failures = 0
                imbalances.append(imbalance)
                heat = max(heat / _COOLING, 1.0)
            else:
                heat = min(heat * _WARMING, _HOTTEST)
        lasting += tally.excess() * (_CATCHING_UP * (tally.made - before) / count)
        if tally.made == count and not space.is_even(
            np.abs(tally.excess()) / count, count, _UNEVEN
        ):
            wanted = int(count * (1 + _SPARE))
        run.report("draws", tally.made / wanted)
    if tally.made == 0:
        return space.known[None].astype(space.label_type), np.array(
            [space.task.imbalance(space.known)]
        )
    return tally.draws, np.array(imbalances)


def _draw(
    space: Space, sampler: Sampler, cold: float, handicaps: Array, steps: int, run: Run,
    rng: np.random.Generator,
) -> tuple[Array, float]:  # fmt: skip
    """Labels and their imbalance. They are the known ones if rounding hid a broken cap."""
    labels = sampler.draw(cold, handicaps, steps, rng, run.flag)
    if not space.admits(labels):
        labels = space.known
    return labels, space.task.imbalance(labels)


def _steps(space: Space, count: float, run: Run) -> int:
    work = min(_WORK, run.left * cost_model.SECOND * _TIME_SHARE)
    affordable = work / (count * cost_model.lottery_step(space.task.features.r))
    fewest, most = (space.units * steps for steps in _STEPS_PER_UNIT)
    return int(max(np.clip(affordable, fewest, most), _LEAST_STEPS))


def random_imbalances(space: Space, sampler: Sampler, work: float, run: Run) -> Array:
    """Those of as many splits at random as this much work pays for, in ascending order."""
    steps = max(_RANDOM_STEPS_PER_UNIT * space.units, _LEAST_STEPS)
    each = cost_model.random_split(int(steps * sampler.slowness), space.task.features.data.size)
    found: list[float] = []
    for rng in run.rng.spawn(max(int(work / each), _FEWEST_RANDOM)):
        labels = sampler.any_split(steps, rng, run.flag)
        if run.stopped:
            break
        found.append(space.task.imbalance(labels))
    return np.sort(found)
