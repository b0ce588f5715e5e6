"""From a plan and a matching to the groups: by one search, or by a lottery."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcut.api.result import Result, result_of
from kcut.formats.notes import counted
from kcut.objectives.base import Goal, Outcome
from kcut.objectives.dispersion import Dispersion
from kcut.objectives.imbalance import Imbalance, VariedImbalance
from kcut.objectives.lottery import Draw, Request, check_lottery_size
from kcut.objectives.meetings import FewestMeetings
from kcut.objectives.minimisation import Minimisation
from kcut.objectives.spreads import DrawnSets, LikeRows, MatchedSets
from kcut.objectives.stack import solve_stack, steered
from kcut.objectives.strata import EvenColumns
from kcut.objectives.wishes import Least, WishedDraw, WishedImbalance
from kcut.options.mentions import say
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import GroupSize
from kcut.problem.constraints.stratify import Stratify
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.base import Naming
from kcut.problem.wishes.openings import Openings, rules_of
from kcut.steps.features.incumbent import Style
from kcut.support.arrays import Array
from kcut.support.display import group_titles
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.tables import neighbours
from kcut.tables.arrivals import Arrivals
from kcut.tables.encoding.matching import Matching, Priorities
from kcut.tables.lottery import Lottery, lottery_notes, lottery_of
from kcut.tables.rules.columns import PREVIOUS
from kcut.tables.rules.plan import Plan
from kcut.tables.rules.statements import statements
from kcut.tables.wishes.account import Account
from kcut.tables.wishes.reading import TableWishes

ALIKE = "alike"
REST = "rest"
# Multiples of the engine's default work. The energy map has as many columns as rows, and its last
# per cent, which decides against the peers, comes slowly.
_EFFORT = {"distribution": 1.0, "moments": 1.0, "energy": 4.0}
# After near rows were dealt apart, each row that the search moves undoes some of that.
_EFFORT_AFTER_DEALING = 0.4
_MOST_UNITS_RETRIED = 48  # with more, different seeds hardly ever end at one split
_OTHER_SEEDS = 3
_RETRY_SHARE = 0.5  # of the time that is left


@dataclass(frozen=True)
class Grouping:
    result: Result
    features: Any
    kept: tuple[str, ...]
    units: Array | None  # of each row, if some are kept together
    draws: Array | None
    lottery: Lottery | None
    schedule: Array  # the labels of each round
    account: Account | None


def make_groups(
    plan: Plan, read: TableWishes, matching: Matching, objective: str,
    by_chance: Request | Arrivals | None, row_name: Callable[[int], str], run: Run,
    notes: list[str],
) -> Grouping:  # fmt: skip
    """The groups are the best that are found, unless they are drawn `by_chance`."""
    spec = plan.spec
    request = by_chance if isinstance(by_chance, Request) else None
    if request is not None:
        check_lottery_size(spec.n, request.count)
    constraints = plan.constraints()
    wished = _wished(read.wishes)
    goals = _goals(plan, read.wishes, wished, matching, objective)
    if isinstance(by_chance, Arrivals):  # strata are among its factors, and cannot be promised
        constraints = constraints.without(Stratify.name)
        notes += by_chance.notes(run.seed)
    if objective == REST or isinstance(by_chance, Arrivals):
        goals = {}  # only the stratifying columns' own counts could be among them
    kind = _last_objective(objective, by_chance, bool(wished))
    free = kind is VariedImbalance and not constraints.placements and not goals
    start = _dealt_start(matching, spec, run) if free else None
    features = _features(plan, matching, steered(list(goals.values()), kind), kind, run, notes)
    balance = _made(kind, features, matching, by_chance, dealt=start is not None)
    draw = balance if isinstance(balance, Draw) else None
    sizing = [Outcome(proven=False, doubt=plan.unproven)] if plan.unproven else []
    try:
        with run.by_effort(start is not None):
            answer = solve_stack(list(goals.values()), balance, constraints, start, run, sizing)
    except InfeasibleError as error:
        raise plan.explained(error, row_name, run) from None

    linear = LinearConstraints.of(constraints)
    titles = group_titles(plan.rules.names or range(spec.k))
    lottery = None
    if draw:
        notes += lottery_notes(draw, run)
        if objective == REST:
            notes.append("A test on these draws counts the rest as one more group.")
        lottery = lottery_of(draw, constraints, linear, titles, row_name)
    elif kind is VariedImbalance and _is_small(linear, goals):
        notes += _idle_seed_notes(features, constraints, answer.labels, run)
    schedule = np.atleast_2d(answer.labels)
    result = result_of(answer._replace(labels=schedule[0]), run)
    if empty := int((result.sizes == 0).sum()):
        notes.append(f"This split leaves {counted(empty, 'group')} empty.")
    kept = statements(plan.rules, constraints, goals, answer.labels, notes)
    account = None
    if wished:
        bounds = {measure: goal.bound for measure, goal in wished.items()}
        openings = Openings(rules_of(constraints))
        naming = Naming(row_name, titles)
        account = Account(read, schedule, bounds, openings, naming, plan.rules.named)
        kept += account.statements()
    if plan.sizing.group_size is not None:
        kept.append(GroupSize.statement.format(plan.sizing.group_size))
    draws = draw.draws if draw else None
    return Grouping(
        result, features.data, tuple(kept), linear.unit_of, draws, lottery, schedule, account
    )


def _wished(wishes: Wishes) -> dict[Measure, Least]:
    """None if all that is asked is one round apart from earlier ones, which ranges can keep."""
    if wishes.measures == [Measure.PAIRS] and wishes.rounds == 1:
        return {}
    return {measure: Least(wishes, measure) for measure in wishes.measures}


def _goals(
    plan: Plan, wishes: Wishes, wished: dict[Measure, Least], matching: Matching, objective: str
) -> dict[str, Goal]:
    """What comes before the balance, in order, by the option that asks for it."""
    rules = plan.rules
    goals: dict[str, Goal] = {goal.name: goal for goal in wished.values()}
    if wishes.measures and not wished:
        goals[PREVIOUS] = FewestMeetings(wishes.earlier, plan.spec)
    strata = rules.named.get(Stratify.name, [])
    # `moments` keeps the objective that it was first defined with, which has no such goal.
    if len(strata) > 1 and matching.match != "moments":
        codes = [rules.levels(name).codes + 1 for name in strata]  # a gap is a stratum too
        goals[Stratify.name] = EvenColumns(codes, plan.spec)
    if objective == "dispersion":
        Dispersion.check_size(plan.spec.n, plan.spec.k)
        goals[objective] = Dispersion(matching.standardised(plan.spec.n), plan.spec.k)
    return goals


def _last_objective(
    objective: str, by_chance: Request | Arrivals | None, wished: bool
) -> type[Imbalance]:
    if isinstance(by_chance, Arrivals):
        return Minimisation
    if objective == ALIKE:
        return LikeRows
    if objective == REST:
        return DrawnSets if by_chance else MatchedSets
    if wished:
        return WishedDraw if by_chance else WishedImbalance
    return Draw if by_chance else VariedImbalance


def _made(
    kind: type[Imbalance], features: Features, matching: Matching,
    by_chance: Request | Arrivals | None, dealt: bool,
) -> Imbalance:  # fmt: skip
    if isinstance(by_chance, Arrivals):
        return Minimisation(features, by_chance.factors, by_chance.chance)
    if issubclass(kind, Draw):
        assert by_chance is not None
        return kind(features, by_chance, matching.row_variance)
    if issubclass(kind, VariedImbalance):
        effort = _EFFORT_AFTER_DEALING if dealt else _EFFORT[matching.match]
        return kind(features, effort, proves=not dealt)
    return kind(features, "auto", Style())


def _features(
    plan: Plan, matching: Matching, goals: Sequence[Goal], kind: type[Imbalance], run: Run,
    notes: list[str],
) -> Features:  # fmt: skip
    """The matched columns, and heavy ones that steer towards the goals and to even sizes."""
    spec = plan.spec
    if kind is LikeRows:
        return Features(matching.standardised(spec.n))
    loosened = spec.slack > (plan.sizing.slack if matching.match == "moments" else 0)
    priorities = Priorities(
        counts=[codes for goal in goals for codes in goal.steering],
        sizes=loosened or spec.sizes is None,
        coarse=kind is not VariedImbalance,
        all_means=kind is MatchedSets,
    )
    features = Features(matching.features(spec, priorities, run, notes))
    features.parts(spec.k)
    return features


def _is_small(linear: LinearConstraints, goals: dict[str, Goal]) -> bool:
    """Whether other seeds are likely to give the same split, and are quick to try."""
    return linear.units <= _MOST_UNITS_RETRIED and goals.keys() <= {Stratify.name}


def _dealt_start(matching: Matching, spec: PartSpec, run: Run) -> Array | None:
    if not neighbours.worth_dealing(spec, run):
        return None
    points = matching.points(spec.n, neighbours.MOST_COLUMNS)
    return None if points is None else neighbours.dealt_apart(points, spec.k, run)


def _idle_seed_notes(
    features: Features, constraints: Constraints, labels: Array, run: Run
) -> list[str]:
    """A note if other seeds give these same groups, but for their numbering."""
    with run.share(_RETRY_SHARE), run.by_effort():
        for _ in range(_OTHER_SEEDS):  # the run's generator has moved on, as with another seed
            if run.stopped or constraints.spec.k == 1:
                return []
            other = Imbalance(features, "search", Style(varied=True)).solve(constraints, None, run)
            pairs = set(zip(labels.tolist(), other.tolist(), strict=True))
            if not len(pairs) == len(np.unique(other)) == len(np.unique(labels)):
                return []
    return [
        say(
            "Other seeds give these same groups, so the seed does not matter beyond their "
            "numbering. For a real lottery, use --draws."
        )
    ]
