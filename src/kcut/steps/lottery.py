"""The list of draws: chosen from all the splits if they are few, and otherwise sampled."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy

from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.search.lottery.listing import imbalances, splits_to_draw
from kcut.search.lottery.sampling import Sampler, random_imbalances, sample_draws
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
    space: Space, sampler: Sampler, count: int, best: float | None, row_variance: float, run: Run
) -> tuple[Array, Standing]:
    """Up to `count` rows of labels from the `best` share of the splits, in no order of merit.

    There are fewer if the run is stopped, if no others turn up, or if fewer are fairer.
    """
    drawing = _Drawing(space, sampler, count, best or 1.0, row_variance, run)
    run_plan(PLAN, drawing)
    return drawing.draws, drawing.found


@dataclass
class _Drawing(Incumbent):
    space: Space
    sampler: Sampler
    count: int
    best: float
    row_variance: float
    run: Run
    splits: Array | None = None  # all of them, if they are few
    others: Array = field(init=False)  # the rising imbalances of some splits at random
    draws: Array = field(init=False)
    found: Standing = field(default_factory=lambda: Standing(None, 0, listed=False))

    @property
    def settled(self) -> bool:
        return False

    def standing(self) -> tuple[float, float]:
        return self.found.reach or math.nan, self.best


def list_every_split(drawing: _Drawing) -> None:
    drawing.splits = splits_to_draw(drawing.space, drawing.count, drawing.run.flag)


def is_listed(drawing: _Drawing) -> bool:
    return drawing.splits is not None and not drawing.run.stopped


def select_from_the_list(drawing: _Drawing) -> None:
    splits = drawing.splits
    assert splits is not None
    costs = imbalances(drawing.space.task, splits)
    costs = np.rint(costs / max(_TIE * costs.max(), TINY))
    order = np.lexsort((drawing.run.rng.random(len(costs)), costs))
    costs = costs[order]
    eligible = max(math.floor(drawing.best * len(costs) + _TIE), 1)
    best = splits[order[:eligible]]
    chosen = select(drawing.space, best, costs[:eligible], drawing.count, drawing.run)
    reach = (costs.searchsorted(costs[chosen].max()) + 1) / len(costs)
    drawing.draws = best[chosen]
    drawing.found = Standing(float(reach), len(costs), listed=True, eligible=eligible)


def rank_random_splits(drawing: _Drawing) -> None:
    work = _CUT_OFF_WORK if drawing.best < 1 else _RANKING_WORK
    drawing.others = random_imbalances(drawing.space, drawing.sampler, work, drawing.run)


def sample(drawing: _Drawing) -> None:
    space = drawing.space
    count = drawing.count
    others = drawing.others
    run = drawing.run
    worst = math.inf
    place = 0
    if drawing.best < 1:
        # The split at place j of the sample is within the best share unless at most j others are.
        risks = scipy.special.bdtr(np.arange(len(others)), len(others), drawing.best)
        place = int(risks.searchsorted(_CUT_OFF_RISK, "right")) - 1
        worst = others[max(place, 0)] * (1 + _TIE) if len(others) else math.inf
    drawing.draws, costs = sample_draws(
        space, drawing.sampler, count, worst, drawing.row_variance, run
    )
    if len(costs) > count:
        order = np.argsort(costs, kind="stable")
        best = drawing.draws[order]
        chosen = select(space, best, costs[order], count, run, may_shorten=False)
        drawing.draws = best[chosen]
        costs = costs[order[chosen]]
        if not run.stopped:
            number_the_parts(drawing)
    reach = float(np.mean(others < costs.max() * (1 - _TIE))) if len(others) else None
    drawing.found = Standing(reach, len(others), listed=False, assured=place >= 0)


def number_the_parts(drawing: _Drawing) -> None:
    """Shuffle the draws, and number alike parts so as to even out the chances."""
    run = drawing.run
    tally = Tally(drawing.space, len(drawing.draws))
    for labels in run.rng.permutation(drawing.draws):
        tally.add(labels, run.rng)
        if run.stopped:
            break
    drawing.draws = tally.draws


_SELECTING: Plan[_Drawing] = (
    Step(Role.CONSTRUCT, select_from_the_list, share=_SELECTING_SHARE),
    Step(Role.FINISH, number_the_parts),
)
_SAMPLING: Plan[_Drawing] = (
    Step(Role.CONSTRUCT, rank_random_splits, share=_RANKING_SHARE),
    Step(Role.CONSTRUCT, sample),
)
PLAN: Plan[_Drawing] = (
    Step(Role.IMPROVE, list_every_split, share=_LISTING_SHARE),
    Step(Role.CONSTRUCT, _SELECTING, is_listed),
    Step(Role.CONSTRUCT, _SAMPLING, lambda drawing: not drawing.found.listed),
)
