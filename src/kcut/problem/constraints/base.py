"""What a constraint must say about itself, so that no search needs to know it by name."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import scipy

from kcut.problem.groups import Groups
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.problem.whole_caps import WholeCap
from kcut.support.arrays import Array, Sparse

# Of a rule's ranges. A wrong statement shows in the first, and millions would spoil a time limit.
_CHECKED_CELLS = 100_000


class Traits(NamedTuple):
    """The questions that searches ask about a constraint's resources.

    Proofs rely on some of the answers, so `Resources.fault` holds those against the resources.
    """

    counts_rows: bool = False  # each row demands 0 or 1, and a part must hold close to a set number
    is_part_size: bool = False  # every row demands 1
    adds_up_to_size: bool = False  # each row demands 1 of exactly one of the resources
    exclusive: bool = False  # a part may hold only one of the rows that demand it
    capacity: bool = False  # demands vary, and only the ceiling matters
    bars_parts: bool = False  # the rows that demand it may not enter some parts at all
    may_give: bool = False  # its ranges are widened if rows kept together leave no other way


class Resources(NamedTuple):
    """Linear constraints: in each part, the rows' demands must add up to within a range.

    All are whole numbers that are not negative, and the demands on a resource total under 2**51.
    """

    demands: Sparse  # [row, resource]
    low: Array  # [resource, part]
    high: Array
    caps: tuple[WholeCap, ...] = ()  # one for each resource, if they come from real numbers

    def fault(self, traits: Traits) -> str:
        """What they break of the above or of their traits, which could lead to a false proof."""
        amounts = self.demands.data
        first = slice(1 + _CHECKED_CELLS // self.low.shape[1])
        low = self.low[first]
        high = self.high[first]
        for numbers in amounts, low, high:
            if not (0 <= numbers.min(initial=0) <= numbers.max(initial=0) < np.inf):
                return "a number is negative or infinite"
            if (numbers != np.rint(numbers)).any():
                return "a number is not whole"
        if (traits.is_part_size or traits.adds_up_to_size) and (
            self.demands.sum(axis=1) != 1
        ).any():
            return "a row does not count once towards the size"
        if traits.exclusive and ((high != 1).any() or amounts.max(initial=0) > 1):
            return "an exclusive resource has a ceiling or a demand other than 1"
        if (traits.exclusive or traits.capacity) and low.any():
            return "a resource that should have only a ceiling has a floor"
        return ""


class Constraint(ABC):
    """A rule that is stated as resources, as rows to join, or as rows to pin to a part."""

    name: ClassVar[str]  # the keyword, the flag, and the word in errors and certificates
    traits: ClassVar[Traits] = Traits()
    statement: ClassVar[str] = ""  # what `split` says that it kept, given the columns' names

    @classmethod
    @abstractmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        """The constraint from what the user passed, or None if it binds no row."""

    def stored(self, spec: PartSpec) -> list[Any] | None:
        """Plain lists that `parse` turns back into this rule, for `verify` to repeat a search."""
        return None

    def resources(self, spec: PartSpec) -> Resources | None:
        return None

    def resource_count(self) -> int:
        """How many resources there will be, for the size limit."""
        return 0

    def title(self, resource: int) -> str:
        """How an error refers to one of the resources."""
        return self.name

    def joined_rows(self) -> Groups | None:
        """Sets of rows that must share a part."""
        return None

    def pinned_parts(self) -> Array | None:
        """Each row's part, or -1 where it is free."""
        return None

    def part_marks(self, spec: PartSpec) -> list[Array]:
        """Arrays of k numbers that differ between any two parts that this rule tells apart."""
        return []


def single_column(demands: Array) -> Sparse:
    """One resource's demands as a sparse column."""
    filled = demands != 0
    starts = np.concatenate([[0], np.cumsum(filled)]).astype(np.int32)
    entries = (demands[filled], np.zeros(starts[-1], np.int32), starts)
    return scipy.sparse.csr_array(entries, shape=(len(demands), 1))
