"""From a plan and a matching to the groups: by one search, or by a lottery."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcut.api.lottery import Request, check_lottery_size, draw_at_random
from kcut.api.meetings import Fewest, fewest_meetings
from kcut.api.randomised import seed_is_idle, solve_at_random, with_plain_bound
from kcut.api.result import Result, behind
from kcut.formats.notes import counted
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import GroupSize
from kcut.problem.constraints.counts import Counts, shared_sets
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.meetings import Meetings
from kcut.problem.part_spec import PartSpec
from kcut.search.feasibility.find import also_meeting
from kcut.support.arrays import Array
from kcut.support.display import group_titles
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.tables import neighbours
from kcut.tables.encoding.matching import Matching, Priorities
from kcut.tables.lottery import Lottery, lottery_notes, lottery_of
from kcut.tables.rules.columns import PREVIOUS
from kcut.tables.rules.plan import Plan
from kcut.tables.rules.statements import statements

# Multiples of the engine's default work. The energy map has as many columns as rows, and its last
# per cent, which decides against the peers, comes slowly.
_EFFORT = {"distribution": 1.0, "moments": 1.0, "energy": 4.0}
# After near rows were dealt apart, each row that the search moves undoes some of that.
_EFFORT_AFTER_DEALING = 0.4


@dataclass(frozen=True)
class Grouping:
    result: Result
    features: Any
    kept: tuple[str, ...]
    units: Array | None  # of each row, if some are kept together
    draws: Array | None
    lottery: Lottery | None


def make_groups(
    plan: Plan, matching: Matching, request: Request | None,
    row_name: Callable[[int], str], run: Run, notes: list[str],
) -> Grouping:  # fmt: skip
    """With a `request`, the groups are one of the draws that it asks for."""
    spec = plan.spec
    if request is not None:
        check_lottery_size(spec.n, request.count)
    constraints = plan.constraints()
    drawn = None
    try:
        grouper = _Grouper(plan, constraints, matching, run, notes)
        if request is None:
            features, result = grouper.searched()
        else:
            features = grouper.features(())
            drawn = draw_at_random(
                features, constraints, request, grouper.fewest, grouper.even,
                matching.row_variance, run,
            )  # fmt: skip
            result = drawn.result
    except InfeasibleError as error:
        raise plan.explained(error, run) from None

    fewest = grouper.fewest
    if fewest is not None and fewest.pairs(result.labels) > fewest.bound:
        result = behind(result, "fewer pairs may meet again", run)
    if plan.unproven:
        result = behind(result, plan.unproven, run)
    linear = LinearConstraints.of(constraints)
    lottery = None
    if drawn is not None and request is not None:
        notes += lottery_notes(drawn, request, run)
        titles = group_titles(plan.rules.names or range(spec.k))
        lottery = lottery_of(drawn, request, constraints, linear, titles, row_name)
    if empty := int((result.sizes == 0).sum()):
        notes.append(f"This split leaves {counted(empty, 'group')} empty.")
    kept = statements(plan.rules, constraints, fewest, result.labels, notes)
    if plan.sizing.group_size is not None:
        kept.append(GroupSize.statement.format(plan.sizing.group_size))
    return Grouping(
        result=replace(result, seconds=run.seconds),
        features=features.data,
        kept=tuple(kept),
        units=linear.unit_of,
        draws=None if drawn is None else drawn.draws,
        lottery=lottery,
    )


class _Grouper:
    """The goals that come before the balance, and the search that keeps them ahead of it.

    They are `fewest` pairs that meet again, and then `even` counts in each stratifying column.
    """

    def __init__(
        self, plan: Plan, constraints: Constraints, matching: Matching, run: Run, notes: list[str]
    ) -> None:
        self._plan = plan
        self._constraints = constraints
        self._matching = matching
        self._run = run
        self._notes = notes
        rules = plan.rules
        earlier = Meetings([rules.levels(name).codes for name in rules.named.get(PREVIOUS, ())])
        self.fewest: Fewest | None = None
        if len(earlier.sets.rows):
            self.fewest = fewest_meetings(earlier, constraints, run)
        # `moments` keeps the objective that it was first defined with, which has no such goal.
        strata = rules.named.get(Stratify.name, [])
        if len(strata) < 2 or matching.match == "moments":
            strata = []
        self._strata = [rules.levels(name).codes + 1 for name in strata]  # a gap is a stratum too
        self.even = Counts.even(shared_sets(self._strata), plan.spec) if strata else None

    def features(self, counts: Any) -> Features:
        """The matched columns, with heavy ones that even out the `counts` of some codes."""
        spec = self._plan.spec
        plain = self._matching.match == "moments"
        loosened = spec.slack > (self._plan.sizing.slack if plain else 0)
        priorities = Priorities(counts, sizes=loosened or spec.sizes is None)
        features = Features(self._matching.features(spec, priorities, self._run, self._notes))
        features.parts(spec.k)
        return features

    def searched(self) -> tuple[Features, Result]:
        """The best split that is found, and the features that its result is about.

        Heavy columns steer the search towards the goals, and leave it free to cross splits that
        miss them. Where they cannot, or do not suffice, a goal is kept by ranges on its counts.
        """
        fewest = self.fewest
        constraints = self._constraints
        # With unequal shares, the imbalance of earlier groups is not their number of pairs.
        spec = constraints.spec
        steered = fewest.meetings.bundled(spec.k).rounds if fewest and spec.shares is None else ()
        if fewest is None and not constraints.placements:
            start = _dealt_start(self._matching, spec, self._run)
            if start is not None:
                features = self.features(())
                with self._run.by_effort():
                    effort = _EFFORT_AFTER_DEALING
                    return features, solve_at_random(
                        features, constraints, self._run, effort, start
                    )
        features = self.features([*steered, *self._strata])
        result = None
        if fewest is None or steered:
            result = self._search(features, (), fewest.labels if fewest else None)
        if fewest is not None and (result is None or fewest.beats(result.labels)):
            result = self._search_keeping_pairs(features, (), fewest)
        assert result is not None
        result = self._with_even_counts(features, result)
        if fewest is None and seed_is_idle(features, constraints, result, self._run):
            self._notes.append(
                "Other seeds give these same groups, so the seed does not matter beyond their "
                "numbering. For a real lottery, use --draws."
            )
        return features, result

    def _search(self, features: Features, kept: tuple[Counts, ...], start: Array | None) -> Result:
        constraints = self._constraints.also(Counts.joined(kept) if kept else None)
        effort = _EFFORT[self._matching.match]
        return solve_at_random(features, constraints, self._run, effort, start, proves=True)

    def _search_keeping_pairs(
        self, features: Features, kept: tuple[Counts, ...], fewest: Fewest
    ) -> Result:
        ranges, complete = fewest.ranges()
        result = self._search(features, (ranges, *kept), fewest.labels)
        if complete:
            return result
        return with_plain_bound(features, self._constraints, result.labels, self._run)

    def _with_even_counts(self, features: Features, result: Result) -> Result:
        """The result, unless a split with as few pairs has each stratifying column even."""
        if self.even is None or self.even.holds(result.labels):
            return result
        fewest = self.fewest and replace(self.fewest, labels=np.asarray(result.labels))
        ranges, complete = fewest.ranges() if fewest else (None, True)
        found = also_meeting(self._constraints.also(ranges), self.even, result.labels, self._run)
        if found.impossible and complete:
            return result
        if found.labels is None or self._run.stopped:
            return behind(result, "the stratifying columns may be spread more evenly", self._run)
        if fewest is None:
            return self._search(features, (self.even,), found.labels)
        fewest = replace(fewest, labels=found.labels)
        return self._search_keeping_pairs(features, (self.even,), fewest)


def _dealt_start(matching: Matching, spec: PartSpec, run: Run) -> Array | None:
    if not neighbours.worth_dealing(spec, run):
        return None
    points = matching.points(spec.n, neighbours.MOST_COLUMNS)
    return None if points is None else neighbours.dealt_apart(points, spec.k, run)
