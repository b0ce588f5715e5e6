"""The exchanges that the annealer tries: moves, swaps, cycles and several kinds of trade."""

from typing import NamedTuple

import numpy as np

from kcut.search.wishes.model import Lists, Model
from kcut.search.wishes.state import State, pairs_of
from kcut.support.arrays import Array, offsets
from kcut.support.jit import helper
from kcut.support.randomness import below

MOVE, SWAP, BUNDLES, CYCLE, PARTS, ROLES = range(6)
_LARGEST_BUNDLE = 12  # units; half a class
_LONGEST_CYCLE = 6  # parts; longer cycles are hardly ever accepted
_LOOKS = 3  # for a part under strain, for a unit that meets others again, and for a willing partner


class Members(NamedTuple):
    """The units of each part of each round, in no order."""

    units: Array  # [round, part, place]
    counts: Array
    places: Array  # [round, unit]

    @staticmethod
    def of(schedule: Array, k: int) -> "Members":
        rounds, units = schedule.shape
        listed = np.zeros((rounds, k, units), np.int32)
        counts = np.zeros((rounds, k), np.int64)
        places = np.zeros(schedule.shape, np.int64)
        for turn, labels in enumerate(schedule):
            order = np.argsort(labels, kind="stable")
            counts[turn] = np.bincount(labels, minlength=k)
            places[turn, order] = np.arange(units) - offsets(counts[turn])[labels[order]]
            listed[turn, labels, places[turn]] = np.arange(units)
        return Members(listed, counts, places)


class Exchange(NamedTuple):
    """A list of shifts, with its length in ``length[0]``. No unit is in it twice for one round."""

    turns: Array
    units: Array
    sources: Array
    targets: Array
    length: Array

    @staticmethod
    def blank(rounds: int) -> "Exchange":
        most = max(2 * _LARGEST_BUNDLE, 2 * rounds)
        turns, units, sources, targets = np.zeros((4, most), np.int64)
        return Exchange(turns, units, sources, targets, np.zeros(1, np.int64))


@helper
def propose(
    model: Model, state: State, members: Members, kinds: Array, exchange: Exchange, random: Array
) -> bool:
    """Fill the exchange, and return whether it is worth weighing."""
    exchange.length[0] = 0
    turn, unit = _mover(model, state, members, random)
    if unit < 0:
        return False
    source = state.labels[turn, unit]
    target = _target(model, state, turn, unit, random)
    if target == source or not _add(model, exchange, turn, unit, source, target):
        return False
    kind = kinds[below(random, len(kinds))]
    if kind == MOVE or members.counts[turn, target] == 0:
        return True
    if kind == BUNDLES:
        return _trade_bundles(model, state, members, exchange, random)
    if kind == CYCLE:
        return _close_cycle(model, state, members, exchange, random)
    if kind == PARTS:
        return _trade_parts(model, members, exchange)
    partner = _partner(model, members, turn, target, source, random)
    if kind == ROLES:
        return _trade_roles(model, state, exchange, unit, partner)
    return _add(model, exchange, turn, partner, target, source)


@helper
def _add(model: Model, exchange: Exchange, turn: int, unit: int, source: int, target: int) -> bool:
    """False if the part is closed to the unit."""
    at = exchange.length[0]
    exchange.turns[at] = turn
    exchange.units[at] = unit
    exchange.sources[at] = source
    exchange.targets[at] = target
    exchange.length[0] = at + 1
    return bool(model.is_open[unit, target])


@helper
def _any_member(members: Members, turn: int, part: int, random: Array) -> int:
    return members.units[turn, part, below(random, members.counts[turn, part])]  # type: ignore[no-any-return]


@helper
def _mover(model: Model, state: State, members: Members, random: Array) -> tuple[int, int]:
    """A round and a unit, which is more likely one that is in trouble. -1 stands for none."""
    turn = 0
    unit = -1
    for _ in range(_LOOKS):
        turn = below(random, len(state.labels))
        part = below(random, len(model.low))
        if members.counts[turn, part] == 0:
            return turn, -1
        unit = _any_member(members, turn, part, random)
        if state.strain[turn, part] > 1e-6 or pairs_of(model, state, turn, unit):
            break
    return turn, unit


@helper
def _length(lists: Lists, unit: int) -> int:
    return np.int64(lists.starts[unit + 1] - lists.starts[unit])  # type: ignore[return-value]


@helper
def _target(model: Model, state: State, turn: int, unit: int, random: Array) -> int:
    """The part of a unit that it is drawn to, a part that it likes, or any part."""
    bonds = _length(model.bonds, unit)
    liked = _length(model.liked, unit)
    choice = below(random, bonds + liked + 1)
    part = -1
    if choice < bonds:
        part = state.labels[turn, model.bonds.items[model.bonds.starts[unit] + choice]]
    elif choice < bonds + liked:
        part = model.liked.items[model.liked.starts[unit] + choice - bonds]
    if part < 0 or part == state.labels[turn, unit]:
        part = below(random, len(model.low))
    return part


@helper
def cost_of(model: Model, unit: int, part: int) -> int:
    cost = model.moves[unit, part] if len(model.moves) else 0
    return cost + model.ranks[unit, part] if len(model.ranks) else cost


@helper
def _partner(
    model: Model, members: Members, turn: int, part: int, target: int, random: Array
) -> int:
    """Of a few units of the part, the one that it costs least to send to the target."""
    best = _any_member(members, turn, part, random)
    if len(model.liked.items):
        least = cost_of(model, best, target) - cost_of(model, best, part)
        for _ in range(below(random, _LOOKS)):
            unit = _any_member(members, turn, part, random)
            rise = cost_of(model, unit, target) - cost_of(model, unit, part)
            if rise < least:
                best = unit
                least = rise
    return best


@helper
def _has(exchange: Exchange, unit: int) -> bool:
    for at in range(exchange.length[0]):  # noqa: SIM110  # kernels take no generators
        if exchange.units[at] == unit:
            return True
    return False


@helper
def _gather(model: Model, state: State, exchange: Exchange, first: int, most: int) -> bool:
    """Add up to `most` units in all that bonds within their part tie to the one at `first`."""
    turn = exchange.turns[first]
    source = exchange.sources[first]
    at = first
    while at < exchange.length[0]:
        unit = exchange.units[at]
        for entry in range(model.bonds.starts[unit], model.bonds.starts[unit + 1]):
            other = model.bonds.items[entry]
            if exchange.length[0] - first >= most:
                return True
            if state.labels[turn, other] != source or _has(exchange, other):
                continue
            if not _add(model, exchange, turn, other, source, exchange.targets[first]):
                return False
        at += 1
    return True


@helper
def _trade_bundles(
    model: Model, state: State, members: Members, exchange: Exchange, random: Array
) -> bool:
    """The unit takes its friends along, and about as many come the other way with theirs."""
    turn = exchange.turns[0]
    source = exchange.sources[0]
    target = exchange.targets[0]
    most = 2 + below(random, 1 + below(random, _LARGEST_BUNDLE - 1))
    if not _gather(model, state, exchange, 0, most):
        return False
    length = 2 * exchange.length[0] - below(random, 2)
    for _ in range(_LOOKS):
        first = exchange.length[0]
        unit = _partner(model, members, turn, target, source, random)
        if first >= length or _has(exchange, unit):
            continue
        if not _add(model, exchange, turn, unit, target, source):
            return False
        if not _gather(model, state, exchange, first, length - first):
            return False
    return True


@helper
def _close_cycle(
    model: Model, state: State, members: Members, exchange: Exchange, random: Array
) -> bool:
    """Each unit takes the place of the next, and the last takes that of the first."""
    turn = exchange.turns[0]
    home = exchange.sources[0]
    part = exchange.targets[0]
    for left in range(1 + below(random, _LONGEST_CYCLE - 2), -1, -1):
        if members.counts[turn, part] == 0:
            break
        unit = _partner(model, members, turn, part, home, random)
        target = _target(model, state, turn, unit, random) if left else home
        if target == part or _has(exchange, unit):
            return False
        if not _add(model, exchange, turn, unit, part, target):
            return False
        if target == home:
            break
        part = target
    return True


@helper
def _trade_parts(model: Model, members: Members, exchange: Exchange) -> bool:
    """Two small groups stay as they are, and take each other's parts."""
    turn = exchange.turns[0]
    first = exchange.sources[0]
    second = exchange.targets[0]
    exchange.length[0] = 0
    for source, target in (first, second), (second, first):
        if members.counts[turn, source] > _LARGEST_BUNDLE:
            return False
        for unit in members.units[turn, source, : members.counts[turn, source]]:
            if not _add(model, exchange, turn, unit, source, target):
                return False
    return True


@helper
def _trade_roles(model: Model, state: State, exchange: Exchange, unit: int, partner: int) -> bool:
    """Two units swap in every round, which leaves as many pairs that meet again."""
    exchange.length[0] = 0
    for turn in range(len(state.labels)):
        first = state.labels[turn, unit]
        second = state.labels[turn, partner]
        if first != second:
            if not _add(model, exchange, turn, unit, first, second):
                return False
            if not _add(model, exchange, turn, partner, second, first):
                return False
    return True


@helper
def regroup(members: Members, turn: int, unit: int, source: int, target: int) -> None:
    members.counts[turn, source] -= 1
    last = members.units[turn, source, members.counts[turn, source]]
    members.units[turn, source, members.places[turn, unit]] = last
    members.places[turn, last] = members.places[turn, unit]
    members.places[turn, unit] = members.counts[turn, target]
    members.units[turn, target, members.counts[turn, target]] = unit
    members.counts[turn, target] += 1
