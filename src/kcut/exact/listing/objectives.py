"""Setting up the enumeration for rows or for a graph."""

from collections.abc import Callable

from kcut.bounds.forms import FeatureForm, Form
from kcut.exact.listing.costs import Costs, TooLarge
from kcut.exact.listing.one_column import OneColumn
from kcut.exact.listing.quadratic import Quadratic
from kcut.exact.listing.search import Enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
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
    linear = LinearConstraints.of(constraints)
    if linear.units > limits.LISTED_NUMBERS:
        raise TooLarge
    kinds = constraints.part_classes()
    costs: Costs
    if isinstance(form, FeatureForm) and form.amounts.shape[1] == 1:
        costs = OneColumn(form, constraints.spec, linear)
    else:
        costs = Quadratic(form, constraints.spec, linear, not kinds.any(), prices)
    return Enumeration(costs, linear, kinds, work, stopped), costs
