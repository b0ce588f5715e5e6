"""The least largest load within a budget of moves."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.engine.plan import Plan, Role, Step
from kcut.problem.constraints.caps import Caps
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.whole_caps import Cap
from kcut.problem.wishes import Measure
from kcut.problem.wishes.openings import rules_of
from kcut.search.batches.few_moves.rebalancing import rebalance
from kcut.search.batches.placing import Parts
from kcut.search.wishes.recipes import recipe_for
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.steps.loads.incumbent import Loading
from kcut.support import cost_model
from kcut.support.arrays import Array

_BRANCHING_WORK = 4e7  # in parts that are looked at: about a fifth of a second
_CEILINGS = 16  # that are tried, each with an equal share of the effort or the time
_WALKING_EFFORT = 4  # times the default for loads, since a walk's steps are dearer


def keep_the_start(best: Loading) -> None:
    assert best.start is not None
    if not best.asked.admits(best.start):
        best.give_way(best.asked.giving_evenly(best.start))
    best.offer(best.start)


def has_plain_loads(best: Loading) -> bool:
    only_moves = len(best.constraints.placements) == 1
    return only_moves and len(best.loads.columns) == 1 and best.task.spec.slack == 0


def shed_and_branch(best: Loading) -> None:
    kept = best.constraints.kept_wishes
    assert kept is not None
    spec = best.task.spec
    found = rebalance(
        best.loads.matrix[:, 0].astype(np.int64),
        kept.wishes.costs[Measure.MOVES].argmin(axis=1),
        *spec.size_range(),
        Parts.of(spec).slowness,
        kept.budgets[Measure.MOVES],
        min(_BRANCHING_WORK, best.run.left * cost_model.SECOND / cost_model.MOVE_BRANCH_PART),
    )
    best.offer(found.labels)
    if found.exhausted and spec.shares is None and best.loads.coarse is best.loads:
        best.bound = Fraction(best.largest)


def is_worth_a_walk(best: Loading) -> bool:
    return best.run.timed or not has_plain_loads(best)


def walk_under_ceilings(best: Loading) -> None:
    """Bisect on the largest load. Each ceiling is one more cap, which the walk has to meet."""
    run = best.run
    kept = best.constraints.kept_wishes
    assert kept is not None
    loads = best.rows.coarse
    low = best.goal
    for left in range(_CEILINGS, 0, -1):
        if best.largest <= best.goal or run.stopped:
            return
        largest = Fraction(best.largest)
        middle = (min(low, largest) + largest) / 2
        limits = loads.ceiling_matrix(middle)
        task = WishTask(_rules_under(best, limits), kept.wishes, kept.budgets, Measure.MOVES)
        walk = Walk(task, best.labels[None], run.rng, strict=False)
        work = best.default_work * _WALKING_EFFORT / _CEILINGS
        work = run.left * cost_model.SECOND / left if run.timed else work
        walk.spend(recipe_for(task, 1), work, kept.budgets[Measure.MOVES], run.flag)
        if walk.best is not None and task.keeps_rules(walk.best):
            best.offer(walk.best[0].astype(np.int64))
        elif np.array_equal(limits, loads.ceiling_matrix(largest)):
            return
        else:
            low = middle


def _rules_under(best: Loading, limits: Array) -> LinearConstraints:
    """The rules and these ceilings. A stratum that the best labels break may give way as far."""
    columns = zip(best.rows.matrix.T, limits.T, strict=True)
    linear = rules_of(best.constraints.also(Caps(tuple(Cap(*own, "load") for own in columns))))
    widened = linear.giving_evenly(best.labels)
    return replace(widened, high=np.where(linear.capacity[:, None], linear.high, widened.high))


PLAN: Plan[Loading] = (
    Step(Role.CONSTRUCT, keep_the_start),
    Step(Role.IMPROVE, shed_and_branch, has_plain_loads),
    Step(Role.IMPROVE, walk_under_ceilings, is_worth_a_walk),
)
