"""The goal of `previous`: as few pairs as can be meet again."""

import math
from collections.abc import Sequence
from dataclasses import replace

from kcut.objectives.base import Goal, Outcome, Reached
from kcut.objectives.imbalance import Imbalance
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.meetings import Meetings
from kcut.problem.part_spec import PartSpec
from kcut.steps.features.incumbent import Style
from kcut.support.arrays import Array
from kcut.support.display import counted
from kcut.support.run import Run

_DENSE_CELLS = 5_000_000  # rows × earlier groups; the search is quicker on a dense matrix
_ROUNDING = 1e-6  # of a pair, so that a gap that is whole but for its last bit counts in full


class FewestMeetings(Goal):
    """With a 0/1 column for each earlier group, the imbalance is a constant plus twice the pairs.

    That holds only if all parts count alike. So the shares are kept out of this search, and with
    unequal shares those columns cannot steer a later one. No split has fewer pairs than `bound`.
    """

    def __init__(self, meetings: Meetings, spec: PartSpec) -> None:
        self._meetings = meetings
        self._bundled = meetings.bundled(spec.k)
        self._spec = spec
        self.bound = meetings.evenly_spread(spec.k)
        self.steering = self._bundled.rounds if spec.shares is None else ()

    def pairs(self, labels: Array) -> int:
        return self._meetings.pairs(labels, self._spec.k)

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        members = self._bundled.sets.members(self._spec.n)
        dense = math.prod(members.shape) <= _DENSE_CELLS
        features = Features(members.toarray() if dense else members)
        features.parts(self._spec.k)
        alike = replace(constraints, spec=self._spec.unweighted())
        # The default effort is mostly enough for one round, which is then proven by its prices.
        with run.by_effort():
            self._search(Imbalance(features, "auto", Style(varied=True)), alike, start, run)
        if self.pairs(self._labels) > self.bound and not run.stopped:
            style = Style(varied=True, keeps_start=True, proves=True)
            self._search(Imbalance(features, "auto", style), alike, self._labels, run)
        return self._labels

    def _search(
        self, tallies: Imbalance, alike: Constraints, start: Array | None, run: Run
    ) -> None:
        self._labels = tallies.solve(alike, start, run)
        pairs = self.pairs(self._labels)
        if pairs == self.bound or self._bundled is not self._meetings:
            return
        gap = tallies.outcomes(self._labels)[-1].figures["gap"]
        self.bound = max(self.bound, pairs - math.floor(gap + _ROUNDING))
        if self.bound < pairs and self._meetings.ranges(self._labels, self._spec)[1]:
            self.bound = pairs

    def better_than(self, constraints: Constraints, labels: Array, run: Run) -> Array | None:
        return self._labels if self.pairs(self._labels) < self.pairs(labels) else None

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        ranges, complete = self._meetings.ranges(labels, self._spec)
        return constraints.also(ranges, narrows=not complete)

    def statement(self, labels: Array, columns: Sequence[str]) -> str:
        earlier = " or ".join(columns)
        met = self.pairs(labels)
        if met == 0:
            return f"No two rows that shared a group in {earlier} meet again."
        least = "the fewest possible"
        if met > self.bound:
            least = f"the fewest found; no split has under {self.bound:,}"
        pairs = counted(met, "pair")
        return f"Rows that shared a group in {earlier} meet again in {pairs}, {least}."

    def outcomes(self, labels: Array) -> list[Outcome]:
        met = self.pairs(labels)
        outcome = Outcome(
            proven=met == self.bound,
            doubt="fewer pairs may meet again",
            better="fewer pairs that meet again",
            reached=Reached("previous", met, int(self.bound)),
        )
        return [outcome]
