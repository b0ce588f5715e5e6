"""First-fit and best-fit decreasing, for any number of resources."""

from typing import NamedTuple

import numpy as np

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.support import simd
from kcut.support.arrays import Array, frozen
from kcut.support.jit import helper, kernel


class _Bins(NamedTuple):
    labels: Array  # each unit's part, or -1 until it is placed
    loads: Array
    prices: Array  # what one step of room in each resource is worth
    parts: Array  # in the order in which they are tried


def pack(linear: LinearConstraints, best_fit: bool, flag: Array) -> Array | None:
    """Labels that keep under every ceiling if this rule can, or None if `flag` is raised.

    Floors are not looked at, and a unit that fits nowhere goes where it overflows least. Both are
    left for `repair`.
    """
    bulky = linear.capacity if linear.capacity.any() else linear.is_part_size
    prices = np.where(bulky, 1 / np.maximum(linear.high.max(axis=1), 1), 0.0)
    bulk = np.where(linear.fixed >= 0, np.inf, linear.demands @ prices)
    rivals = linear.demands @ np.where(linear.exclusive, 1.0, 0.0)
    bins = _Bins(
        labels=linear.fixed.astype(np.int64),
        loads=np.zeros(linear.high.shape),
        prices=prices,
        parts=np.argsort(-np.einsum("a,ap->p", prices, linear.high), kind="stable"),
    )
    finished = _pack(linear.for_kernels, frozen(np.lexsort((-rivals, -bulk))), bins, best_fit, flag)
    return bins.labels if finished else None


@helper
def _fit(linear: KernelConstraints, bins: _Bins, unit: int, part: int) -> tuple[float, float]:
    """By how many times its own amounts a unit would overflow a part, and the room left after."""
    overflow = 0.0
    room = 0.0
    for entry in range(linear.starts[unit], linear.starts[unit + 1]):
        resource = linear.resources[entry]
        spare = linear.high[resource, part] - bins.loads[resource, part] - linear.amounts[entry]
        overflow += max(-spare, 0.0) / linear.amounts[entry]
        room += spare * bins.prices[resource]
    return overflow, room


@kernel
def _pack(
    linear: KernelConstraints, order: Array, bins: _Bins, best_fit: bool, flag: Array
) -> bool:
    """Put each unit in the first part with room, or in the one that it leaves the least room in.

    Invariant: `loads` holds what the units placed so far demand.
    """
    for unit in order:
        if simd.raised(flag):
            return False
        if bins.labels[unit] < 0:
            least_overflow = np.inf
            least_room = np.inf
            for part in bins.parts:
                overflow, room = _fit(linear, bins, unit, part)
                if overflow < least_overflow or (overflow == least_overflow and room < least_room):
                    bins.labels[unit] = part
                    least_overflow = overflow
                    least_room = room
                if overflow == 0 and not best_fit:
                    break
        for entry in range(linear.starts[unit], linear.starts[unit + 1]):
            bins.loads[linear.resources[entry], bins.labels[unit]] += linear.amounts[entry]
    return True
