"""Even strata, which come before the balance: each stratum, and each stratifying column."""

from collections.abc import Sequence

from kcut.objectives.base import Goal, Outcome
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.counts import Counts, shared_sets
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.search.feasibility.find import also_meeting
from kcut.steps.features.plan import any_labels
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.run import Run


def gave_way(excess: float, constraints: Constraints, items: str) -> list[Outcome]:
    """The outcome of the strata, if one is `excess` rows off its even share."""
    if not excess:
        return []
    note = (
        f"{items.capitalize()} kept together leave a stratum up to {excess:g} {items} off its even "
        "share."
    )
    # So few units were all tried before any stratum gave way, so one row is the least.
    least = excess == 1 and LinearConstraints.of(constraints).units <= limits.DECIDED_ITEMS
    return [Outcome(proven=least, doubt="the strata may be spread more evenly", notes=[note])]


class EvenColumns(Goal):
    """Each part has its share of each value of some columns, rounded down or up, if that can be."""

    share = 0.2

    def __init__(self, columns: Sequence[Array], spec: PartSpec) -> None:
        self._even = Counts.even(shared_sets(columns), spec)
        self._impossible = False
        self.steering = columns

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        labels = any_labels(constraints, run) if start is None else start
        found = self._evened(constraints, labels, run)
        return labels if found is None else found

    def lead(self, constraints: Constraints, start: Array | None, run: Run) -> Array | None:
        return start  # steering nearly always meets this goal, and its search would take as long

    def better_than(self, constraints: Constraints, labels: Array, run: Run) -> Array | None:
        found = self._evened(constraints, labels, run)
        return None if run.stopped else found  # with no time left, they could not be balanced

    def _evened(self, constraints: Constraints, labels: Array, run: Run) -> Array | None:
        if self._even.holds(labels):
            return None
        found = also_meeting(constraints, self._even, labels, run)
        self._impossible = found.impossible and not constraints.narrowed
        return found.labels

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        """A count that is not even may be as far off in any part, which favours none of them."""
        even = self._even
        beyond = even.beyond(labels)[:, None]
        ranges = Counts(even.sets, (even.low - beyond).clip(0), even.high + beyond)
        return constraints.also(ranges, narrows=bool(beyond.any()))

    def outcomes(self, labels: Array) -> list[Outcome]:
        proven = self._impossible or self._even.holds(labels)
        return [Outcome(proven=proven, doubt="the stratifying columns may be spread more evenly")]
