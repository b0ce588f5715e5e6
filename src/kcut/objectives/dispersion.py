"""Dispersion: the two closest rows in any group are as far apart as can be.

It is at least d just when the pairs closer than d can all be kept apart. So the search bisects
over the distances, and the goal is kept by a rule that holds those pairs.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from kcut.engine.plan import Incumbent, Plan, Role, Step, run_plan
from kcut.exact.colouring import uncolourable
from kcut.objectives.base import Goal, Outcome, Reached
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.apart import Apart
from kcut.problem.graph import Graph, assemble
from kcut.problem.groups import Groups
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.find import also_meeting
from kcut.steps.features.plan import any_labels
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError, InputError
from kcut.support.run import Run

# Of the largest coordinate. Distances that are this near count as equal, since rounding parts
# those that are. That error is a million times smaller.
_TIE = 1e-9
_CROWDED_ROWS = 20  # the bound is taken around this many; the very first is mostly the best
_MOST_CELLS = 4_000_000  # close pairs × groups, which leaves room for the rules' own sets
_SHRINKING = 0.9  # of the radius in which pairs are listed, while there are too many
_COLOURING_WORK = 3e8  # nanoseconds, for each distance that is tried
_CUTTING_WORK = 3e8  # the same for a cut, which mostly ends at once if it can part all the pairs
_MOST_NEIGHBOURS = 16  # close to each row: with more, mending slows down and a cut does better
_MOST_FAILURES = 4  # of mending, without a time limit; each takes a second or two


class _ClosePairs:
    """The pairs of rows that may matter, nearest first, in *levels* of equal distance.

    A split *reaches* level i if it parts all pairs of the lower levels. No split reaches past
    `top`, or has a dispersion above `ceiling`.
    """

    def __init__(self, points: Array, k: int) -> None:
        self._points = points
        tree = scipy.spatial.KDTree(points)
        tie = _TIE * np.abs(points).max()
        self.ceiling = self._pigeonhole(tree, k)

        def too_many(radius: float) -> bool:
            return bool((tree.count_neighbors(tree, radius) - tree.n) * k > 2 * _MOST_CELLS)

        radius = 0.0
        pairs = np.empty((0, 2), np.int64)
        if self.ceiling > tie and not too_many(tie):  # equal rows alone can be too many
            radius = self.ceiling + tie
            while too_many(radius):
                radius *= _SHRINKING
            pairs = tree.query_pairs(radius, output_type="ndarray")
        lengths = np.sqrt(sum(np.square(own[pairs[:, 0]] - own[pairs[:, 1]]) for own in points.T))
        order = np.lexsort([*pairs.T, lengths])
        self._pairs = pairs[order]
        self._firsts = np.flatnonzero(np.diff(lengths[order], prepend=-np.inf) > tie)
        self.distances = lengths[order][self._firsts]
        complete = bool(radius >= self.ceiling)  # then the last level is that of the ceiling
        self.top = max(len(self.distances) - complete, 0)

    def _pigeonhole(self, tree: "scipy.spatial.KDTree", k: int) -> float:
        """Two of any k + 1 rows share a group, so the width of those rows is a bound."""
        crowded = np.argsort(tree.query(self._points, [k + 1])[0].ravel(), kind="stable")
        huddles = tree.query(self._points[crowded[:_CROWDED_ROWS]], k + 1)[1]
        return float(min(scipy.spatial.distance.pdist(self._points[own]).max() for own in huddles))

    def reached(self, labels: Array) -> int:
        """Of several rounds' labels, it is the worst round's. So is the `dispersion`."""
        rounds = np.atleast_2d(labels)
        together = rounds[:, self._pairs[:, 0]] == rounds[:, self._pairs[:, 1]]
        sharing = np.flatnonzero(together.any(axis=0))
        if not len(sharing):
            return self.top
        return int(np.searchsorted(self._firsts, sharing[0], side="right")) - 1

    def below(self, level: int) -> Array:
        return self._pairs[: np.append(self._firsts, len(self._pairs))[level]]

    def is_sparse(self, level: int) -> bool:
        return self.below(level).size <= _MOST_NEIGHBOURS * len(self._points)

    def rule(self, level: int) -> Apart:
        """What holds just the splits that reach the level."""
        pairs = self.below(level)
        return Apart(Groups(pairs.ravel(), np.arange(len(pairs)).repeat(2), range(len(pairs))))

    def graph(self, level: int) -> Graph:
        """The splits that reach the level are those that cut all its edges."""
        heads, tails = self.below(level).T
        return assemble(heads, tails, np.ones(len(heads)), range(len(self._points)))

    def distance(self, level: int) -> float:
        return float(self.distances[level]) if level < len(self.distances) else self.ceiling

    def dispersion(self, labels: Array) -> float:
        rounds = np.atleast_2d(labels)
        groups = (self._points[own == label] for own in rounds for label in np.unique(own))
        return float(min(scipy.spatial.KDTree(own).query(own, [2])[0].min() for own in groups))


@dataclass
class _Spreading(Incumbent):
    """No allowed split reaches past the level `bound`."""

    run: Run
    close: _ClosePairs
    constraints: Constraints
    labels: Array
    bound: int
    failures: int = 0  # attempts that neither succeeded nor were refuted

    @property
    def level(self) -> int:
        return self.close.reached(self.labels)

    @property
    def settled(self) -> bool:
        return self.level >= self.bound

    def standing(self) -> tuple[float, float]:
        return self.close.distance(self.level), self.close.distance(self.bound)

    @cached_property
    def _linear(self) -> LinearConstraints:
        return LinearConstraints.of(self.constraints)

    def admits(self, labels: Array) -> bool:
        """False if a stratum gives way."""
        return all(map(self._linear.admits, np.atleast_2d(self._linear.unit_labels(labels))))

    def bisect(self, attempt: Callable[[int], object]) -> None:
        """Each attempt starts from the last success, which is few moves away near the end."""
        hope = self.bound
        while self.level < hope and not self.run.stopped:
            level = (self.level + hope + 1) // 2
            attempt(level)
            if self.level < level:
                hope = level - 1

    def cut(self, level: int) -> None:
        from kcut.search.graphs.choice import search_for  # its kernels are slow to load

        with suppress(InfeasibleError):  # it must meet the rules anew, and may run out of time
            search = search_for(self.close.graph(level), self.constraints, self.run)
            search.offer(self.labels)
            search.improve(_CUTTING_WORK, lambda: self.close.reached(search.labels()) >= level)
            labels = search.labels().astype(np.int64)
            if self.close.reached(labels) > self.level and self.admits(labels):
                self.labels = labels

    def mend(self, level: int) -> bool:
        """Look for labels that reach the level, or for a proof. Return whether to go on."""
        if not (self.run.timed or (self.failures < _MOST_FAILURES and self.close.is_sparse(level))):
            return False
        found = also_meeting(self.constraints, self.close.rule(level), self.labels, self.run)
        if found.labels is not None:
            self.labels = found.labels
        elif not found.impossible:
            self.failures += 1
        # A stratum that gave way here might have given way elsewhere, in a split that was not seen.
        elif not self.constraints.narrowed and self.admits(self.labels):
            self.bound = level - 1
        return not found.impossible


def bound_by_colouring(best: _Spreading) -> None:
    """Bisect for the first level whose pairs need more groups, whatever their sizes."""
    open_level = best.level
    while open_level < best.bound and not best.run.stopped:
        level = (open_level + best.bound + 1) // 2
        linear = LinearConstraints.of(best.constraints.also(best.close.rule(level)))
        if uncolourable(linear, _COLOURING_WORK, best.run.flag):
            best.bound = level - 1
        else:
            open_level = level


def cut_pairs(best: _Spreading) -> None:
    best.bisect(best.cut)


def mend_pairs(best: _Spreading) -> None:
    best.bisect(best.mend)


def persist(best: _Spreading) -> None:
    """Spend a time limit on the next level."""
    hopeful = True
    while hopeful and not (best.settled or best.run.stopped):
        hopeful = best.mend(best.level + 1)


def suits_a_cut(best: _Spreading) -> bool:
    """A cut knows nothing of wishes, so it cannot be used under them."""
    return not best.close.is_sparse(best.bound) and not best.constraints.kept_wishes


PLAN: Plan[_Spreading] = (
    Step(Role.PROVE, bound_by_colouring, share=0.3),
    Step(Role.IMPROVE, cut_pairs, suits=suits_a_cut, by_effort=True),
    Step(Role.IMPROVE, mend_pairs),
    Step(Role.IMPROVE, persist, suits=lambda best: best.run.timed),
)


class Dispersion(Goal):
    """`points` are the rows, and there are more of them than groups."""

    _best: _Spreading

    def __init__(self, points: Array, k: int) -> None:
        self._close = _ClosePairs(points, k)

    @staticmethod
    def check_size(n: int, k: int) -> None:
        if k >= n:
            raise InputError("Dispersion is about rows that share a group, so use fewer groups.")
        if n > limits.DISPERSED_ROWS or k > limits.DISPERSED_GROUPS:
            raise InputError(
                f"Dispersion takes up to {limits.DISPERSED_ROWS:,} rows in up to "
                f"{limits.DISPERSED_GROUPS:,} groups, not {n:,} in {k:,}."
            )

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        labels = any_labels(constraints, run) if start is None else start
        self._best = _Spreading(run, self._close, constraints, labels, self._close.top)
        run_plan(PLAN, self._best)
        return self._best.labels

    def kept(self, constraints: Constraints, labels: Array) -> Constraints:
        level = self._close.reached(labels)
        return constraints.also(self._close.rule(level) if level else None)

    def statement(self, labels: Array, columns: Sequence[str]) -> str:
        value = self._close.dispersion(labels)
        if not value:
            return ""
        return f"The closest two rows in any group are {value:.4g} apart, in standard deviations."

    def outcomes(self, labels: Array) -> list[Outcome]:
        close = self._close
        value = close.dispersion(labels)
        bound = max(close.distance(self._best.bound), value)
        known = self._best.bound < len(close.distances)
        proven = value == bound or (known and close.reached(labels) >= self._best.bound)
        bound = value if proven else bound
        note = "Some equal rows share a group in every split, so the dispersion decided nothing."
        outcome = Outcome(
            proven=proven,
            doubt=f"the best dispersion is at most {bound - value:.4g} greater",
            better="a greater dispersion",
            tied="as great a one",
            subject="the dispersion",
            lines=[("Dispersion", f"{value:.7g} (upper bound {bound:.7g})")],
            reached=Reached("dispersion", value, bound),
            notes=[] if bound else [note],
        )
        return [outcome]
