"""Draws for a lottery that keep the wishes, each by a short walk."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from kcut.search.lottery.tally import key_of
from kcut.search.wishes.recipes import Recipe, recipe_for
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

# Schedules that keep the wishes are too rare to be found afresh for each draw. So a long walk
# leaves some *posts* that lie far apart, and each draw sets out from one of them.
_POSTS = 32
_STEPS_BETWEEN_POSTS = 1_000  # for each unit
_MOST_POST_WORK = 3e9  # for all of them


class WishSampler:
    """The `Sampler` for wishes. A draw is the first round of a schedule.

    `known` is one schedule of units, and `classes` are as in `Space`.
    """

    def __init__(self, task: WishTask, known: Array, classes: Array, run: Run) -> None:
        self._task = task
        self._blind = replace(task, sought=None)
        self._known = known
        self._classes = classes
        self._run = run
        self._schedules: dict[bytes, list[Array]] = {}
        self._remember(known)
        self.variance = task.variance
        step = cost_model.wish_step(task.rows.shape[1], len(known))
        step += cost_model.wish_shift(task.model, len(known))
        self.slowness = step / cost_model.lottery_step(task.rows.shape[1])

    @cached_property
    def _posts(self) -> list[Array]:
        posts = [self._known]
        walk = Walk(self._blind, self._known, self._run.rng, strict=False)
        for _ in range(_POSTS - 1):
            affordable = _MOST_POST_WORK / _POSTS / walk.work_per_step
            steps = min(_STEPS_BETWEEN_POSTS * self._known.size, affordable)
            posts.append(self._ended(walk, self._wandering, steps, self._run.flag))
        return posts

    @property
    def _wandering(self) -> Recipe:
        return recipe_for(self._blind, len(self._known))._replace(keeps_last=True)

    def any_split(self, steps: int, rng: np.random.Generator, flag: Array) -> Array:
        walk = Walk(self._blind, self._post(rng), rng, strict=False)
        return np.asarray(self._ended(walk, self._wandering, steps, flag)[0])

    def draw(
        self, cold: float, handicaps: Array, steps: int, rng: np.random.Generator, flag: Array
    ) -> Array:
        walk = Walk(self._task, self._post(rng), rng, handicaps[:, self._classes], strict=False)
        recipe = recipe_for(self._task, len(self._known))
        recipe = recipe._replace(hot=max(recipe.hot, cold), cold=cold, keeps_last=True)
        schedule = self._ended(walk, recipe, steps, flag)
        self._remember(schedule)
        return np.asarray(schedule[0])

    def schedule_of(self, labels: Array) -> Array:
        """The schedule that a draw begins, even if its alike parts were numbered anew."""
        if len(self._known) == 1:
            return labels[None]
        # If several begin alike, threads may have found them in any order.
        schedule = min(self._schedules[key_of(labels, self._classes)], key=np.ndarray.tobytes)
        return np.vstack([labels, schedule[1:]])

    def _post(self, rng: np.random.Generator) -> Array:
        return self._posts[rng.integers(len(self._posts))]

    def _ended(self, walk: Walk, recipe: Recipe, steps: float, flag: Array) -> Array:
        walk.anneal(recipe, steps, -np.inf, flag)
        found = walk.best
        return found if found is not None and self._task.keeps_rules(found) else self._known

    def _remember(self, schedule: Array) -> None:
        if len(schedule) > 1:
            compact = schedule.astype(np.min_scalar_type(self._task.linear.k))
            self._schedules.setdefault(key_of(schedule[0], self._classes), []).append(compact)
