"""What a wish must say about itself, so that no search needs to know it by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from kcut.problem.wishes.openings import Openings
from kcut.problem.wishes.programme import Programme
from kcut.support.arrays import Array, Sparse


class Forbidden(NamedTuple):
    """Resources, each with one load that leaves a wish unmet in any part that has it."""

    demands: Sparse  # [row, resource]
    loads: Array


class Naming(NamedTuple):
    """What sentences call the rows and the groups."""

    row: Callable[[int], str]
    groups: Sequence[str]


class Miss(NamedTuple):
    """One unmet wish. `reason` says why no split could have met it, if that is known."""

    rows: Sequence[int]
    text: str
    reason: str = ""


@dataclass(frozen=True)
class Wish(ABC):
    """A wish that is met or unmet many times over: by each row, or in each part.

    For the search, it states itself as `forbidden` loads or as values that rows are `lacking`.
    """

    column: str

    name: ClassVar[str]  # the keyword and the flag
    statement: ClassVar[str]  # what `split` says if it is met throughout, given the column's name
    spans_columns: ClassVar[bool] = False  # whether several columns make one wish, and not one each

    def forbidden(self) -> Forbidden | None:
        return None

    def lacking(self) -> Array | None:
        """[row, value]: a part meets the wish if there is a value that none of its rows lacks."""
        return None

    def bonds(self) -> Sparse | None:
        """[row, row]: the pairs that it draws together, if they are few. They guide the search."""
        return None

    def bunches(self, k: int) -> bool:
        """Whether meeting it keeps some value of its column out of some of the k parts."""
        return False

    @abstractmethod
    def unmet(self, labels: Array, k: int) -> int:
        """How many times these labels leave it unmet."""

    @abstractmethod
    def least_unmet(self, openings: Openings) -> int:
        """A number that `unmet` is never under. It is a proof, and must come from counting."""

    @abstractmethod
    def misses(self, labels: Array, openings: Openings, naming: Naming) -> Iterator[Miss]:
        """Each time that it is unmet, in words."""

    @abstractmethod
    def state(self, programme: Programme) -> Array:
        """Add it to the programme, and return the variables that count the times it is unmet."""
