"""A low imbalance by lottery: many good splits that keep the rules and goals, and one picked."""

from dataclasses import dataclass, replace

import numpy as np

from kcut.objectives.imbalance import Imbalance, random_numbering
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.counts import Counts
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.meetings import MeetingCounts
from kcut.search.features.task import Task
from kcut.search.lottery.space import Space
from kcut.steps.features.incumbent import Solution, Style
from kcut.steps.lottery import Standing, make_draws
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError, finite_number, whole_number
from kcut.support.messages import keyword
from kcut.support.run import Run


@dataclass(frozen=True)
class Request:
    """How many draws to make, and from which best share of all the splits."""

    count: int
    best: float | None

    @staticmethod
    def parse(draws: object, best: object) -> "Request | None":
        if draws is None and best is not None:
            raise InputError(
                keyword("best") + " limits the draws of a lottery, so it needs draws too."
            )
        share = None if best is None else finite_number(best, "best")
        if share is not None and not 0 < share <= 1:
            raise InputError(
                keyword("best") + f" must be a share above 0 and up to 1, such as 0.1, not {best}."
            )
        return None if draws is None else Request(whole_number(draws, "draws", least=2), share)


class Draw(Imbalance):
    """Once it is solved, `draws` has each draw's labels, and `standing` says how good they are."""

    draws: Array
    standing: Standing

    def __init__(self, features: Features, request: Request, row_variance: float) -> None:
        super().__init__(features, "greedy", Style(varied=True))  # for labels that keep the rules
        self.request = request
        self._row_variance = row_variance

    def _find(self, start: Array | None, run: Run) -> Solution:
        request = self.request
        spec = self._constraints.spec
        check_lottery_size(spec.n, max(request.count, spec.k, self._features.r))
        known = super()._find(None, run).labels if start is None else start
        # Ranges keep the fewest pairs in only some of the ways, so the draws count the pairs.
        placements = self._constraints.placements
        ranged = next((rule for rule in placements if isinstance(rule, MeetingCounts)), None)
        rules = Constraints(spec, tuple(rule for rule in placements if rule is not ranged))
        space = self._space(
            rules, Counts.unlimited(ranged.earlier, spec) if ranged else None, known
        )
        draws, self.standing = make_draws(
            space, request.count, request.best, self._row_variance, run
        )
        draws = random_numbering(rules, run).astype(draws.dtype)[draws]
        picked = draws[np.random.default_rng([run.seed, 2]).integers(len(draws))].astype(np.int64)
        linear = LinearConstraints.of(rules)
        self.draws = draws[:, linear.row_labels(np.arange(linear.units))]
        return Solution(linear.row_labels(picked), excess=linear.excess(picked))

    def _space(self, rules: Constraints, earlier: Counts | None, known: Array) -> Space:
        linear = LinearConstraints.of(rules.also(earlier))
        known = linear.unit_labels(known)
        # A stratum that has to give way does so in every part, which favours none of them.
        loads = linear.loads(known)
        beyond = (
            np.maximum(loads - linear.high, linear.low - loads).clip(0).max(axis=1, keepdims=True)
        )
        linear = replace(linear, low=(linear.low - beyond).clip(0), high=linear.high + beyond)
        task = Task(linear.unit_features(self._features), rules.spec, linear)
        return Space(task, known, rules.part_classes(), linear.owned_by(earlier))


def check_lottery_size(rows: int, width: int) -> None:
    if rows * width > limits.DRAW_CELLS:
        raise InputError(
            f"A lottery on {rows:,} rows is limited to {limits.DRAW_CELLS // rows:,} draws, groups "
            f"and encoded columns, and this one needs {width:,}. Use fewer, or leave out draws."
        )
