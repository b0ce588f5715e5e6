"""Objectives in order: each later one is improved only among the splits that keep the earlier."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from kcut.bounds.certificate import Certificate, claiming
from kcut.bounds.searches import with_enumeration
from kcut.objectives.base import Fact, Goal, Objective, Outcome
from kcut.problem.constraints import Constraints
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import StopReason


class Answer(NamedTuple):
    """Labels, and all that the objectives say of them."""

    labels: Any
    optimal: bool
    stop_reason: StopReason
    certificate: Certificate
    figures: dict[str, Any]
    goals: dict[str, dict[str, float | None]]
    notes: tuple[str, ...]
    lines: tuple[Fact, ...]  # the objectives' own, and then the line on what is proven
    open_goal: str  # the doubt of an objective before the last, if there is one


def solve_stack(
    goals: Sequence[Goal], last: Objective, constraints: Constraints, start: Array | None, run: Run,
    settled_before: Sequence[Outcome] = (),
) -> Answer:  # fmt: skip
    """`settled_before` are the outcomes of any goals that chose the constraints themselves."""
    labels = _solve(goals, last, constraints, start, run)
    outcomes = [own for objective in (*goals, last) for own in objective.outcomes(labels)]
    return answer_of(labels, [*settled_before, *outcomes], run)


def steered(goals: Sequence[Goal], last: type[Objective]) -> list[Goal]:
    """The goals whose `steering` must be among the last objective's columns."""
    if not last.steerable:
        return []
    return [goal for at, goal in enumerate(goals) if all(own.steering for own in goals[at:])]


def _solve(
    goals: Sequence[Goal], last: Objective, constraints: Constraints, start: Array | None, run: Run
) -> Array:
    if not goals:
        return last.solve(constraints, start, run)
    goal, *later = goals
    if goal not in steered(goals, type(last)):
        with run.share(goal.share):
            labels = goal.solve(constraints, start, run)
        return _solve(later, last, goal.kept(constraints, labels), labels, run)
    with run.share(goal.share):
        start = goal.lead(constraints, start, run)
    labels = _solve(later, last, constraints, start, run)
    better = goal.better_than(constraints, labels, run)
    if better is None:
        return labels
    return _solve(later, last, goal.kept(constraints, better), better, run)


def answer_of(labels: Any, outcomes: Sequence[Outcome], run: Run) -> Answer:
    last = outcomes[-1]
    assert last.head is not None and last.ended is not None
    certificate = claiming(last.head.certificate, [own for item in outcomes for own in item.claims])
    if last.head.constraints is not None:
        certificate = with_enumeration(certificate, last.head.constraints, labels, last.head.prices)
    unproven = next((outcome for outcome in outcomes if not outcome.proven), None)
    lines = [line for outcome in outcomes for line in outcome.lines]
    reached = [outcome.reached for outcome in outcomes if outcome.reached]
    return Answer(
        labels=labels,
        optimal=unproven is None,
        stop_reason=run.stop_reason(unproven is None, (unproven or last).ended or last.ended),
        certificate=certificate,
        figures={name: value for item in outcomes for name, value in item.figures.items()},
        goals={name: {"value": value, "bound": bound} for name, value, bound in reached},
        notes=tuple(note for outcome in outcomes for note in outcome.notes),
        lines=(*lines, ("Optimal", _verdict(outcomes, certificate))),
        open_goal="" if unproven is None or unproven is last else unproven.doubt,
    )


def _verdict(outcomes: Sequence[Outcome], certificate: Certificate) -> str:
    """What is proven, and how."""
    start = "not proven"
    for outcome in outcomes:
        if not outcome.proven:
            return f"{start}; {outcome.doubt}"
        if outcome.subject:
            start = f"in {outcome.subject}"
    proof = "branch and cut" if certificate.tree else "the bound"
    if certificate.exhausted or certificate.parts_exhausted:
        proof = "an exhausted search"
        if not certificate.enumeration:
            proof += ", which verify cannot repeat"
    *earlier, last = (outcome for outcome in outcomes if outcome.better)
    better = "".join(f"{own.better}, or {own.tied} and " for own in earlier) + last.better
    return f"yes, proven by {proof}: no {last.candidate} has {better}"
