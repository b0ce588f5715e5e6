"""Deciding whether any labels meet the constraints, by filling part after part in every way.

This is one of the places that can say "Impossible". It works in whole numbers only. Units that
nothing tells apart are one *kind*, and a part is filled by choosing how many of each kind it takes.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints
from kcut.support import cost_model, simd
from kcut.support.arrays import Array, Sparse, frozen
from kcut.support.jit import helper, kernel

_MOST_UNITS = 200_000  # sorting units into kinds takes about half a second for this many
_MOST_CELLS = 10_000_000  # parts × (kinds + resources)
_MOST_REMEMBERED = 2**30  # bits, which are only paid for where they are set
_DIGIT_BITS = 40  # a digit times `_MOST_UNITS` stays far below 2**63
_OUT_OF_WORK, _FOUND, _NONE = range(3)


class Decision(NamedTuple):
    """Labels that meet the constraints or None, and whether None is proven."""

    labels: Array | None
    impossible: bool = False


class _Kinds(NamedTuple):
    """The problem, on kinds of unit and on the parts in the order in which they are filled."""

    allowed: Array  # [part, kind]
    last_part: Array  # the last part that a kind is allowed in
    like_the_rest: Array  # whether a part and all later ones are interchangeable
    later_low: Array  # [part, resource]: the ranges of the later parts, added up
    later_high: Array
    digits: Array  # [cap, kind, digit]: the exact amounts of rounded caps, lowest digit first
    limit_digits: Array  # [cap, part, digit]
    strides: Array  # number each possible remainder; all 0 if there are too many
    states: int


class _Stack(NamedTuple):
    left: Array  # how many of each kind are not yet placed
    taken: Array  # [part, kind]
    fewest: Array  # [part, kind]: the least value of `taken` that is still to be tried
    room: Array  # [part, resource]: how much more the part may take ...
    spare: Array  # ... and how much more it may pass over
    leader: Array  # the first kind that was left when each part was opened
    seen: Array  # a bit for each (part, remainder) that has been opened


def decide(linear: LinearConstraints, labels: Array, work: float, flag: Array) -> Decision:
    """Mend the pieces of the problem that `labels` break, within about `work` nanoseconds."""
    labels = np.where(linear.fixed >= 0, linear.fixed, labels).astype(np.int64)
    settled = True
    for units, resources in _broken_pieces(linear, labels):
        work -= cost_model.filling_set_up(len(units))
        if work <= 0 or flag[0]:
            return Decision(None)
        # Half is kept for the later pieces, of which a small one may be the impossible one.
        share = work if len(units) == linear.units else work / 2
        found, spent = _decide_piece(linear, units, resources, share, flag)
        work -= spent
        if found.impossible:
            return found
        if found.labels is None:
            settled = False
        else:
            labels[units] = found.labels
    return Decision(labels if settled else None)


def _broken_pieces(linear: LinearConstraints, labels: Array) -> Iterator[tuple[Array, Array]]:
    """Sets of units and of resources that no demand joins to any other, smallest first."""
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    broken = np.flatnonzero(linear.broken(labels))
    if len(broken) and linear.exact_caps:  # an amount that was rounded to 0 still joins its cap
        yield np.arange(linear.units), np.arange(linear.resources)
        return
    links = scipy.sparse.block_array([[None, linear.demands], [linear.demands.T, None]]).tocsr()
    piece_of = connected_components(links, directed=False)[1]
    pieces, first = np.unique(piece_of[linear.units + broken], return_index=True)
    for resource in broken[first[np.argsort(np.bincount(piece_of)[pieces], kind="stable")]]:
        # In this order each unit meets a resource that earlier ones demand too.
        reached = breadth_first_order(links, linear.units + resource, return_predecessors=False)
        yield reached[reached < linear.units], reached[reached >= linear.units] - linear.units


def _decide_piece(
    linear: LinearConstraints, units: Array, resources: Array, work: float, flag: Array
) -> tuple[Decision, float]:
    if len(units) > _MOST_UNITS:
        return Decision(None), 0.0
    demands = linear.demands[units][:, resources]
    totals = demands.sum(axis=0)[:, None]
    low = linear.low[resources]
    high = np.minimum(linear.high[resources], totals)
    exact = [linear.exact_unit_amounts(cap) for cap in linear.exact_caps.values()]
    amounts = np.array([own[units] for own, _ in exact], object).reshape(len(exact), len(units))
    limits = np.array([own for _, own in exact], object).reshape(len(exact), linear.k)
    fixed = linear.fixed[units]

    bulk = demands @ np.where(linear.exclusive[resources], 0, 1 / np.maximum(totals[:, 0], 1))
    members = _sort_into_kinds(demands, amounts, fixed, np.lexsort((-bulk, fixed < 0)))
    if len(members) * linear.k > 2 * _MOST_CELLS:
        return Decision(None), 0.0
    first = np.array([own[0] for own in members], np.int64)
    counts = np.array([len(own) for own in members], np.int64)
    demands = demands[first]
    amounts = amounts[:, first]
    allowed = _allowed_alone(demands, high, amounts, limits, fixed[first])
    if not allowed.any(axis=0).all():
        return Decision(None, impossible=True), 0.0
    parts, like_the_rest = _parts_to_fill(allowed, low, high, limits, len(units))
    if len(parts) * (len(members) + len(resources)) > _MOST_CELLS:
        return Decision(None), 0.0

    on_kinds = KernelConstraints.of(demands, low[:, parts], high[:, parts])
    kinds = _kinds(on_kinds, counts, allowed[parts], like_the_rest, amounts, limits[:, parts])
    stack = _empty_stack(kinds, counts, len(resources))
    status, spent = _fill_parts(kinds, on_kinds, stack, work, flag)
    if status != _FOUND:
        return Decision(None, impossible=status == _NONE), spent
    labels = np.empty(len(units), np.int64)
    for kind, own in enumerate(members):
        labels[own] = np.repeat(parts, stack.taken[:, kind])
    return Decision(labels), spent


def _sort_into_kinds(
    demands: Sparse, amounts: Array, fixed: Array, order: Array
) -> list[list[int]]:
    """The units of each kind. Kinds come in the order of their first unit in `order`."""
    demands.sort_indices()
    members: dict[tuple[object, ...], list[int]] = {}
    for unit in order.tolist():
        entries = slice(demands.indptr[unit], demands.indptr[unit + 1])
        paid = demands.indices[entries].tobytes(), demands.data[entries].tobytes()
        members.setdefault((*paid, fixed[unit], *amounts[:, unit]), []).append(unit)
    return list(members.values())


def _allowed_alone(
    demands: Sparse, high: Array, amounts: Array, limits: Array, fixed: Array
) -> Array:
    """[part, kind]: whether one unit of the kind may be in the part, if nothing else is."""
    allowed = (fixed < 0) | (fixed == np.arange(high.shape[1])[:, None])
    for kind in range(len(fixed)):
        entries = slice(demands.indptr[kind], demands.indptr[kind + 1])
        fits = demands.data[entries, None] <= high[demands.indices[entries]]
        allowed[:, kind] &= fits.all(axis=0) & (amounts[:, kind, None] <= limits).all(axis=0)
    return np.asarray(allowed)


def _parts_to_fill(
    allowed: Array, low: Array, high: Array, limits: Array, units: int
) -> tuple[Array, Array]:
    """The parts that matter, smallest first, and whether each is like all the later ones.

    If a unit fits alone in as many parts as there are units, one of those is empty. So no other
    part is needed for it, unless that part has a floor to reach.
    """
    among_the_first = allowed & (np.cumsum(allowed, axis=0) <= units)
    parts = np.flatnonzero(among_the_first.any(axis=1) | low.any(axis=0))
    limit_ranks = [np.unique(own[parts], return_inverse=True)[1] for own in limits]
    traits = np.vstack([low[:, parts], high[:, parts], *limit_ranks, allowed[parts].T])
    _, sort_of, repeats = np.unique(traits.T, axis=0, return_inverse=True, return_counts=True)
    sort_of = sort_of.ravel()
    capacity = (high[:, parts] / np.maximum(high.max(axis=1, keepdims=True), 1)).sum(axis=0)
    order = np.lexsort((sort_of, capacity, repeats[sort_of]))  # the most numerous sort comes last
    return parts[order], sort_of[order] == sort_of[order[-1]]


def _kinds(
    linear: KernelConstraints, counts: Array, allowed: Array, like_the_rest: Array, amounts: Array,
    limits: Array,
) -> _Kinds:  # fmt: skip
    def later(ranges: Array) -> Array:
        """Rounding starts only at 2**53, which is past every total and so changes nothing."""
        from_the_end = np.cumsum(ranges[:, :0:-1], axis=1)
        return frozen(np.c_[from_the_end[:, ::-1], np.zeros(len(ranges))].T)

    bits = max((int(value).bit_length() for value in [*amounts.flat, *limits.flat]), default=0)
    shifts = np.arange(0, bits + 1, _DIGIT_BITS).astype(object)

    def in_digits(values: Array) -> Array:
        return frozen((values[:, :, None] >> shifts) % 2**_DIGIT_BITS, np.int64)

    remembered = np.log2(counts + 1).sum() + math.log2(len(allowed)) <= math.log2(_MOST_REMEMBERED)
    products = np.cumprod(np.r_[1, counts + 1]) if remembered else np.zeros(len(counts) + 1)
    return _Kinds(
        allowed=frozen(allowed),
        last_part=frozen(len(allowed) - 1 - allowed[::-1].argmax(axis=0)),
        like_the_rest=frozen(like_the_rest),
        later_low=later(linear.low),
        later_high=later(linear.high),
        digits=in_digits(amounts),
        limit_digits=in_digits(limits),
        strides=frozen(products[:-1], np.int64),
        states=int(products[-1]),
    )


def _empty_stack(kinds: _Kinds, counts: Array, resources: int) -> _Stack:
    parts = len(kinds.allowed)
    return _Stack(
        left=counts.copy(),
        taken=np.zeros(kinds.allowed.shape, np.int64),
        fewest=np.zeros(kinds.allowed.shape, np.int64),
        room=np.zeros((parts, resources)),
        spare=np.zeros((parts, resources)),
        leader=np.zeros(parts, np.int64),
        seen=np.zeros(parts * kinds.states // 8 + 1, np.uint8),
    )


@helper
def _open_part(kinds: _Kinds, linear: KernelConstraints, stack: _Stack, part: int) -> bool:
    """Set up the filling of a part. False if the units left are already known not to fit."""
    state = part * kinds.states
    stack.leader[part] = -1
    for kind in range(len(stack.left) - 1, -1, -1):
        state += stack.left[kind] * kinds.strides[kind]
        if stack.left[kind]:
            stack.leader[part] = kind
    if kinds.states:
        if stack.seen[state >> 3] >> (state & 7) & 1:  # and it failed, or the search had ended
            return False
        stack.seen[state >> 3] |= 1 << (state & 7)
    room = stack.room[part]
    spare = stack.spare[part]
    for resource in range(len(spare)):
        spare[resource] = 0.0
    for kind in range(len(stack.left)):
        for entry in range(linear.starts[kind], linear.starts[kind + 1]):
            spare[linear.resources[entry]] += stack.left[kind] * linear.amounts[entry]
    for resource in range(len(spare)):
        total = spare[resource]
        room[resource] = min(linear.high[resource, part], total - kinds.later_low[part, resource])
        spare[resource] = min(total - linear.low[resource, part], kinds.later_high[part, resource])
        if room[resource] < 0 or spare[resource] < 0 or room[resource] + spare[resource] < total:
            return False
    return True


@helper
def _choices(
    kinds: _Kinds, linear: KernelConstraints, stack: _Stack, part: int, kind: int
) -> tuple[int, int]:
    """The fewest and the most units of a kind that the part can take."""
    left = stack.left[kind]
    most = left if kinds.allowed[part, kind] else 0
    fewest = left if kinds.last_part[kind] <= part else 0
    if kinds.like_the_rest[part] and kind == stack.leader[part]:
        fewest = max(fewest, 1)  # some such part has one, so let it be this one
    for entry in range(linear.starts[kind], linear.starts[kind + 1] if left else 0):
        amount = linear.amounts[entry]
        room = stack.room[part, linear.resources[entry]]
        spare = stack.spare[part, linear.resources[entry]]
        if most * amount > room:
            most = 0 if amount > room else np.int64(room) // np.int64(amount)
        if (left - fewest) * amount > spare:
            fewest = left if amount > spare else left - np.int64(spare) // np.int64(amount)
    return fewest, most


@helper
def _take(
    linear: KernelConstraints, stack: _Stack, part: int, kind: int, taken: int, passed: int
) -> None:
    """Take and pass over this many more units of a kind. Negative numbers undo that."""
    stack.taken[part, kind] += taken
    stack.left[kind] -= taken
    for entry in range(linear.starts[kind], linear.starts[kind + 1]):
        stack.room[part, linear.resources[entry]] -= taken * linear.amounts[entry]
        stack.spare[part, linear.resources[entry]] -= passed * linear.amounts[entry]


@helper
def _within_exact_caps(kinds: _Kinds, stack: _Stack, part: int, extra: int) -> bool:
    """Whether the part keeps the rounded caps, with one more of kind `extra` unless that is -1."""
    for cap in range(len(kinds.digits)):
        borrow = 0
        for digit in range(kinds.digits.shape[2]):
            rest = kinds.limit_digits[cap, part, digit] + borrow
            for kind in range(len(stack.left)):
                rest -= stack.taken[part, kind] * kinds.digits[cap, kind, digit]
            if extra >= 0:
                rest -= kinds.digits[cap, extra, digit]
            borrow = rest >> _DIGIT_BITS
        if borrow < 0:
            return False
    return True


@helper
def _worth_closing(kinds: _Kinds, linear: KernelConstraints, stack: _Stack, part: int) -> bool:
    """Whether the part keeps the rounded caps, and has no room for a unit that no later part needs.

    If it has such room, moving that unit here spoils no answer, so the fuller part is enough.
    """
    for extra in range(-1, len(stack.left)):
        if extra >= 0:
            fits = stack.left[extra] > 0 and kinds.allowed[part, extra]
            for entry in range(linear.starts[extra], linear.starts[extra + 1] if fits else 0):
                resource = linear.resources[entry]
                fits &= kinds.later_low[part, resource] == 0
                fits &= linear.amounts[entry] <= stack.room[part, resource]
            if not fits:
                continue
        if _within_exact_caps(kinds, stack, part, extra) == (extra >= 0):
            return False
    return True


@kernel
def _fill_parts(
    kinds: _Kinds, linear: KernelConstraints, stack: _Stack, budget: float, flag: Array
) -> tuple[int, float]:
    """Search depth first over (part, kind), taking as many as fit and then fewer.

    Returns the status and the work done. Invariant: in every resource, a closed part's load lies in
    its range, and what is left lies in the sum of the later parts' ranges.
    """
    parts, count = kinds.allowed.shape
    opening_work = cost_model.FILLING_OPENING * (count + len(linear.amounts) + len(linear.low))
    work = 0.0
    part = -1
    kind: int = count
    advancing: bool = True
    while work < budget and not simd.raised(flag):
        work += cost_model.FILLING_NODE
        if not advancing:
            if kind == 0 and part > 0:
                part -= 1
                kind = count
            if kind == 0 or part < 0:
                return _NONE, work
            kind -= 1
            advancing = stack.taken[part, kind] > stack.fewest[part, kind]
            if advancing:
                _take(linear, stack, part, kind, -1, 1)
                kind += 1
            elif stack.taken[part, kind] or stack.left[kind]:
                _take(linear, stack, part, kind, -stack.taken[part, kind], -stack.left[kind])
        elif kind < count:
            fewest, most = _choices(kinds, linear, stack, part, kind)
            advancing = fewest <= most
            if advancing:
                stack.fewest[part, kind] = fewest
                if stack.left[kind]:
                    _take(linear, stack, part, kind, most, stack.left[kind] - most)
                kind += 1
        else:
            work += opening_work
            advancing = part < 0 or _worth_closing(kinds, linear, stack, part)
            if advancing and part == parts - 1:
                return _FOUND, work
            advancing = advancing and _open_part(kinds, linear, stack, part + 1)
            if advancing:
                part += 1
                kind = 0
    return _OUT_OF_WORK, work
