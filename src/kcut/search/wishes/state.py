"""A schedule with its loads and totals, and what moving one unit does to them.

A *cell* is one rule's resource or one wish in one part of one round. A cell that is out of range or
unmet costs its own *price*, and a part's *strain* is what its cells cost together.
"""

from typing import NamedTuple

import numpy as np

from kcut.problem.wishes import Measure
from kcut.search.wishes.model import Model
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

# The columns of `State.totals`: the measures, and how far the rules' loads are out of range.
UNMET = int(Measure.UNMET)
MOVES = int(Measure.MOVES)
RANKS = int(Measure.RANKS)
PAIRS = int(Measure.PAIRS)  # all of them count in the first round
BREACH = len(Measure)
TOTALS = BREACH + 1
_MANY = 2**30  # more rows than a part has


class State(NamedTuple):
    """Every array's first axis is the round."""

    labels: Array  # [unit]
    loads: Array  # [part, resource]
    prices: Array  # [part, resource], for the rules and the wishes
    lacking: Array  # [part, value]: how many of its rows lack the value
    strays: Array  # [part, wish]: the fewest rows that would have to go for a value in common
    stray_prices: Array
    strain: Array  # [part]
    shared: Array  # [part, other round, its part]: the rows that are in both
    totals: Array

    @staticmethod
    def of(model: Model, schedule: Array) -> "State":
        """With no prices yet."""
        rounds = len(schedule)
        k = len(model.low)
        priced = len(model.forbidden)
        resources = max(priced, int(model.earlier.items.max(initial=0)) + 1)
        loads = np.zeros((rounds, k, resources), np.int64)
        lacking = np.zeros((rounds, k, model.lacks.shape[1]), np.int32)
        shared = np.zeros((rounds, k, rounds, k) if rounds > 1 else (1, 1, 1, 1), np.int32)
        totals = np.zeros((rounds, TOTALS), np.int64)
        for turn, labels in enumerate(schedule):
            for lists in model.rules, model.wishes, model.earlier:
                cells = (labels.repeat(np.diff(lists.starts)), lists.items)
                np.add.at(loads[turn], cells, lists.amounts)
            np.add.at(lacking[turn], labels, model.lacks)
            for total, costs in (MOVES, model.moves), (RANKS, model.ranks):
                totals[turn, total] = costs[np.arange(len(costs)), labels[: len(costs)]].sum()
            for other in set(range(rounds)) - {turn}:
                np.add.at(shared[turn, :, other], (labels, schedule[other]), model.rows)
        strays = np.minimum.reduceat(lacking, model.value_starts[:-1], axis=2)
        ruled = loads[..., : len(model.scales)]
        totals[:, BREACH] = np.maximum(model.low - ruled, ruled - model.high).clip(0).sum((1, 2))
        totals[:, UNMET] = (loads[..., :priced] == model.forbidden).sum(axis=(1, 2))
        totals[:, UNMET] += np.count_nonzero(strays, axis=(1, 2))
        totals[0, PAIRS] = _pairs(loads[..., priced:]) + _pairs(shared) // 2
        return State(
            labels=np.array(schedule, np.int64, order="C"),
            loads=loads,
            prices=np.zeros((rounds, k, priced)),
            lacking=lacking,
            strays=np.ascontiguousarray(strays),
            stray_prices=np.zeros(strays.shape),
            strain=np.zeros((rounds, k)),
            shared=shared,
            totals=totals,
        )


def _pairs(counts: Array) -> int:
    counts = counts[counts > 1].astype(np.int64)
    return int((counts * (counts - 1) // 2).sum())


@kernel
def total_each(model: Model, state: State, splits: Array, totals: Array) -> None:
    """Fill in the totals of each of many splits. It is quick if each is much like the last."""
    for split in range(len(splits)):
        for unit in range(splits.shape[1]):
            if state.labels[0, unit] != splits[split, unit]:
                shift(model, state, len(state.labels) - 1, unit, splits[split, unit])
        for total in range(TOTALS):
            totals[split, total] = state.totals[0, total]


@helper
def shift(model: Model, state: State, turn: int, unit: int, target: int) -> float:
    """Move a unit in one round, and return the rise in strain."""
    source = state.labels[turn, unit]
    state.labels[turn, unit] = target
    if len(model.moves):
        state.totals[turn, MOVES] += model.moves[unit, target] - model.moves[unit, source]
    if len(model.ranks):
        state.totals[turn, RANKS] += model.ranks[unit, target] - model.ranks[unit, source]
    _meet(model, state, turn, unit, source, target)
    return _load(model, state, turn, unit, source, -1) + _load(model, state, turn, unit, target, 1)


@helper
def excess(model: Model, part: int, resource: int, load: int) -> int:
    return max(model.low[part, resource] - load, load - model.high[part, resource], 0)


@helper
def stray_cost(strays: np.int32) -> float:
    """It grows ever more slowly, so that it pays to near the wish, or else to give it up."""
    return float(np.sqrt(np.float32(strays)))


@helper
def _load(model: Model, state: State, turn: int, unit: int, part: int, sign: int) -> float:
    """Put the unit's demands into a part, or with a sign of -1 take them out."""
    loads = state.loads[turn, part]
    prices = state.prices[turn, part]
    rise = 0.0
    breach = 0
    unmet = 0
    rules = model.rules
    for entry in range(rules.starts[unit], rules.starts[unit + 1]):
        resource = rules.items[entry]
        before = loads[resource]
        after = before + sign * rules.amounts[entry]
        loads[resource] = after
        change = excess(model, part, resource, after) - excess(model, part, resource, before)
        breach += change
        rise += change * prices[resource] * model.scales[resource]
    wishes = model.wishes
    for entry in range(wishes.starts[unit], wishes.starts[unit + 1]):
        resource = wishes.items[entry]
        before = loads[resource]
        after = before + sign * wishes.amounts[entry]
        loads[resource] = after
        change = int(after == model.forbidden[resource]) - int(before == model.forbidden[resource])
        unmet += change
        rise += change * prices[resource]
    for wish in range(len(model.value_starts) - 1):
        lacking = state.lacking[turn, part]
        strays = np.int32(_MANY)
        for value in range(model.value_starts[wish], model.value_starts[wish + 1]):
            lacking[value] += np.int32(sign) * model.lacks[unit, value]
            strays = min(strays, lacking[value])
        before = state.strays[turn, part, wish]
        if strays != before:
            state.strays[turn, part, wish] = strays
            unmet += int(strays > 0) - int(before > 0)
            rise += state.stray_prices[turn, part, wish] * (stray_cost(strays) - stray_cost(before))
    state.totals[turn, BREACH] += breach
    state.totals[turn, UNMET] += unmet
    state.strain[turn, part] += rise
    return rise


@helper
def _meet(model: Model, state: State, turn: int, unit: int, source: int, target: int) -> None:
    """Taking m rows from a set of a to a set of b adds ``m·(b − a + m)`` pairs."""
    pairs = 0
    earlier = model.earlier
    for entry in range(earlier.starts[unit], earlier.starts[unit + 1]):
        group = earlier.items[entry]
        rows = earlier.amounts[entry]
        pairs += rows * (state.loads[turn, target, group] - state.loads[turn, source, group] + rows)
        state.loads[turn, source, group] -= rows
        state.loads[turn, target, group] += rows
    shared = state.shared
    rows = model.rows[unit]
    for other in range(len(state.labels)):
        if other != turn:
            part = state.labels[other, unit]
            left = shared[turn, source, other, part] - rows
            joined = shared[turn, target, other, part] + rows
            pairs += rows * (joined - left - rows)
            shared[turn, source, other, part] = left
            shared[other, part, turn, source] = left
            shared[turn, target, other, part] = joined
            shared[other, part, turn, target] = joined
    state.totals[0, PAIRS] += pairs


@helper
def pairs_of(model: Model, state: State, turn: int, unit: int) -> int:
    """How many times the unit meets a row again in its part."""
    part = state.labels[turn, unit]
    earlier = model.earlier
    pairs = 0
    for entry in range(earlier.starts[unit], earlier.starts[unit + 1]):
        pairs += state.loads[turn, part, earlier.items[entry]] - earlier.amounts[entry]
    for other in range(len(state.labels)):
        if other != turn:
            pairs += state.shared[turn, part, other, state.labels[other, unit]] - model.rows[unit]
    return pairs
