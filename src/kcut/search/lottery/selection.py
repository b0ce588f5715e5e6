"""Choosing draws from a list of splits: the best ones that give every unit even chances."""

from typing import NamedTuple

import numpy as np

from kcut.search.lottery.space import Space
from kcut.support import simd
from kcut.support.arrays import TINY, Array, frozen
from kcut.support.jit import kernel
from kcut.support.randomness import below, new_state
from kcut.support.run import Run

_EVEN = 1.0  # standard errors by which a chance may be off its share
_TOLERABLE = 1.5  # more than this is worth giving up some draws for
# The weight of uneven chances beside the imbalance rises from where it changes nothing to where
# nothing else counts. It is in units of the imbalances' range over the number of draws.
_WEIGHTS = np.geomspace(1e-3, 1e5, 17)
_TRIES_PER_SPLIT = 2  # at each weight
_TRIED_CELLS = 1_500_000  # tries × units at the least, which takes a few milliseconds
_SHRINKING = 0.85  # of the number of draws, while that makes the chances more even
_FEWEST_KEPT = (20, 0.1)  # draws, which a test at 5% needs; and their share of those asked for
_AMPLE = 20  # splits for each draw; from so many, even chances do not take fewer draws
_TRIES_BETWEEN_POLLS = 4_096


class _Pool(NamedTuple):
    classes: Array  # [split, unit]: the class of the unit's part
    costs: Array
    rows: Array  # in each unit
    order: Array  # of the splits. The chosen ones come first.
    excess: Array  # [unit, class]: how much more often than it is owed the chosen ones give it


class _Choice(NamedTuple):
    places: Array
    errors: Array  # [unit, class]: how far the unit's chance is from its share


def select(
    space: Space, splits: Array, costs: Array, count: int, run: Run, may_shorten: bool = True
) -> Array:
    """The places of up to `count` of these splits, which come in order of their `costs`.

    Where the rules leave some unit few splits with one of its parts, a list of nearly all the
    splits is unfair to it. With `may_shorten`, a shorter list is then taken, if it is fairer.
    """
    count = min(count, len(splits))
    if len(space.class_shares) == 1:
        return np.arange(count)
    classes = frozen(space.classes.astype(np.min_scalar_type(space.task.k))[splits])
    costs = frozen((costs - costs[0]) / max(np.ptp(costs), TINY))
    tried = [_chosen(space, classes, costs, count, run)]
    fewest = max(_FEWEST_KEPT[0], _FEWEST_KEPT[1] * count, len(splits) / _AMPLE)
    while not space.is_even(tried[-1].errors, count, _TOLERABLE):
        count = int(_SHRINKING * count)
        if count < fewest or run.stopped or not may_shorten:
            return _longest_of_the_fairest(space, tried)
        tried.append(_chosen(space, classes, costs, count, run))
    return tried[-1].places


def _longest_of_the_fairest(space: Space, tried: list[_Choice]) -> Array:
    """What even the fairest list lacks is forbidden by the rules, so it counts against none."""
    forbidden = min((errors for _, errors in tried), key=lambda errors: np.square(errors).sum())
    return next(
        places
        for places, errors in tried
        if space.is_even(errors - forbidden, len(places), _TOLERABLE)
    )


def _chosen(space: Space, classes: Array, costs: Array, count: int, run: Run) -> _Choice:
    times = [(classes[:count] == own).sum(axis=0) for own in range(len(space.class_shares))]
    pool = _Pool(
        classes=classes,
        costs=costs,
        rows=frozen(space.task.counts),
        order=np.arange(len(classes)),
        excess=np.column_stack(times) - count * space.class_shares,
    )
    tries = max(_TRIED_CELLS // space.units, _TRIES_PER_SPLIT * len(classes))
    random = new_state(run.rng)
    for weight in _WEIGHTS if count < len(classes) else ():
        if space.is_even(np.abs(pool.excess) / count, count, _EVEN):
            break
        _exchange(pool, count, weight / count, tries, random, run.flag)
    return _Choice(pool.order[:count], np.abs(pool.excess) / count)


@kernel
def _exchange(
    pool: _Pool, count: int, weight: float, tries: int, random: Array, flag: Array
) -> None:
    """Lower ``Σ costs + weight·Σ rows·excess²/2`` by putting other splits in place of chosen ones.

    Invariant: `excess` is that of the first `count` splits of `order`.
    """
    others = len(pool.order) - count
    for turn in range(tries):
        if turn % _TRIES_BETWEEN_POLLS == 0 and simd.raised(flag):
            return
        inside = below(random, count)
        outside = count + turn % others
        leaving = pool.classes[pool.order[inside]]
        coming = pool.classes[pool.order[outside]]
        change = 0.0
        for unit in range(len(coming)):
            if coming[unit] != leaving[unit]:
                shift = pool.excess[unit, coming[unit]] - pool.excess[unit, leaving[unit]]
                change += pool.rows[unit] * (shift + 1)
        if weight * change < pool.costs[pool.order[inside]] - pool.costs[pool.order[outside]]:
            for unit in range(len(coming)):
                pool.excess[unit, coming[unit]] += 1
                pool.excess[unit, leaving[unit]] -= 1
            pool.order[inside], pool.order[outside] = pool.order[outside], pool.order[inside]
