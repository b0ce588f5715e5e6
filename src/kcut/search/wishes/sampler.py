"""Draws for a lottery that keep the wishes, each by a short walk."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcut.search.lottery.tally import key_of
from kcut.search.wishes.recipes import Recipe, recipe_for
from kcut.search.wishes.task import WishTask
from kcut.search.wishes.walk import Walk
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

# Schedules that keep the wishes are too rare to be found afresh for each draw. So a long walk
# leaves some *posts* that lie far apart. Each is balanced, and a draw sets out from one of them.
_POSTS = 32
_STEPS_BETWEEN_POSTS = 500  # for each unit
_BALANCING_STEPS = 2_000
_MOST_POST_WORK = 3 * cost_model.SECOND  # for reaching them all, and again for balancing them
_POST_SHARE = 0.3  # the same, as a share of the time left
_DRAW_HEAT = 1.0  # in units' variances: enough to leave the post, and not to lose its balance


class _Post(NamedTuple):
    blind: Array  # a schedule with no regard to the imbalance
    balanced: Array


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
    def _posts(self) -> list[_Post]:
        run = self._run
        size = self._known.size
        most = min(_MOST_POST_WORK, _POST_SHARE * run.left * cost_model.SECOND) / _POSTS
        wanderer = Walk(self._blind, self._known, run.rng, strict=False)
        balancing = recipe_for(self._task, len(self._known))
        posts = []
        for _ in range(_POSTS):
            steps = min(_STEPS_BETWEEN_POSTS * size, most / wanderer.work_per_step)
            blind = self._ended(wanderer, self._wandering, steps, run.flag)
            walk = Walk(self._task, blind, run.rng, strict=False)
            steps = min(_BALANCING_STEPS * size, most / walk.work_per_step)
            posts.append(_Post(blind, self._ended(walk, balancing, steps, run.flag)))
            if run.stopped:
                break
        return posts

    @property
    def _wandering(self) -> Recipe:
        return recipe_for(self._blind, len(self._known))._replace(keeps_last=True)

    def any_split(self, steps: int, rng: np.random.Generator, flag: Array) -> Array:
        walk = Walk(self._blind, self._post(rng).blind, rng, strict=False)
        return np.asarray(self._ended(walk, self._wandering, steps, flag)[0])

    def draw(
        self, cold: float, handicaps: Array, steps: int, rng: np.random.Generator, flag: Array
    ) -> Array:
        start = self._post(rng).balanced
        walk = Walk(self._task, start, rng, handicaps[:, self._classes], strict=False)
        recipe = recipe_for(self._task, len(self._known))
        recipe = recipe._replace(
            hot=max(_DRAW_HEAT * self.variance, cold), cold=cold, keeps_last=True
        )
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

    def _post(self, rng: np.random.Generator) -> _Post:
        return self._posts[rng.integers(len(self._posts))]

    def _ended(self, walk: Walk, recipe: Recipe, steps: float, flag: Array) -> Array:
        walk.anneal(recipe, steps, -np.inf, flag)
        found = walk.best
        return found if found is not None and self._task.keeps_rules(found) else self._known

    def _remember(self, schedule: Array) -> None:
        if len(schedule) > 1:
            compact = schedule.astype(np.min_scalar_type(self._task.linear.k))
            self._schedules.setdefault(key_of(schedule[0], self._classes), []).append(compact)
