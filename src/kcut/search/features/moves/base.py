"""What a move must say about itself, so that the schedule needs to know no move by name."""

from abc import ABC, abstractmethod

import numpy as np

from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support.arrays import Array

LEAST_WORK = 1.5e5  # with less, a move would cost less than the Python around it


class Move(ABC):
    """A way to look for a better partition among the units of a few parts.

    A move holds no state, and only reads the partition, since several run at once on threads. It
    may propose anything: `Partition.apply` refuses a change that is worse or breaks a constraint.
    """

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def suits(self, task: Task) -> bool:
        """Whether the move is likely to earn its work on this task."""

    @abstractmethod
    def parts_touched(self, task: Task) -> int:
        """How many parts each call is given. It may move units only among those."""

    def first_work(self, task: Task, budget: float) -> float:
        """The work for the first call. The schedule doubles it whenever the move stalls."""
        return LEAST_WORK

    def delay(self, budget: float) -> float:
        """How much work the other moves each get before this one's first call."""
        return 0.0

    @abstractmethod
    def propose(
        self, partition: Partition, parts: Array, work: float, rng: np.random.Generator, flag: Array
    ) -> Change:
        """A change to these parts, found in about `work`, or sooner if `flag` is raised."""
