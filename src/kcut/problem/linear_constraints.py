"""All constraints in one form, so that each search handles them once.

Rows kept together become one *unit*, and a unit may be fixed to a part. Every other constraint is a
*resource*: each unit has a *demand* on it, and each part's total, its *load*, must lie in a range.
The size is one resource, each stratum and each cap is one, and a set of rows kept apart is one with
a ceiling of 1. Demands and ranges are whole numbers that float64 adds exactly.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.conflicts import impossible
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.base import Constraint
from kcut.problem.features import Features
from kcut.problem.groups import Groups
from kcut.problem.whole_caps import ExactCap, WholeCap
from kcut.support import limits
from kcut.support.arrays import Array, Sparse, frozen, offsets
from kcut.support.components import components
from kcut.support.errors import InputError
from kcut.support.exact import as_integers
from kcut.support.messages import row_at


class KernelConstraints(NamedTuple):
    """The demands in CSR form, and the [resource, part] ranges."""

    starts: Array
    resources: Array
    amounts: Array
    low: Array
    high: Array

    @staticmethod
    def of(demands: Sparse, low: Array, high: Array) -> "KernelConstraints":
        return KernelConstraints(
            starts=frozen(demands.indptr, np.int64),
            resources=frozen(demands.indices, np.int32),
            amounts=frozen(demands.data, np.float64),
            low=frozen(low, np.float64),
            high=frozen(high, np.float64),
        )


class _NoDemands:
    """An n × 0 sparse matrix, so that a problem with no resources does not wait for SciPy."""

    def __init__(self, n: int) -> None:
        self.indptr = np.zeros(n + 1, np.int64)
        self.indices = np.empty(0, np.int32)
        self.data = np.empty(0)

    def toarray(self) -> Array:
        return np.empty((len(self.indptr) - 1, 0))

    def sum(self, axis: int) -> Array:
        return np.asarray(self.toarray().sum(axis=axis))

    def __matmul__(self, values: Array) -> Array:
        return self.toarray() @ values

    def __getitem__(self, rows: Array) -> "_NoDemands":
        return _NoDemands(len(rows))


@dataclass(frozen=True)
class LinearConstraints:
    """Units, their demands, the ranges allowed, and each unit's fixed part or -1."""

    demands: Sparse  # [unit, resource]
    low: Array  # [resource, part]
    high: Array
    fixed: Array
    owners: tuple[Constraint, ...]
    owner_of: Array  # for each resource, its place in `owners` ...
    place_in_owner: Array  # ... and its place among that constraint's resources
    caps: dict[int, WholeCap] = field(default_factory=dict)  # by resource
    unit_of: Array | None = None  # each row's unit, or None if rows are units

    @staticmethod
    def of(constraints: Constraints) -> "LinearConstraints":
        spec = constraints.spec
        _check_size(constraints)
        stated = [(owner, owner.resources(spec)) for owner in constraints.in_force]
        owners = tuple(owner for owner, block in stated if block)
        blocks = [block for _, block in stated if block]
        for owner, block in zip(owners, blocks, strict=True):
            if fault := block.fault(owner.traits):
                raise TypeError(f"The constraint {owner.name} is stated wrongly: {fault}.")
        joined = [sets for owner in constraints.placements if (sets := owner.joined_rows())]
        if blocks:
            demands = scipy.sparse.hstack([block.demands for block in blocks], format="csr")
        else:
            demands = scipy.sparse.csr_array((spec.n, 0)) if joined else _NoDemands(spec.n)
        counts = np.array([len(block.low) for block in blocks], np.int64)
        firsts = offsets(counts)
        owner_of = np.repeat(np.arange(len(blocks)), counts)
        none = np.empty((0, spec.k))
        linear = LinearConstraints(
            demands=demands,
            low=np.vstack([none, *(block.low for block in blocks)]),
            high=np.vstack([none, *(block.high for block in blocks)]),
            fixed=pinned_parts(constraints),
            owners=owners,
            owner_of=owner_of,
            place_in_owner=np.arange(len(owner_of)) - firsts[owner_of],
            caps={
                resource: cap
                for first, block in zip(firsts.tolist(), blocks, strict=False)
                for resource, cap in enumerate(block.caps, first)
            },
        )
        return linear._joined(joined) if joined else linear

    @property
    def units(self) -> int:
        return len(self.fixed)

    @property
    def resources(self) -> int:
        return len(self.low)

    @property
    def k(self) -> int:
        return int(self.low.shape[1])

    @cached_property
    def for_kernels(self) -> KernelConstraints:
        return KernelConstraints.of(self.demands, self.low, self.high)

    @cached_property
    def unconstrained(self) -> bool:
        return self.resources == 0 and bool(self.fixed.max() < 0)

    # The questions of `Traits`, each answered for every resource.

    @cached_property
    def counts_rows(self) -> Array:
        return self._each([owner.traits.counts_rows for owner in self.owners])

    @cached_property
    def is_part_size(self) -> Array:
        return self._each([owner.traits.is_part_size for owner in self.owners])

    @cached_property
    def adds_up_to_size(self) -> Array:
        return self._each([owner.traits.adds_up_to_size for owner in self.owners])

    @cached_property
    def exclusive(self) -> Array:
        return self._each([owner.traits.exclusive for owner in self.owners])

    @cached_property
    def capacity(self) -> Array:
        return self._each([owner.traits.capacity for owner in self.owners])

    @cached_property
    def bars_parts(self) -> Array:
        return self._each([owner.traits.bars_parts for owner in self.owners])

    @cached_property
    def may_give(self) -> Array:
        return self._each([owner.traits.may_give for owner in self.owners])

    def owned_by(self, constraint: Constraint | None) -> Array:
        return self._each([owner is constraint for owner in self.owners])

    def _each(self, answers: list[bool]) -> Array:
        return np.array(answers, bool)[self.owner_of]

    @cached_property
    def size_resource(self) -> int | None:
        """The resource that counts every row, if sizes are set."""
        return int(self.is_part_size.argmax()) if self.is_part_size.any() else None

    @property
    def bulky(self) -> Array:
        """The resources of which one unit can take much: caps, and sizes once rows are joined."""
        return self.capacity if self.unit_of is None else self.capacity | self.is_part_size

    def name(self, resource: int) -> str:
        """The keyword of the constraint that a resource belongs to."""
        return self.owners[int(self.owner_of[resource])].name

    def title(self, resource: int) -> str:
        """How an error refers to a resource."""
        return self.owners[int(self.owner_of[resource])].title(int(self.place_in_owner[resource]))

    def loads(self, labels: Array) -> Array:
        """Each resource's total in each part, for one label per unit."""
        return part_loads(self.demands, labels, self.low.shape)

    def excess(self, labels: Array) -> float:
        """The most by which any load is out of its range."""
        loads = self.loads(labels)
        return float(np.maximum(loads - self.high, self.low - loads).max(initial=0))

    def broken(self, labels: Array) -> Array:
        """Which resources leave their range in some part."""
        loads = self.loads(labels)
        broken = np.asarray(((loads < self.low) | (loads > self.high)).any(axis=1))
        for resource in self.exact_caps:
            broken[resource] = broken[resource] or self.exceeds_exactly(resource, labels, loads)
        return broken

    def admits(self, labels: Array) -> bool:
        pinned = (self.fixed < 0) | (self.fixed == labels)
        return bool(pinned.all()) and not self.broken(labels).any()

    @cached_property
    def exact_caps(self) -> dict[int, ExactCap]:
        """By resource, the caps whose demands were rounded down."""
        return {resource: cap.exact for resource, cap in self.caps.items() if cap.exact}

    def exceeds_exactly(self, resource: int, labels: Array, loads: Array) -> bool:
        """Whether labels with these loads break a rounded cap, once the rounding is undone."""
        cap = self.exact_caps[resource]
        near = np.flatnonzero(loads[resource] + len(cap.values) > self.high[resource])
        return len(near) > 0 and cap.exceeded(self.row_labels(labels), near)

    def exact_unit_amounts(self, cap: ExactCap) -> tuple[Array, Array]:
        """Each unit's demand and each part's limit, as Python integers."""
        values, unit = as_integers(cap.values)
        amounts = np.zeros(self.units, object)
        np.add.at(amounts, self.row_labels(np.arange(self.units)), values)
        return amounts, cap.limits // unit

    def keeping(self, kept: Array) -> "LinearConstraints":
        """A relaxation, with only the resources that this mask marks."""
        places = np.cumsum(kept) - 1
        return replace(
            self,
            demands=self.demands[:, np.flatnonzero(kept)],
            low=self.low[kept],
            high=self.high[kept],
            owner_of=self.owner_of[kept],
            place_in_owner=self.place_in_owner[kept],
            caps={int(places[old]): cap for old, cap in self.caps.items() if kept[old]},
        )

    def repeated(self, k: int) -> "LinearConstraints":
        """The first part's ranges, for each of k parts."""
        return replace(
            self,
            low=np.repeat(self.low[:, :1], k, axis=1),
            high=np.repeat(self.high[:, :1], k, axis=1),
            caps={resource: cap.repeated(k) for resource, cap in self.caps.items()},
        )

    def widened(self, loads: Array) -> "LinearConstraints":
        """The same constraints, with ranges that just hold `loads`."""
        return replace(self, low=np.minimum(self.low, loads), high=np.maximum(self.high, loads))

    def giving_evenly(self, labels: Array) -> "LinearConstraints":
        """A resource that these labels break gives way as far in every part, which favours none."""
        loads = self.loads(labels)
        beyond = np.maximum(loads - self.high, self.low - loads).max(axis=1, keepdims=True).clip(0)
        return replace(self, low=(self.low - beyond).clip(0), high=self.high + beyond)

    @cached_property
    def members(self) -> Sparse:
        """[unit, row]: 1 where the unit holds the row."""
        return _unit_members(self.row_labels(np.arange(self.units)))

    def unit_features(self, features: Features) -> Features:
        if self.unit_of is None:
            return features
        return Features(self.members @ features.data, piece=True)

    def unit_labels(self, labels: Array) -> Array:
        """Like `row_labels`, it takes one line of labels or several."""
        if self.unit_of is None:
            return labels
        merged = np.empty((*labels.shape[:-1], self.units), np.int64)
        merged[..., self.unit_of] = labels
        return merged

    def row_labels(self, labels: Array) -> Array:
        return labels if self.unit_of is None else labels[..., self.unit_of]

    def _joined(self, joined: list[Groups]) -> "LinearConstraints":
        """The same constraints on units. Each set is a node that is linked to its rows."""
        n = self.units
        firsts = n + offsets(np.array([len(sets.names) for sets in joined]))
        rows = np.concatenate([sets.rows for sets in joined])
        hubs = np.concatenate(
            [first + sets.groups for first, sets in zip(firsts, joined, strict=False)]
        )
        count, component_of = components(firsts[-1], rows, hubs)
        unit_of = component_of[:n].astype(np.int64)
        fixed = np.full(count, -1, np.int32)
        np.maximum.at(fixed, unit_of, self.fixed)
        for row in np.flatnonzero((self.fixed >= 0) & (self.fixed != fixed[unit_of]))[:1]:
            raise impossible(
                ("together", "fixed"),
                row_at(row, f"Row {row}")
                + f" is fixed to part {self.fixed[row]} but kept with a row fixed to part "
                f"{fixed[unit_of[row]]}.",
            )
        demands = (_unit_members(unit_of) @ self.demands).tocsr()
        demands.sort_indices()
        return replace(self, demands=demands, fixed=fixed, unit_of=unit_of)


def part_loads(demands: Sparse, labels: Array, shape: tuple[int, ...]) -> Array:
    """[resource, part]: the total demand of the units in the part."""
    resources, k = shape
    cells = demands.indices * np.int64(k)
    cells += np.repeat(labels, np.diff(demands.indptr))
    loads = np.bincount(cells, demands.data, resources * k)
    return loads.astype(np.float64, copy=False).reshape(shape)


def pinned_parts(constraints: Constraints) -> Array:
    """Each row's fixed part, or -1."""
    parts = np.full(constraints.spec.n, -1, np.int32)
    for constraint in constraints.placements:
        if (pinned := constraint.pinned_parts()) is not None:
            parts = np.where(pinned >= 0, pinned, parts).astype(np.int32)
    return parts


def _unit_members(unit_of: Array) -> Sparse:
    return scipy.sparse.csr_array((np.ones(len(unit_of)), (unit_of, np.arange(len(unit_of)))))


def _check_size(constraints: Constraints) -> None:
    sets = sum(constraint.resource_count() for constraint in constraints.placements)
    if sets * constraints.spec.k > limits.CONSTRAINT_CELLS:
        raise InputError(
            f"{sets:,} strata and apart sets in {constraints.spec.k:,} parts are past the limit "
            f"of {limits.CONSTRAINT_CELLS:,} for their product. Use fewer of either."
        )
