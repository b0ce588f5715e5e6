"""What the rules forbid of one unit, or of two, whatever the others do."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support.arrays import Array


def rules_of(constraints: Constraints) -> LinearConstraints:
    """The linear constraints, with demands that are a sparse matrix even if there are none."""
    linear = LinearConstraints.of(constraints)
    if linear.resources:
        return linear
    return replace(linear, demands=scipy.sparse.csr_array((linear.units, 0)))


class Openings:
    """Resources that may give way are left out, so what is closed here is closed for certain."""

    def __init__(self, linear: LinearConstraints) -> None:
        self.linear = linear
        self.unit_of = linear.row_labels(np.arange(linear.units))

    @cached_property
    def parts(self) -> Array:
        """[unit, part]: whether the unit may be in the part."""
        linear = self.linear
        fixed = linear.fixed[:, None]
        is_open = (fixed < 0) | (fixed == np.arange(linear.k))
        demands = linear.demands.tocoo()
        lowest = np.where(linear.may_give, np.inf, linear.high.min(axis=1, initial=np.inf))
        tight = demands.data > lowest[demands.col]
        entries, parts = np.nonzero(demands.data[tight, None] > linear.high[demands.col[tight]])
        is_open[demands.row[tight][entries], parts] = False
        return np.asarray(is_open)

    def may_share(self, rows: Array, others: Array) -> Array:
        """For each pair of rows, False if they can never be in one part."""
        first = self.unit_of[rows]
        second = self.unit_of[others]
        exclusive = self.linear.demands[:, np.flatnonzero(self.linear.exclusive)]
        kept_apart = exclusive[first].multiply(exclusive[second]).sum(axis=1) > 0
        meet = (self.parts[first] & self.parts[second]).any(axis=1)
        return np.asarray((first == second) | (meet & ~kept_apart))

    @cached_property
    def fewest_rows(self) -> int:
        """That any part may have."""
        size = self.linear.size_resource
        return 0 if size is None else int(self.linear.low[size].min())
