"""How a walk spends its work: on all the parts at once, and in large tables on a few at a time.

In a large table some wish is always broken somewhere, so the walk seldom meets a schedule that it
may keep. In a *window* of a few parts it often does.
"""

import numpy as np

from kcut.problem.constraints.kept_wishes import KeptWishes
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.wishes.annealing import IMBALANCE, NOTHING
from kcut.search.wishes.state import MOVES, PAIRS, RANKS, UNMET
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Recipe, Walk
from kcut.support.arrays import Array
from kcut.support.run import Run

RECIPES = {
    NOTHING: Recipe(1, 1, (3, 2, 3, 1), highest_price=30.0),
    UNMET: Recipe(0.4, 0.2, (3, 2, 3, 0)),
    MOVES: Recipe(0.3, 0.15, (3, 1, 4, 0)),
    RANKS: Recipe(1.0, 0.3, (3, 2, 1, 3)),
    PAIRS: Recipe(0.3, 0.15, (1, 8, 0, 0)),
    IMBALANCE: Recipe(0.5, 0.01, (2, 4, 3, 1), highest_price=1e4),
}
_MENDING_WORK = 5e8
_MENDING_WORK_PER_UNIT = 4e6
P = {"window": 150, "whole": 0.5, "steps": 300, "reheat": 1.0}


def recipe_for(task: WishTask, rounds: int) -> Recipe:
    recipe = RECIPES[task.aim]
    move, swap, bundles, cycle = recipe.kinds
    bonded = len(task.model.bonds.items) > 0
    trades = len(task.model.liked.items) > 0
    roles = sum(recipe.kinds) if rounds > 1 and task.aim != PAIRS else 0
    kinds = (
        move,
        swap,
        bundles if bonded or task.linear.unit_of is not None else 0,
        cycle,
        int(trades),
        roles,
    )
    scale = task.variance if task.aim == IMBALANCE else 1.0
    return recipe._replace(hot=recipe.hot * scale, cold=recipe.cold * scale, kinds=kinds)


def improve(walk: Walk, enough: float, work: float, flag: Array) -> None:
    task = walk.task
    rounds, units = walk.state.labels.shape
    k = task.linear.k
    recipe = recipe_for(task, rounds)
    width = max(round(k * P["window"] / units), 3)
    if rounds > 1 or 1.5 * width > k:
        walk.anneal(np.arange(k), recipe, work / walk.work_per_step, enough, flag)
        return
    work -= walk.anneal(np.arange(k), recipe, P["whole"] * work / walk.work_per_step, enough, flag)
    recipe = recipe._replace(hot=recipe.hot * P["reheat"])
    while work > 0 and enough < walk.value < np.inf and not flag[0]:
        steps = P["steps"] * units * width / k
        work -= walk.anneal(_window(walk, width), recipe, steps, enough, flag)


def mended(linear: LinearConstraints, kept: KeptWishes, schedule: Array, run: Run) -> Array | None:
    """A schedule near to this one that keeps these rules too, if one turns up."""
    task = WishTask(linear, kept.wishes, kept.budgets)
    walk = Walk(task, schedule, run.rng, strict=False)
    work = min(_MENDING_WORK, _MENDING_WORK_PER_UNIT * schedule.size)
    recipe = recipe_for(task, len(schedule))
    walk.anneal(np.arange(linear.k), recipe, work / walk.work_per_step, 0, run.flag)
    found = walk.best
    return found if found is not None and task.keeps_rules(found) else None


def _window(walk: Walk, width: int) -> Array:
    """A part that is in trouble, and others that wishes link to those already chosen."""
    model = walk.task.model
    labels = walk.state.labels[0]
    rng = walk.rng
    k = len(model.low)
    tails = np.concatenate(
        [labels.repeat(np.diff(own.starts)) for own in (model.bonds, model.liked)]
    )
    heads = np.append(labels[model.bonds.items], model.liked.items)
    trouble = _trouble(walk)
    trouble += 0.1 * trouble.mean() or 1.0
    inside = np.zeros(k, bool)
    inside[rng.choice(k, p=trouble / trouble.sum())] = True
    while (missing := width - inside.sum()) > 0:
        links = np.bincount(heads, inside[tails], k) + np.bincount(tails, inside[heads], k)
        chances = np.where(inside, 0, links**2 + 0.1)
        inside[rng.choice(k, min(missing, inside.sum()), False, chances / chances.sum())] = True
    return np.flatnonzero(inside)


def _trouble(walk: Walk) -> Array:
    """How much each part adds to what is sought."""
    model = walk.task.model
    labels = walk.state.labels[0]
    if walk.task.aim == IMBALANCE:
        return np.asarray(np.square(walk.deviations[0], dtype=np.float64).sum(axis=1))
    if walk.task.aim in (MOVES, RANKS):
        costs = model.moves if walk.task.aim == MOVES else model.ranks
        own = costs[np.arange(len(labels)), labels] - costs.min(axis=1)
        return np.bincount(labels, own, len(model.low))
    return np.asarray(walk.state.strain[0].clip(0))
