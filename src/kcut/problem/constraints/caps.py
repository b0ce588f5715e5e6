"""`caps`: no part's total of some values is over a limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from kcut.problem.constraints.base import Constraint, Resources, Traits, single_column
from kcut.problem.conversion import check_no_integer_is_rounded
from kcut.problem.features import Features
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.problem.whole_caps import Cap, WholeCap
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError, suggestion

_LARGEST_VALUE = 1e290  # the most rows that kcut takes still have a finite total
_NO_LIMIT = 1e300  # above any such total, and unlike infinity it can be written as JSON


@dataclass(frozen=True)
class Caps(Constraint):
    caps: tuple[Cap, ...]

    name = "caps"
    traits = Traits(capacity=True)
    statement = "No group's total of {} is over {}."

    @classmethod
    def parse(cls, given: object, problem: Problem, spec: PartSpec) -> Self | None:
        pairs = list(given.items()) if isinstance(given, Mapping) else given
        if not isinstance(pairs, list | tuple) or not all(
            isinstance(pair, tuple | list) and len(pair) in (2, 3) for pair in pairs
        ):
            raise InputError("caps must be {column: limit} or a list of (values, limit) pairs.")
        caps = tuple(_cap(problem, spec.k, index, *pair) for index, pair in enumerate(pairs))
        return cls(caps) if caps else None

    def stored(self, spec: PartSpec) -> list[list[Any]]:
        """A limit that all parts share is given once, so that it holds for any number of them."""
        pairs = []
        for cap in self.caps:
            limits = [min(limit, _NO_LIMIT) for limit in cap.limits.tolist()]
            pairs.append([cap.values.tolist(), limits[0] if len(set(limits)) == 1 else limits])
        return pairs

    def repeated(self, k: int) -> Self:
        """The first part's limits, for each of k parts."""
        caps = (cap._replace(limits=np.repeat(cap.limits[:1], k)) for cap in self.caps)
        return type(self)(tuple(caps))

    def whole_caps(self) -> tuple[WholeCap, ...]:
        return tuple(WholeCap.of(cap) for cap in self.caps)

    def resources(self, spec: PartSpec) -> Resources:
        wholes = self.whole_caps()
        columns = [single_column(cap.amounts) for cap in wholes]
        high = np.array([cap.limits for cap in wholes])
        demands = scipy.sparse.hstack(columns, format="csr")
        return Resources(demands, np.zeros(high.shape), high, wholes)

    def title(self, resource: int) -> str:
        return f"the capped {self.caps[resource].name}"

    def part_marks(self, spec: PartSpec) -> list[Array]:
        return [np.unique(cap.limits, return_inverse=True)[1] for cap in self.caps]


class GroupSize(Caps):
    """A cap on the number of rows."""

    name = "group_size"
    statement = "No group has more than {} rows."


def _cap(problem: Problem, k: int, index: int, values: Any, limit: Any, name: str = "") -> Cap:
    if isinstance(values, str | int | np.integer):
        name = f"column {values!r}"
        if not isinstance(problem, Features):
            raise InputError(f"caps names {name}, but a graph has none. Pass [(values, limit)].")
        known = problem.names or []
        column = known.index(str(values)) if values in known else values
        if isinstance(column, str) or not 0 <= column < problem.r:
            raise InputError(
                f"caps names {name}, which the data lacks." + suggestion(values, known)
            )
        values = problem.column(int(column))
    name = name or f"cap {index}"
    try:
        amounts = np.array(values, np.float64).reshape(problem.n)
        limits = np.broadcast_to(_limits(limit), k)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"caps: {name} needs {problem.n:,} numbers, one per row, and one limit or {k}."
        ) from None
    wrong = ~((amounts >= 0) & (amounts < _LARGEST_VALUE))
    if wrong.any():
        raise InputError(
            f"caps: {name} has {amounts[wrong.argmax()]:g} at row {wrong.argmax()}. Capped values "
            "must be finite and not negative."
        )
    if amounts.max() >= EXACT_INTEGERS:
        check_no_integer_is_rounded(values, f"caps: in {name}, the value")
    if not (limits >= 0).all():
        raise InputError(f"caps: the limit on {name} must be at least 0, not {limit!r}.")
    return Cap(amounts, limits, name)


def _limits(given: object) -> Array:
    floats = np.array(given, np.float64)
    if not (floats >= EXACT_INTEGERS).any():
        return floats
    exact = [
        int(limit) if isinstance(limit, int | np.integer) else float(limit)
        for limit in np.array(given, object).ravel()
    ]
    return np.array(exact, object).reshape(floats.shape)
