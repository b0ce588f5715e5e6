"""Longest first on one column, with any sizes and shares, and then the exchanges.

A call from Python costs as much as placing twenty items, and so does each array. One kernel
therefore does all of it, in one work space.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.part_spec import PartSpec
from kcut.search.batches import tournament
from kcut.search.batches.exchanges import Slots, lower_the_fullest
from kcut.search.batches.keys import bit_length, fill_keys, place_of
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

_EMPTY_SLOTS = 2  # in each part, if sizes are free. Longest first seldom leaves it short of more.


class Parts(NamedTuple):
    """Part l takes `least[l]` items, or one more while there are too many. -1 leaves it free."""

    least: Array
    slowness: Array  # the least share over the part's own

    @staticmethod
    def of(spec: PartSpec) -> "Parts":
        """Any slack in the sizes is left unused."""
        least = np.full(spec.k, -1) if spec.sizes is None else spec.sizes.copy()
        if spec.equal:
            least[:] = spec.n // spec.k
        return Parts(least, spec.fractions.min() / spec.fractions)

    def largest_level(self, amounts: Array, labels: Array) -> float:
        return float((np.bincount(labels, amounts, len(self.least)) * self.slowness).max())


def labels_for(loads: Array, spec: PartSpec, exchanging: bool) -> Array:
    """For loads that are known to be finite and not negative."""
    keys = np.empty(len(loads), np.int64)
    step = fill_keys(np.ascontiguousarray(loads, np.float64), spec.k, keys)
    return place(keys, step, Parts.of(spec), exchanging)


def place(keys: Array, step: int, parts: Parts, exchanging: bool = True) -> Array:
    """A label for each of the keys' places. The keys are sorted in place."""
    n = len(keys)
    k = len(parts.least)
    keys.sort()
    labels = np.empty(n, np.int64)
    space = np.empty(2 * (n + _EMPTY_SLOTS * k) + 11 * k + 1, np.int64)
    _place(keys, step, parts.least, parts.slowness, exchanging, space, labels)
    return labels


@kernel
def _place(
    keys: Array, step: int, least: Array, slowness: Array, exchanging: bool, space: Array,
    labels: Array,
) -> None:  # fmt: skip
    """Until the end, `labels` go by the keys' order."""
    n = len(keys)
    k = len(least)
    sizes = space[:k]
    slots = _slots_in(space[k:], n, k)
    _longest_first(keys, least, slowness, slots, sizes, labels)
    _fill_slots(keys, labels, _EMPTY_SLOTS if least[0] < 0 else 0, sizes, slots)
    if exchanging and n:
        lower_the_fullest(slots, slowness, n, _bound(keys, step, slowness, slots.loads))
    for part in range(k):
        for item in slots.places[slots.starts[part] : slots.starts[part + 1]]:
            if item < n:
                labels[np.uint64(item)] = part


@helper
def _slots_in(space: Array, n: int, k: int) -> Slots:
    count = n + _EMPTY_SLOTS * k
    nodes = 2 << bit_length(k - 1)
    rest = space[2 * count :]
    trees = rest[2 * k + 1 :]
    return Slots(
        space[:count],
        space[count : 2 * count],
        rest[: k + 1],
        rest[k + 1 : 2 * k + 1],
        trees[:nodes],
        trees[nodes : 2 * nodes],
    )


@helper
def _longest_first(
    keys: Array, least: Array, slowness: Array, slots: Slots, sizes: Array, labels: Array
) -> None:
    """Each item goes where it would finish soonest, among the parts that are not full."""
    n = len(keys)
    place_bits = bit_length(n)
    loads = slots.loads
    tree = slots.lightest
    tournament.clear(tree)
    free = least[0] < 0
    spare = n  # items beyond the parts' least sizes
    alike = True
    for part in range(len(least)):
        loads[part] = sizes[part] = 0
        spare -= least[part]
        alike &= slowness[part] == 1
        tournament.enter(tree, part, 0)
    item = n - 1
    while item >= 0:
        amount = keys[np.uint64(item)] >> place_bits
        part = tournament.winner(tree) if alike else _soonest(tree, loads, slowness, amount)
        if not free and sizes[part] >= least[part]:
            if sizes[part] > least[part] or spare == 0:
                tournament.withdraw(tree, part)
                continue
            spare -= 1
        labels[np.uint64(item)] = part
        sizes[part] += 1
        loads[part] += amount
        tournament.enter(tree, part, loads[part])
        item -= 1


@helper
def _soonest(tree: Array, loads: Array, slowness: Array, amount: int) -> int:
    best = np.inf
    chosen = 0
    for part in range(len(loads)):
        level = (loads[part] + amount) * slowness[part]
        if level < best and not tournament.has_withdrawn(tree, part):
            best = level
            chosen = part
    return chosen


@helper
def _fill_slots(keys: Array, labels: Array, empty: int, sizes: Array, slots: Slots) -> None:
    """Each part is filled from its end, where `sizes` then points."""
    n = len(keys)
    place_bits = bit_length(n)
    slots.starts[0] = 0
    for part in range(len(sizes)):
        sizes[part] += slots.starts[part]
        slots.starts[part + 1] = sizes[part] + empty
        for slot in range(sizes[part], slots.starts[part + 1]):
            slots.amounts[slot] = 0
            slots.places[slot] = n
    for item in range(n):
        owner = np.uint64(labels[item])
        sizes[owner] -= 1
        slots.amounts[np.uint64(sizes[owner])] = keys[item] >> place_bits
        slots.places[np.uint64(sizes[owner])] = place_of(keys[item], place_bits)


@helper
def _bound(keys: Array, step: int, slowness: Array, loads: Array) -> float:
    """No level is under the mean, or under that of the largest item in the fastest part."""
    total = 0
    speed = 0.0
    fastest = 1.0
    for part in range(len(loads)):
        total += loads[part]
        speed += 1 / slowness[part]
        fastest = min(fastest, slowness[part])
    mean = total / speed
    if fastest == 1:
        mean = np.ceil(mean / step) * step
    return float(max(mean, (keys[-1] >> bit_length(len(keys))) * fastest))
