"""Solving by lottery: many good splits that keep the rules and the goals, and one picked."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kcut.api.features import with_proof
from kcut.api.meetings import Fewest
from kcut.api.randomised import random_numbering
from kcut.api.result import Result
from kcut.bounds.features import FeatureBound
from kcut.bounds.proofs import ColumnSums, Proof
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.counts import Counts
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.find import also_meeting
from kcut.search.features.task import Task
from kcut.search.lottery.draws import Standing, make_draws
from kcut.search.lottery.space import Space
from kcut.steps.features.incumbent import Solution, Style
from kcut.steps.features.plan import find_partition
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError, finite_number, whole_number
from kcut.support.run import Run

_EVENING_SHARE = 0.2  # of a time limit, for first labels with even counts


@dataclass(frozen=True)
class Request:
    """How many draws to make, and from which best share of all the splits."""

    count: int
    best: float | None

    @staticmethod
    def parse(draws: object, best: object) -> "Request | None":
        if draws is None and best is not None:
            raise InputError("best limits the draws of a lottery, so it needs draws too.")
        share = None if best is None else finite_number(best, "best")
        if share is not None and not 0 < share <= 1:
            raise InputError(f"best must be a share above 0 and up to 1, such as 0.1, not {best}.")
        return None if draws is None else Request(whole_number(draws, "draws", least=2), share)


class Drawn(NamedTuple):
    """The result for the draw that was picked, and each draw's labels."""

    result: Result
    draws: Array
    standing: Standing


def draw_at_random(
    features: Features, constraints: Constraints, request: Request, fewest: Fewest | None,
    even: Counts | None, row_variance: float, run: Run,
) -> Drawn:  # fmt: skip
    """No draw has more pairs than `fewest`, and all have `even` counts if some split can."""
    spec = constraints.spec
    check_lottery_size(spec.n, max(request.count, spec.k, features.r))
    made = []

    def find(bound: FeatureBound) -> tuple[Solution, Proof]:
        if fewest is None:
            known = find_partition(
                features, constraints, bound, "greedy", None, run, Style(True)
            ).labels
        else:
            known = fewest.labels
        space = _space(features, constraints, known, fewest, even, run)
        draws, standing = make_draws(space, request.count, request.best, row_variance, run)
        draws = random_numbering(constraints, run).astype(draws.dtype)[draws]
        picked = int(np.random.default_rng([run.seed, 2]).integers(len(draws)))
        linear = LinearConstraints.of(constraints)
        made.append((draws[:, linear.row_labels(np.arange(linear.units))], standing))
        labels = draws[picked].astype(np.int64)
        return Solution(linear.row_labels(labels), excess=linear.excess(labels)), ColumnSums()

    return Drawn(with_proof(features, constraints, find, run, "finished"), *made[0])


def _space(
    features: Features, constraints: Constraints, known: Array, fewest: Fewest | None,
    even: Counts | None, run: Run,
) -> Space:  # fmt: skip
    """The goals that come before the balance are rules of the lottery, as far as they were met."""
    if even is not None:
        kept = constraints.also(fewest.ranges()[0]) if fewest else constraints
        with run.share(_EVENING_SHARE):
            found = also_meeting(kept, even, known, run).labels
        known = known if found is None else found
    earlier = Counts.unlimited(fewest.meetings.sets, constraints.spec) if fewest else None
    linear = LinearConstraints.of(constraints.also(even, earlier))
    known = linear.unit_labels(known)
    # A range that has to give way does so in every part, which favours none of them.
    loads = linear.loads(known)
    beyond = np.maximum(loads - linear.high, linear.low - loads).max(axis=1, keepdims=True).clip(0)
    linear = replace(linear, low=(linear.low - beyond).clip(0), high=linear.high + beyond)
    task = Task(linear.unit_features(features), constraints.spec, linear)
    return Space(task, known, constraints.part_classes(), linear.owned_by(earlier))


def check_lottery_size(rows: int, width: int) -> None:
    if rows * width > limits.DRAW_CELLS:
        raise InputError(
            f"A lottery on {rows:,} rows is limited to {limits.DRAW_CELLS // rows:,} draws, groups "
            f"and encoded columns, and this one needs {width:,}. Use fewer, or leave out draws."
        )
