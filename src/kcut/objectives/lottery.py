"""A low imbalance by lottery: many good splits that keep the rules and goals, and one picked."""

from dataclasses import dataclass

import numpy as np

from kcut.objectives.imbalance import Imbalance, random_numbering
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.counts import Counts
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.meetings import MeetingCounts
from kcut.search.features.task import Task
from kcut.search.lottery.metropolis import Metropolis
from kcut.search.lottery.sampling import Sampler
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
                keyword("best")
                + " limits the draws of a lottery, so it needs "
                + keyword("draws")
                + " too."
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

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        spec = constraints.spec
        check_lottery_size(spec.n, max(self.request.count, spec.k, self._features.r))
        return super().solve(constraints, start, run)

    def _find(self, start: Array | None, run: Run) -> Solution:
        spec = self._constraints.spec
        known = super()._find(None, run).labels if start is None else start
        # Ranges keep the fewest pairs in only some of the ways, so the draws count the pairs.
        placements = self._constraints.placements
        ranged = next((rule for rule in placements if isinstance(rule, MeetingCounts)), None)
        rules = Constraints(spec, tuple(rule for rule in placements if rule is not ranged))
        earlier = Counts.unlimited(ranged.earlier, spec) if ranged else None
        linear = LinearConstraints.of(rules.also(earlier))
        known = linear.unit_labels(known)
        linear = linear.giving_evenly(known)
        task = Task(linear.unit_features(self._features), spec, linear)
        space = Space(task, known, rules.part_classes(), linear.owned_by(earlier))
        return self._solution_of(self._pick(space, Metropolis(space), run), rules)

    def _pick(self, space: Space, sampler: Sampler, run: Run) -> Array:
        """Make the draws, and return the units' labels in one of them."""
        request = self.request
        draws, self.standing = make_draws(
            space, sampler, request.count, request.best, self._row_variance, run
        )
        draws = random_numbering(space.classes, run).astype(draws.dtype)[draws]
        self.draws = np.ascontiguousarray(space.task.linear.row_labels(draws))
        return np.array(draws[np.random.default_rng([run.seed, 2]).integers(len(draws))], np.int64)

    @staticmethod
    def _solution_of(picked: Array, rules: Constraints) -> Solution:
        linear = LinearConstraints.of(rules)
        excess = max(map(linear.excess, np.atleast_2d(picked)))
        return Solution(linear.row_labels(picked), excess=excess)


def check_lottery_size(rows: int, width: int) -> None:
    if rows * width > limits.DRAW_CELLS:
        raise InputError(
            f"A lottery on {rows:,} rows is limited to {limits.DRAW_CELLS // rows:,} draws, groups "
            f"and encoded columns, and this one needs {width:,}. Use fewer, or leave out draws."
        )
