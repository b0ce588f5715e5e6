"""The constraints of one split, and what to do or say when they conflict."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcut.exact.witnesses import RowRules
from kcut.options.mentions import flag, say
from kcut.problem import conflicts
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps, GroupSize
from kcut.problem.constraints.clusters import Clusters
from kcut.problem.constraints.sizes import Sizes
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.constraints.together import Partners, Together
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.search.feasibility.find import probe
from kcut.support.display import group_titles
from kcut.support.errors import InfeasibleError
from kcut.support.messages import as_message, rule_name
from kcut.support.run import Run
from kcut.tables.rules.columns import Rules
from kcut.tables.rules.conflict import MOST_NAMED, shown_by
from kcut.tables.rules.sizes import Sizing

_JOINING = (Together.name, Partners.name, Clusters.name)
_FITTING_SHARE = 0.4  # of a time limit, for finding the number of groups
_MOST_GROUPS_TRIED = 200  # a larger set kept apart is more likely the wrong column


class Slack(NamedTuple):
    """A slack that works, and whether every smaller one was proven not to."""

    rows: int
    least: bool


@dataclass(frozen=True)
class Plan:
    """The groups and the rules on them.

    `unproven` says in words if there may be a way to keep the rules in fewer or more even groups.
    """

    sizing: Sizing
    spec: PartSpec
    rules: Rules
    unproven: str = ""

    @staticmethod
    def of(sizing: Sizing, rules_for: Callable[[PartSpec], Rules], run: Run) -> "Plan":
        """With `group_size`, the fewest and most even groups in which the rules can be kept."""

        def plan(k: int) -> Plan:
            spec = sizing.spec(k)
            return Plan(sizing, spec, rules_for(spec))

        first = plan(sizing.fewest_groups())
        if sizing.group_size is None or not first.rules.placements:
            return first
        with run.share(_FITTING_SHARE):
            return _fitted(first, plan, run)

    def constraints(self) -> Constraints:
        given = dict(self.rules.placements)
        limit = self.sizing.group_size
        if limit is not None and self.spec.size_range().high.max() > limit:
            given[GroupSize.name] = self.sizing.cap()
        # The rules have their own values, so they need no features but the number of rows.
        return Constraints.parse(Features(np.zeros(self.spec.n)), self.spec, given)

    def with_slack(self, rows: int) -> "Plan":
        return replace(self, spec=replace(self.spec, slack=rows))

    def least_slack(self, run: Run) -> Slack | None:
        """The least slack from this plan's own that is found to work, if any is."""
        proven = True

        def works(rows: int) -> bool:
            nonlocal proven
            decision = probe(self.with_slack(rows).constraints(), run)
            proven &= decision.labels is not None or decision.impossible
            return decision.labels is not None

        if works(self.spec.slack):
            return Slack(self.spec.slack, True)
        if not works(self.spec.n):
            return None
        rows = _least(works, self.spec.slack, self.spec.n)
        return Slack(rows, proven)

    def explained(
        self, error: InfeasibleError, row_name: Callable[[int], str], run: Run
    ) -> InfeasibleError:
        """The same error, with the rules' columns, the rows' names and the slack that would do."""
        names = list(error.constraints)
        if Together.name in names:  # counting says so of any rows that are joined
            at = names.index(Together.name)
            names[at : at + 1] = [name for name in _JOINING if name in self.rules.named]
        columns = {**self.rules.named, Caps.name: list(self.rules.caps)}
        titles = {
            rule: rule_name(rule) + f" (column {' and '.join(map(repr, own))})"
            for rule, own in columns.items()
        }
        remedy = ""
        if Sizes.name in names or Stratify.name in names:
            remedy = self._remedy(run)
        unique = tuple(dict.fromkeys(names))
        detail = as_message(error.detail).with_rows(row_name)
        if error.proven and (rules := self._row_rules(unique)):
            rows = rules.witnesses(run.flag)
            if rows is not None and len(rows) <= MOST_NAMED:
                groups = group_titles(self.rules.names or range(self.spec.k))
                detail = shown_by(rules, rows, row_name, groups, detail)
        return conflicts.worded(unique, detail, error.proven, titles, remedy)

    def _row_rules(self, names: tuple[str, ...]) -> RowRules | None:
        try:
            return RowRules(self.constraints(), names)
        except InfeasibleError:  # one rule refuses its own values, and says which
            return None

    def _remedy(self, run: Run) -> str:
        slack = self.least_slack(run)
        if slack is None:
            return " No slack was found to help."
        if slack.rows == self.spec.slack:
            return ""
        least = ", and is the least that does" if slack.least else ""
        advised = flag("slack", str(slack.rows))
        return say(" {} works{}: it lets sizes be off by that many rows.", advised, least)


def _least(works: Callable[[int], bool], failing: int, working: int) -> int:
    """The least number that works. The answer is mostly near `failing`, so the steps double."""
    step = 1
    while working - failing > 1:
        middle = min(failing + step, (failing + working) // 2)
        if works(middle):
            working = middle
        else:
            failing = middle
            step *= 2
    return working


def _fitted(first: Plan, plan: Callable[[int], Plan], run: Run) -> Plan:
    """`first`, or else one with more slack or more groups. A conflict is left for the search."""
    sizing = first.sizing

    impossible = set()

    def works(k: int) -> bool:
        decision = probe(plan(k).with_slack(sizing.n).constraints(), run)
        if decision.impossible:
            impossible.add(k)
        return decision.labels is not None

    fitted = first
    if sizing.stated_count is None and not first.rules.groups.are_set and not works(first.spec.k):
        # First fit never needs twice the groups; sets kept apart may need a group for each row.
        tries = (min(k, sizing.n) for k in (2 * first.spec.k, _MOST_GROUPS_TRIED))
        most = next((k for k in tries if k > first.spec.k and works(k)), None)
        if most is None:
            return first.with_slack(sizing.n)
        fitted = plan(_least(works, first.spec.k, most))
        fitted.rules.notes.append(
            f"No way was found to keep the rules in {fitted.spec.k - 1:,} groups of at most "
            f"{sizing.group_size:,}, so there are {fitted.spec.k:,}."
        )
        if fitted.spec.k - 1 not in impossible:
            fitted = replace(fitted, unproven="fewer groups may do")
    if sizing.sizes is None and (slack := fitted.least_slack(run)):
        if not slack.least:
            fitted = replace(fitted, unproven=fitted.unproven or "the sizes may be more even")
        return fitted.with_slack(slack.rows)
    return fitted
