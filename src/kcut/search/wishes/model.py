"""The rules, the wishes and the features of some units, as the kernels read them."""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.wishes import Measure, Wishes
from kcut.problem.wishes.openings import Openings
from kcut.support.arrays import Array, Sparse, frozen, offsets

_LIKED_PARTS = 8  # of each unit, to try first; a form seldom asks for more choices


class Lists(NamedTuple):
    """For each unit, some numbered things and an amount of each, in CSR form."""

    starts: Array
    items: Array
    amounts: Array

    @staticmethod
    def of(matrix: Sparse, first: int = 0) -> "Lists":
        rows = matrix.tocsr()
        items = frozen(rows.indices + first, np.uint32)
        return Lists(frozen(rows.indptr, np.uint32), items, frozen(rows.data, np.int64))


class Model(NamedTuple):
    """Resources are numbered through: the rules', then the wishes', then the earlier groups."""

    rules: Lists
    low: Array  # [part, the rules' resource]
    high: Array
    scales: Array  # what one step out of range counts, for each of the rules' resources
    wishes: Lists
    forbidden: Array  # the load that leaves a wish unmet, by resource. The rules' have -1.
    earlier: Lists
    lacks: Array  # [unit, value]: how many of its rows lack the value
    value_starts: Array  # the values of each wish that asks for one in common
    moves: Array  # [unit, part]; the ranks too. Each has no units if it is not counted.
    ranks: Array
    rows: Array  # in each unit
    is_open: Array  # [unit, part]
    bonds: Lists  # the units that wishes draw to each
    liked: Lists  # the parts that cost each unit less than the rest do


def model_of(
    linear: LinearConstraints, wishes: Wishes, measures: set[Measure], near: Sparse | None = None
) -> Model:
    """What does not count towards these measures is left out."""
    members = linear.members
    n = members.shape[1]
    kinds = wishes.kinds if Measure.UNMET in measures else ()
    forbidden = [own for wish in kinds if (own := wish.forbidden())]
    lacking = [table for wish in kinds if (table := wish.lacking()) is not None]
    nothing = scipy.sparse.csr_array((n, 0))
    demands = scipy.sparse.hstack([nothing, *(own.demands for own in forbidden)])
    loads = np.concatenate([np.full(linear.resources, -1), *(own.loads for own in forbidden)])
    earlier = wishes.earlier.sets.members(n) if Measure.PAIRS in measures else nothing
    costs = {own: members @ wishes.costs[own] for own in wishes.costs if own in measures}
    no_costs = np.empty((0, linear.k))
    users = np.bincount(linear.demands.indices, minlength=linear.resources)
    typical = linear.demands.sum(axis=0) / np.maximum(users, 1)
    bonds = [pairs for wish in kinds if (pairs := wish.bonds()) is not None]
    bonds += [] if near is None else [near]
    return Model(
        rules=Lists.of(linear.demands),
        low=frozen(linear.low.T, np.int64),
        high=frozen(linear.high.T, np.int64),
        scales=frozen(1 / np.where(linear.capacity & (typical > 0), typical, 1.0)),
        wishes=Lists.of(members @ demands, linear.resources),
        forbidden=frozen(loads, np.int64),
        earlier=Lists.of(members @ earlier, len(loads)),
        lacks=frozen(members @ np.hstack([np.empty((n, 0)), *lacking]), np.int32),
        value_starts=frozen(offsets(np.array([own.shape[1] for own in lacking], int)), np.uint32),
        moves=frozen(costs.get(Measure.MOVES, no_costs), np.int32),
        ranks=frozen(costs.get(Measure.RANKS, no_costs), np.int32),
        rows=frozen(members.sum(axis=1), np.int64),
        is_open=frozen(Openings(linear).parts),
        bonds=Lists.of(_between_units(sum(bonds, scipy.sparse.csr_array((n, n))), members)),
        liked=Lists.of(_liked(sum(costs.values(), np.zeros((linear.units, 1))))),
    )


def _between_units(bonds: Sparse, members: Sparse) -> Sparse:
    upper = scipy.sparse.triu(members @ (bonds + bonds.T) @ members.T, 1)
    return upper + upper.T


def _liked(costs: Array) -> Sparse:
    cheapest = np.argsort(costs, axis=1, kind="stable")[:, :_LIKED_PARTS]
    cheaper = np.take_along_axis(costs, cheapest, axis=1) < costs.max(axis=1, keepdims=True)
    units, places = np.nonzero(cheaper)
    entries = (np.ones(len(units)), (units, cheapest[units, places]))
    return scipy.sparse.csr_array(entries, shape=costs.shape)
