"""A 0/1 programme whose variables say which part each unit is in."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.wishes.openings import Openings
from kcut.support.arrays import Array, Sparse

# Of a resource's total. A larger one is left out, which only relaxes the programme, so that its
# dual can be checked in 64 bits.
_LARGEST_TOTAL = 2**20


class Terms(NamedTuple):
    """Linear forms: form i is the sum over j of ``weights[i, j] × z[variables[j]]``.

    If `variables` has a column for each part, so does each form.
    """

    weights: Sparse
    variables: Array

    @staticmethod
    def each(variables: Array, weight: int = 1) -> "Terms":
        """A form for each of these variables."""
        return Terms(weight * scipy.sparse.eye_array(len(variables), format="csr"), variables)


class Cost(NamedTuple):
    """A constant, and a whole weight for each of some distinct variables."""

    variables: Array
    weights: Array
    constant: int = 0


class Programme:
    """`size` variables z, each 0 or 1, with ``low ≤ matrix @ z ≤ high``. All the data is whole.

    ``z[places[unit, part]]`` is 1 if the unit is in the part. `row_places` has the same for rows.
    It starts with the rules, and each wish adds its own variables and inequalities.
    """

    def __init__(self, openings: Openings) -> None:
        linear = openings.linear
        self._members = linear.members
        self._entries: list[tuple[Array, Array, Array]] = []
        self.size = 0
        self.low = np.empty(0)
        self.high = np.empty(0)
        self.places = self.variables(linear.units, linear.k)
        self.row_places = self.places[openings.unit_of]
        self.require([Terms.each(own) for own in self.places.T], 1, 1)
        closed = self.places[~openings.parts]
        self.require_at_most(Cost(closed, np.ones(len(closed))), 0)
        small = linear.keeping(linear.demands.sum(axis=0) <= _LARGEST_TOTAL)
        ceilings = np.minimum(small.high, _LARGEST_TOTAL)
        self.require([Terms(small.demands.T, self.places)], small.low, ceilings)

    def variables(self, *shape: int) -> Array:
        """Add an array of variables, and return their numbers."""
        first = self.size
        self.size += math.prod(shape)
        return np.arange(first, self.size).reshape(shape)

    def require(self, terms: list[Terms], low: Array | float, high: Array | float = np.inf) -> None:
        """The sum of these forms must lie in a range."""
        width = max(math.prod(own.variables.shape[1:]) for own in terms)
        first = len(self.low)
        for weights, variables in terms:
            entries = weights.tocoo()
            forms = first + entries.row[:, None].astype(np.int64) * width + np.arange(width)
            columns = variables[entries.col].reshape(entries.nnz, math.prod(variables.shape[1:]))
            spread = np.broadcast_arrays(forms, columns, entries.data[:, None])
            self._entries.append((spread[0].ravel(), spread[1].ravel(), spread[2].ravel()))
        shape = (terms[0].weights.shape[0], width)
        self.low = np.append(self.low, np.broadcast_to(low, shape))
        self.high = np.append(self.high, np.broadcast_to(high, shape))

    def require_at_most(self, cost: Cost, most: int) -> None:
        total = Terms(scipy.sparse.csr_array(cost.weights[None]), cost.variables)
        self.require([total], -np.inf, most - cost.constant)

    def cost_of(self, table: Array) -> Cost:
        """From a [row, part] table. Only the parts that beat a unit's worst have weights."""
        costs = (self._members @ table).astype(np.int64)
        worst = costs.max(axis=1, keepdims=True)
        cheaper = costs < worst
        return Cost(self.places[cheaper], (costs - worst)[cheaper], int(worst.sum()))

    def matrix(self) -> Sparse:
        forms, columns, weights = map(np.concatenate, zip(*self._entries, strict=True))
        shape = (len(self.low), self.size)
        return scipy.sparse.csr_array((weights.astype(np.int64), (forms, columns)), shape)
