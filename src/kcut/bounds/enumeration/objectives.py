"""The enumeration for each thing that kcut calls optimal."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from kcut.bounds.enumeration.costs import Costs, TooLarge
from kcut.bounds.enumeration.quadratic import Quadratic
from kcut.bounds.enumeration.search import Enumeration
from kcut.bounds.enumeration.windows import Ceilings, OneColumn
from kcut.bounds.forms import FeatureForm, Form
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.support import limits
from kcut.support.arrays import Array


def for_form(
    form: Form,
    constraints: Constraints,
    work: float,
    prices: Array | None = None,
    stopped: Callable[[], bool] = bool,
) -> tuple[Enumeration, Costs]:
    """For the imbalance, or a graph's cut."""
    linear = small_linear(constraints)
    kinds = constraints.part_classes()
    costs: Costs
    if isinstance(form, FeatureForm) and form.amounts.shape[1] == 1:
        costs = OneColumn(form, constraints.spec, linear)
    else:
        costs = Quadratic(form, constraints.spec, linear, not kinds.any(), prices)
    return Enumeration(costs, linear, kinds, work, stopped), costs


def lower_load_exists(
    loads: Loads, constraints: Constraints, largest: Fraction, work: float
) -> bool:
    """Whether some allowed partition has a largest load under this one."""
    linear = small_linear(constraints)
    if not loads.columns:
        return False
    loads = loads.joined(linear.unit_of)
    amounts = loads.matrix
    ceilings = []
    for exact, coarse in zip(loads.columns.values(), loads.coarse.columns.values(), strict=True):
        # Coarse amounts were rounded down, so they keep a ceiling that is rounded down as they are.
        tops = loads.ceilings(exact, largest, strictly=True) * exact.step // coarse.step
        ceilings.append(np.minimum(tops, coarse.total).astype(np.float64)[loads.speeds[1]])
    costs = Ceilings(amounts, np.column_stack(ceilings), loads.largest)
    found = Enumeration(costs, linear, constraints.part_classes(), work).improvements(largest)
    return next(found, None) is not None


def partition_exists(constraints: Constraints, work: float) -> bool:
    """Whether any partition meets these constraints, among which are caps."""
    linear = small_linear(constraints)
    capped = linear.capacity
    if not capped.any():
        raise TooLarge
    amounts = linear.demands.toarray()[:, capped]
    ceilings = np.minimum(linear.high[capped].T, amounts.sum(axis=0))

    def loss(labels: Array) -> Fraction:
        return Fraction(0)

    costs = Ceilings(amounts, ceilings, loss)
    found = Enumeration(costs, linear, constraints.part_classes(), work).improvements(Fraction(1))
    return next(found, None) is not None


def small_linear(constraints: Constraints) -> LinearConstraints:
    linear = LinearConstraints.of(constraints)
    if linear.units > limits.LISTED_NUMBERS:
        raise TooLarge
    return linear
