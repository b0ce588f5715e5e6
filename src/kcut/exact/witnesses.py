"""A smallest set of rows that could not be placed even if the table had no others.

Only ceilings count, since the rows that are left out could fill any floor.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.smallest_core import smallest_core
from kcut.exact.learning.solver import Solver
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.sizes import Sizes
from kcut.problem.groups import Groups
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.wishes.openings import Openings, rules_of
from kcut.problem.wishes.programme import Cost, Programme, Terms
from kcut.support import cost_model
from kcut.support.arrays import Array

_MOST_PLACES = 200_000  # rows × parts. The programme of more takes over a second to state.
_WORK = cost_model.SECOND


class RowRules:
    """The constraints of these names with each row as its own unit, and the sets that they join."""

    def __init__(self, constraints: Constraints, names: Collection[str]) -> None:
        named = [rule for rule in constraints.placements if rule.name in names]
        self.joined: list[Groups] = [sets for rule in named if (sets := rule.joined_rows())]
        unjoined = tuple(rule for rule in named if not rule.joined_rows())
        linear = rules_of(replace(constraints, placements=unjoined))
        # The sizes are stated first and dropped after, since strata take their ranges from them.
        self.linear = linear if Sizes.name in names else linear.keeping(~linear.is_part_size)
        self.is_open = Openings(self.linear).parts

    def witnesses(self, flag: Array) -> Array | None:
        """In order. None if the conflict is not about particular rows, or too hard to tell."""
        linear = self.linear
        if not (self.joined or linear.exclusive.any() or not self.is_open.all()):
            return None
        sizes = np.where(linear.exclusive, linear.demands.sum(axis=0), 0)
        if sizes.max(initial=0) > linear.k:  # clauses are bad at counting
            crowded = linear.demands[:, [sizes.argmax()]].nonzero()[0]
            return np.sort(crowded)[: linear.k + 1]
        if self.is_open.size > _MOST_PLACES or flag[0]:
            return None
        programme = self._programme()
        absent = programme.places[:, -1]
        stated = Inequalities.of(programme.matrix(), programme.low, programme.high)
        core = smallest_core(Solver(stated, np.zeros(programme.size)), 2 * absent + 1, _WORK, flag)
        return None if core is None or not len(core) else np.flatnonzero(np.isin(absent, core // 2))

    def _programme(self) -> Programme:
        """It has one more part, with no rules, for the rows that are left out."""
        programme = Programme(Openings(_with_spare_part(self.linear)))
        places = programme.places[:, :-1]
        closed = places[~self.is_open]
        programme.require_at_most(Cost(closed, np.ones(len(closed))), 0)
        for sets in self.joined:
            homes = programme.variables(len(sets.names), self.linear.k)
            programme.require([Terms.each(own) for own in homes.T], 0, 1)
            at_home = [Terms.each(homes[sets.groups]), Terms.each(places[sets.rows], -1)]
            programme.require(at_home, 0)
        return programme


def _with_spare_part(linear: LinearConstraints) -> LinearConstraints:
    high = np.column_stack([linear.high, linear.demands.sum(axis=0)])
    return replace(linear, low=np.zeros_like(high), high=high, fixed=np.full(linear.units, -1))
