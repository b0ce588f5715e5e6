"""Plans, their steps, and the one loop that runs them.

Set the logger ``kcut.plan`` to ``DEBUG`` to see what each step earned.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Generic, TypeVar

from kcut.support.run import Run

_log = logging.getLogger("kcut.plan")


class Incumbent(ABC):
    """The best labels so far and the best bound, which all the steps of a plan share.

    `run` is their one budget: the clock, the threads and the random numbers.
    """

    run: Run
    is_the_answer = False  # whether progress and the user's `gap` are about its value

    @property
    @abstractmethod
    def settled(self) -> bool:
        """Whether no step can improve on the labels, as when they meet the bound."""

    @abstractmethod
    def standing(self) -> tuple[float, float]:
        """The labels' value and the proven bound on it, for the log, progress and the gap."""

    @property
    def speaks_for_the_run(self) -> bool:
        return self.is_the_answer and not self.run.has_its_answer

    def publish(self) -> bool:
        """Show the standing as progress, and return whether the gap stopped the run.

        The plan does this after each step, and a long step whenever it gains.
        """
        run = self.run
        if not self.speaks_for_the_run or (run.gap is None and not run.is_watched):
            return False
        standing = self.standing()
        run.stand_at(*standing)
        return run.stop_if_near(*standing)


State = TypeVar("State", bound=Incumbent)


class Role(Enum):
    """What a step is for. Only a step that an answer cannot do without runs after a stop."""

    CONSTRUCT = "construct"  # makes the first labels
    IMPROVE = "improve"
    PROVE = "prove"  # tightens the bound, and may find better labels on the way
    FINISH = "finish"  # tidies the labels, and keeps their value


@dataclass(frozen=True)
class Step(Generic[State]):
    """One thing to do with an incumbent, or a plan of several.

    `share` is the most of the time left that it may take. With `by_effort`, it ends after its
    default work even if a time limit would leave it more.
    """

    role: Role
    action: "Callable[[State], None] | Plan[State]"
    suits: Callable[[State], bool] = lambda _: True
    share: float = 1.0
    by_effort: bool = False


Plan = Sequence[Step[State]]


def run_plan(plan: Plan[State], incumbent: State) -> None:
    """Take each step that suits, until the labels are settled or the run is stopped."""
    run = incumbent.run
    for step in plan:
        optional = step.role in (Role.IMPROVE, Role.PROVE)
        if optional and run.stopped:
            continue
        if not step.suits(incumbent) or (optional and incumbent.settled):
            continue
        with run.share(step.share), run.by_effort(step.by_effort):
            if callable(step.action):
                _take(step.role, step.action, incumbent)
            else:
                run_plan(step.action, incumbent)


def _take(role: Role, action: Callable[[State], None], incumbent: State) -> None:
    began = incumbent.run.seconds
    run = incumbent.run
    outer = run.hears_best
    run.hears_best = incumbent.speaks_for_the_run
    try:
        action(incumbent)
    finally:
        run.hears_best = outer
    incumbent.publish()
    if _log.isEnabledFor(logging.DEBUG):
        seconds = incumbent.run.seconds - began
        _log.debug(
            "%s: %s took %.3f s, and left %.10g with a bound of %.10g",
            role.value,
            action.__name__,
            seconds,
            *incumbent.standing(),
        )
