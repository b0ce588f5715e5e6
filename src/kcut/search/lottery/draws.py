"""The list of draws: chosen from all the splits if they are few, and otherwise sampled."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from kcut.search.lottery.listing import all_splits, imbalances
from kcut.search.lottery.metropolis import Sampler
from kcut.search.lottery.sampling import random_imbalances, sample_draws
from kcut.search.lottery.selection import select
from kcut.search.lottery.space import Space
from kcut.search.lottery.tally import Tally
from kcut.support.arrays import TINY, Array
from kcut.support.run import Run

_TIE = 1e-9  # of the largest imbalance; splits that are closer are equally good
_LISTING_SHARE = 0.3  # of a time limit
_SELECTING_SHARE = 0.6  # of what is then left. The rest is for numbering the draws' parts.
_RANKING_SHARE = 0.2  # of a time limit, for the splits at random that the draws are held against
_RANKING_WORK = 1.5e8
_CUT_OFF_WORK = 1e9  # the same, where `best` depends on them
_CUT_OFF_RISK = 0.01  # that an estimated cut-off lies past the best share


class Standing(NamedTuple):
    """Where the worst draw stands among all the splits that keep the rules."""

    reach: float | None  # the best share of them that holds every draw; None if time ran out
    compared: int  # how many splits that rests on
    listed: bool  # whether those are all of them, or a sample
    eligible: int | None = None  # how many of all were good enough to draw
    assured: bool = True  # whether a sample was large enough to place the cut-off for `best`


def make_draws(
    space: Space, count: int, best: float | None, row_variance: float, run: Run
) -> tuple[Array, Standing]:
    """Up to `count` rows of labels from the `best` share of the splits, in no order of merit.

    There are fewer if the run is stopped, if no others turn up, or if fewer are fairer.
    """
    with run.share(_LISTING_SHARE):
        splits = all_splits(space, count, run.flag)
    if splits is None or run.stopped:
        return _sampled(space, count, best, row_variance, run)
    return _selected(space, splits, count, best or 1.0, run)


def _selected(
    space: Space, splits: Array, count: int, best: float, run: Run
) -> tuple[Array, Standing]:
    costs = imbalances(space, splits)
    costs = np.rint(costs / max(_TIE * costs.max(), TINY))
    order = np.lexsort((run.rng.random(len(costs)), costs))
    costs = costs[order]
    eligible = max(math.floor(best * len(costs) + _TIE), 1)
    with run.share(_SELECTING_SHARE):
        chosen = select(space, splits[order[:eligible]], costs[:eligible], count, run)
    reach = (costs.searchsorted(costs[chosen].max()) + 1) / len(costs)
    standing = Standing(float(reach), len(costs), listed=True, eligible=eligible)
    return _numbered(space, splits[order[chosen]], run), standing


def _sampled(
    space: Space, count: int, best: float | None, row_variance: float, run: Run
) -> tuple[Array, Standing]:
    sampler = Sampler(space)
    cuts_off = best is not None and best < 1
    with run.share(_RANKING_SHARE):
        work = _CUT_OFF_WORK if cuts_off else _RANKING_WORK
        others = random_imbalances(space, sampler, work, run)
    worst = math.inf
    place = 0
    if cuts_off:
        # The split at place j of the sample is within the best share unless at most j others are.
        risks = scipy.special.bdtr(np.arange(len(others)), len(others), best)
        place = int(risks.searchsorted(_CUT_OFF_RISK, "right")) - 1
        worst = others[max(place, 0)] * (1 + _TIE) if len(others) else math.inf
    draws, costs = sample_draws(space, sampler, count, worst, row_variance, run)
    if len(draws) > count:
        order = np.argsort(costs, kind="stable")
        chosen = order[select(space, draws[order], costs[order], count, run, may_shorten=False)]
        draws = draws[chosen] if run.stopped else _numbered(space, draws[chosen], run)
        costs = costs[chosen]
    reach = float(np.mean(others < costs.max() * (1 - _TIE))) if len(others) else None
    return draws, Standing(reach, len(others), listed=False, assured=place >= 0)


def _numbered(space: Space, splits: Array, run: Run) -> Array:
    """The splits in a random order, with alike parts numbered so as to even out the chances."""
    tally = Tally(space, len(splits))
    for labels in run.rng.permutation(splits):
        tally.add(labels, run.rng)
        if run.stopped:
            break
    return tally.draws
