"""The goal of `previous`: as few pairs as can be meet again, before any balance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcut.api.features import solve_features
from kcut.api.result import Result
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.counts import Counts
from kcut.problem.features import Features
from kcut.problem.meetings import Meetings
from kcut.steps.features.incumbent import Style
from kcut.support.arrays import Array
from kcut.support.run import Run

_TIME_SHARE = 0.5
_DENSE_CELLS = 5_000_000  # rows × earlier groups; the search is quicker on a dense matrix
_ROUNDING = 1e-6  # of a pair, so that a gap that is whole but for its last bit counts in full


@dataclass(frozen=True)
class Fewest:
    """Labels with the fewest pairs that were found, and a proven limit on how few can meet."""

    meetings: Meetings
    constraints: Constraints
    labels: Array
    bound: int

    def pairs(self, labels: Array) -> int:
        return self.meetings.pairs(labels, self.constraints.spec.k)

    def beats(self, labels: Array) -> bool:
        return self.pairs(self.labels) < self.pairs(labels)

    def ranges(self) -> tuple[Counts, bool]:
        """As `Meetings.ranges`, for these labels."""
        return self.meetings.ranges(self.labels, self.constraints.spec)


def fewest_meetings(meetings: Meetings, constraints: Constraints, run: Run) -> Fewest:
    """With a 0/1 column for each earlier group, the imbalance is a constant plus twice the pairs.

    That holds only if all parts count alike, so the shares are kept out of it.
    """
    spec = constraints.spec
    bundled = meetings.bundled(spec.k)
    members = bundled.sets.members(spec.n)
    features = Features(members.toarray() if math.prod(members.shape) <= _DENSE_CELLS else members)
    features.parts(spec.k)
    alike = replace(constraints, spec=spec.unweighted())

    def fewest(result: Result) -> Fewest:
        pairs = meetings.pairs(result.labels, spec.k)
        bound = meetings.evenly_spread(spec.k)
        if bundled is meetings:
            bound = max(bound, pairs - math.floor(result.gap + _ROUNDING))
            if bound < pairs and meetings.ranges(result.labels, spec)[1]:
                bound = pairs
        return Fewest(meetings, constraints, np.asarray(result.labels), bound)

    with run.share(_TIME_SHARE):
        # The default effort is mostly enough for one round, which is then proven by its prices.
        with run.by_effort():
            found = fewest(solve_features(features, alike, "auto", None, run, Style(varied=True)))
        if found.pairs(found.labels) == found.bound or run.stopped:
            return found
        style = Style(varied=True, keeps_start=True, proves=True)
        return fewest(solve_features(features, alike, "auto", found.labels, run, style))
