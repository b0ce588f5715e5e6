"""From a plan and a matching to the groups: by one search, or by a lottery."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from kcut.api.randomised import check_lottery_size, draw_at_random, seed_is_idle, solve_at_random
from kcut.api.result import Result
from kcut.formats.notes import counted
from kcut.formats.sheet import Sheet
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import GroupSize
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.tables import neighbours
from kcut.tables.encoding.matching import Matching, Priorities
from kcut.tables.lottery import Lottery, lottery_of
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
    row_name: Callable[[int], str]
    draws: Array | None
    lottery: Lottery | None


def make_groups(
    sheet: Sheet, plan: Plan, matching: Matching, count: int | None, run: Run, notes: list[str]
) -> Grouping:
    """With a `count`, the groups are one of that many draws."""
    spec = plan.spec
    if count is not None:
        check_lottery_size(spec.n, count)
    constraints = plan.constraints()
    priorities = _priorities(plan, matching)
    free = count is None and not constraints.placements and not priorities.counts
    start = _dealt_start(matching, spec, run) if free else None
    features = Features(matching.features(spec, priorities, run, notes))
    features.parts(spec.k)
    draws = None
    try:
        if count is None:
            result = _search(features, constraints, matching, start, run, notes)
        else:
            result, draws = draw_at_random(features, constraints, count, matching.row_variance, run)
    except InfeasibleError as error:
        raise plan.explained(error, run) from None

    if count is not None and draws is not None and len(draws) < count:
        why = "Time ran out" if run.stopped else "No others turned up"
        notes.append(f"{why} after {counted(len(draws), 'distinct split')}, of {count:,} draws.")
    if empty := int((result.sizes == 0).sum()):
        notes.append(f"This split leaves {counted(empty, 'group')} empty.")
    kept = statements(plan.rules, constraints, result.labels, notes)
    if plan.sizing.group_size is not None:
        kept.append(GroupSize.statement.format(plan.sizing.group_size))
    linear = LinearConstraints.of(constraints)
    return Grouping(
        result=result,
        features=features.data,
        kept=tuple(kept),
        units=linear.unit_of,
        row_name=plan.rules.row_names.name if plan.rules.row_names else sheet.row_name,
        draws=draws,
        lottery=None if draws is None else lottery_of(draws, linear),
    )


def _priorities(plan: Plan, matching: Matching) -> Priorities:
    """`moments` adds none for the rules that its objective was first defined with."""
    rules = plan.rules
    columns = list(rules.named.get(PREVIOUS, ()))
    counts = [rules.levels(column).codes for column in columns]
    strata = rules.named.get(Stratify.name, [])
    plain = matching.match == "moments"
    if len(strata) > 1 and not plain:  # an empty cell is a stratum too
        counts += [rules.levels(column).codes + 1 for column in strata]
    loosened = plan.spec.slack > (plan.sizing.slack if plain else 0)
    return Priorities(counts, sizes=loosened or plan.spec.sizes is None)


def _dealt_start(matching: Matching, spec: PartSpec, run: Run) -> Array | None:
    if not neighbours.worth_dealing(spec, run):
        return None
    points = matching.points(spec.n, neighbours.MOST_COLUMNS)
    return None if points is None else neighbours.dealt_apart(points, spec.k, run)


def _search(
    features: Features, constraints: Constraints, matching: Matching, start: Array | None,
    run: Run, notes: list[str],
) -> Result:  # fmt: skip
    if start is not None:
        with run.by_effort():
            return solve_at_random(features, constraints, run, _EFFORT_AFTER_DEALING, start)
    result = solve_at_random(features, constraints, run, _EFFORT[matching.match], proves=True)
    if seed_is_idle(features, constraints, result, run):
        notes.append(
            "Other seeds give these same groups, so the seed does not matter beyond their "
            "numbering. For a real lottery, use --draws."
        )
    return replace(result, seconds=run.seconds)
