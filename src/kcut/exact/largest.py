"""Proving the largest load: it is the least if no partition fits strictly under it."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from kcut.exact.counting import too_many_large_units
from kcut.exact.enumeration import Decision, decide
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.problem.whole_caps import WholeCap
from kcut.support.arrays import Array


@dataclass(frozen=True)
class _Ceilings(Caps):
    """Caps that are already exact."""

    wholes: tuple[WholeCap, ...] = ()

    def whole_caps(self) -> tuple[WholeCap, ...]:
        return self.wholes


def decide_under(
    loads: Loads, constraints: Constraints, relative: Fraction, labels: Array, work: float,
    flag: Array,
) -> Decision:  # fmt: skip
    """Labels for the units whose largest load is under `relative`, which that of `labels` is not.

    The loads are those of rows.
    """
    wholes = []
    for column in loads.columns.values():
        ceilings = loads.ceilings(column, relative, strictly=True).tolist()
        whole = column.step.denominator == 1
        if whole and column.amounts.dtype == np.int64 and column.total < 2**53:
            values = column.amounts.astype(np.float64)
            limits = [Fraction(ceiling) for ceiling in ceilings]
        else:
            values = column.floats()
            limits = [ceiling * column.step for ceiling in ceilings]
        wholes.append(WholeCap.exactly(values, limits, loads.speeds[1], whole))
    placements = (*constraints.placements, _Ceilings((), tuple(wholes)))
    linear = LinearConstraints.of(replace(constraints, placements=placements))
    if too_many_large_units(linear):
        return Decision(None, impossible=True)
    return decide(linear, labels, work, flag)
