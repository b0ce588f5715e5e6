"""Lowering the largest load, by ceilings that are tightened each time that they are met."""

from fractions import Fraction

from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.search.loads.overflow import OverflowSearch
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

# How much of the way from the best load to the bound the next ceilings go. The stride is doubled
# when they are met, and halved when they are not.
_FIRST_STRIDE = Fraction(1, 4)
_LONGEST_STRIDE = Fraction(1, 2)
_SHORTEST_STRIDE = Fraction(1, 256)


def tighten(
    loads: Loads, linear: LinearConstraints, alike: bool, labels: Array, goal: Fraction,
    budget: float, run: Run,
) -> Array:  # fmt: skip
    """Labels no worse than these, once the goal is met, `budget` is spent or the run stops.

    The loads are coarse. `alike` says that the parts are interchangeable.
    """
    best = loads.largest(labels)
    if best <= goal or run.stopped:
        return labels
    search = OverflowSearch(loads.matrix)
    search.start(labels, linear, alike, run)
    slices = search.slices()
    work = next(slices)
    stride = _FIRST_STRIDE
    spent = cost_model.queueing_units(*loads.matrix.shape)
    while best > goal and spent < budget and not run.stopped:
        ceilings = loads.ceiling_matrix(best - (best - goal) * stride)
        met, done = search.drive(ceilings, float(best - 1), work, run)
        spent += done + cost_model.judging_loads(loads.matrix.size, loads.matrix.shape[1])
        found = search.labels
        reached = loads.largest(found)
        if reached < best and (not linear.exact_caps or linear.admits(found)):
            labels = found
            best = reached
        if met and best == reached:
            stride = min(2 * stride, _LONGEST_STRIDE)
        else:
            stride = max(stride / 2, _SHORTEST_STRIDE)
            work = next(slices)
            if met:  # but a cap on real numbers is broken by its rounding
                search.start(labels, linear, alike, run)
        run.report("search", spent / budget, float(best))
    return labels
