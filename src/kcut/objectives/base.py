"""What every objective gives. docs/extending/objectives.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kcut.bounds.certificate import Certificate, Claim, Head
from kcut.problem.constraints import Constraints
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import BoundMethod, StopReason

Fact = tuple[str, str]  # a line of the output: its title and its text


class Reached(NamedTuple):
    """A goal's value, and a proven limit on it. None stands for an infinite one."""

    name: str
    value: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What is known of the final labels under one objective."""

    proven: bool  # that no allowed split which is as good on the earlier objectives is better
    doubt: str  # if it is not proven, what is left open, as in "fewer pairs may meet again"
    better: str = ""  # what a better split would have, as in "a lower imbalance"
    candidate: str = "allowed split"  # what such a one would be
    tied: str = "as many"  # and what one that is as good would have
    subject: str = ""  # what to name as proven, if a later objective is not
    lines: Sequence[Fact] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)  # the fields of the result
    reached: Reached | None = None  # by a goal, for `Result.goals`
    notes: Sequence[str] = ()
    ended: StopReason | None = None  # why its search ends if nothing stops it sooner
    head: Head | None = None  # of the certificate. The last objective gives it.
    claims: Sequence[Claim] = ()


class Objective(ABC):
    """One thing to make best. An instance serves one call, and remembers what it has proven."""

    steerable = False  # whether, as the last objective, it follows the goals' heavy columns

    @abstractmethod
    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        """Run its plan, and return a label for each row."""

    @abstractmethod
    def outcomes(self, labels: Array) -> list[Outcome]:
        """Its own outcome for the final labels, after those of any rule that had to give way."""


class Bounded(Objective):
    """An objective that `kcut.bound` takes."""

    @abstractmethod
    def certified_bound(self, spec: PartSpec, method: BoundMethod, run: Run) -> Certificate:
        """A bound for every split of these sizes, with no labels."""


class Goal(Objective):
    """An objective that later ones can be stacked on.

    A goal is mostly kept by constraints. One that has `steering` is first left to the later
    objectives, if they can all be given heavy columns that even out the counts of those codes.
    That leaves their search free to cross splits that miss the goal.
    """

    share = 0.5  # the most of the time left that its search may take
    steering: Sequence[Array] = ()

    @abstractmethod
    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        """The constraints under which every split is as good as these labels."""

    def statement(self, labels: Array, columns: Sequence[str]) -> str:
        """What `split` says that it kept, if anything. `columns` are those that asked for it."""
        return ""

    def lead(self, constraints: Constraints, start: Array | None, run: Run) -> Array | None:
        """Where the later objectives start, if they are only steered."""
        return self.solve(constraints, start, run)

    def better_than(self, constraints: Constraints, labels: Array, run: Run) -> Array | None:
        """Labels that beat those which steering led to, if any are found."""
        return None
