"""Simulated annealing in which breaking a rule or a budget only has a price.

Moving one row strands its friends, so swaps that keep every wish soon get stuck. Here the walk may
break anything. The prices in prices.py keep bringing it back, and it ends at the best schedule that
it met within the rules and budgets.

All costs are in units of the temperature.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.wishes.exchanges import Exchange, Members, propose, regroup
from kcut.search.wishes.model import Model
from kcut.search.wishes.prices import Tolls, set_prices, set_tolls
from kcut.search.wishes.state import (
    BREACH,
    MOVES,
    PAIRS,
    RANKS,
    TOTALS,
    UNMET,
    State,
    pairs_of,
    shift,
)
from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, loose_kernel
from kcut.support.randomness import uniform

# What is sought, if it is none of the measures: any schedule within the budgets, or a balanced one.
NOTHING = BREACH
IMBALANCE = TOTALS
NO_BUDGET = 2**60


class Sums(NamedTuple):
    """The features, if the imbalance is sought, and each round's deviations."""

    rows: Array  # [unit, column], in float32
    weights: Array  # [part]
    deviations: Array  # [round, part, column]
    flow: Array  # work space
    handicaps: Array  # [unit, part]: added to the imbalance in the first round; or no units


class Record(NamedTuple):
    """The best schedule so far, and the budgets that it sets."""

    labels: Array
    value: Array  # of what is sought, now and at best. The best is infinite until there is one.
    budgets: Array  # for each of the totals. One that is beaten is lowered ...
    floors: Array  # ... but no further than this
    tolls: Tolls
    changed: Array  # round × units + unit, where the walk may differ from `labels`
    is_changed: Array
    changes: Array  # how many those are


class Cooling(NamedTuple):
    sought: int
    enough: float  # the walk ends at once at this value
    temperatures: Array  # of the stages, in the units of what is sought
    steps: int  # in each stage
    kinds: Array  # a table to draw the kinds of exchange from
    patience: int  # stages in a row with no schedule within the budgets, before the walk goes back
    keeps_last: bool  # whether the record is the last schedule within the budgets, and not the best


@loose_kernel
def anneal(
    model: Model, state: State, members: Members, sums: Sums, record: Record, cooling: Cooling,
    exchange: Exchange, random: Array, flag: Array,
) -> int:  # fmt: skip
    """Walk through the stages, go back to the record, and return how many shifts were weighed."""
    weighed = 0
    away = 0
    for stage in range(len(cooling.temperatures) + 1):
        over = stage == len(cooling.temperatures) or simd.raised(flag)
        over = over or record.value[1] <= cooling.enough
        lost = away > 0 and away % cooling.patience == 0
        if record.value[1] < np.inf and (over or lost):
            _go_back(model, state, members, sums, record)
        if over:
            break
        tolls = record.tolls
        set_tolls(state, record.budgets, tolls, away == 0)
        coldness = tolls.pull[0] / cooling.temperatures[stage]
        for turn in range(len(state.labels)):
            if cooling.sought == UNMET:
                tolls.each[turn, UNMET] = coldness
            for part in range(len(model.low)):
                set_prices(model, state, turn, part, tolls.each[turn])
        away += 1
        cost = _cost(state, record, cooling.sought, coldness)
        for _ in range(cooling.steps):
            if not propose(model, state, members, cooling.kinds, exchange, random):
                continue
            allowance = -np.log(np.float32(1 - uniform(random)))
            change = 0.0
            if cooling.sought == IMBALANCE:
                change = _imbalance_change(sums, exchange)
                allowance -= change * coldness
            if _least_rise(model, state, record, exchange, cooling.sought, coldness) > allowance:
                continue
            length = exchange.length[0]
            weighed += length
            rise = 0.0
            # The second pass undoes the first, unless that is accepted.
            for parts in exchange.targets, exchange.sources:
                for at in range(length):
                    rise += shift(model, state, exchange.turns[at], exchange.units[at], parts[at])
                if allowance == -np.inf:
                    break
                new_cost = _cost(state, record, cooling.sought, coldness)
                if rise + new_cost - cost <= allowance:
                    cost = new_cost
                    break
                allowance = -np.inf
            if allowance == -np.inf:
                continue
            for at in range(length):
                turn = exchange.turns[at]
                unit = exchange.units[at]
                _commit(
                    members, sums, record, turn, unit, exchange.sources[at], exchange.targets[at]
                )
            record.value[0] += change
            if _is_within_budgets(state, record):
                away = 0
                if _note(state, record, cooling):
                    cost = _cost(state, record, cooling.sought, coldness)
                    if record.value[1] <= cooling.enough:
                        break
        if _is_within_budgets(state, record) and not lost:
            away = 0
    return weighed


@helper
def _cost(state: State, record: Record, sought: int, coldness: float) -> float:
    """What the moves, the ranks and the pairs cost. The rules and the wishes are in the strain."""
    cost = 0.0
    for turn in range(len(state.totals)):
        for total in range(MOVES, PAIRS + 1):
            value = state.totals[turn, total]
            if total == sought:
                cost += value * coldness
            else:
                cost += record.tolls.each[turn, total] * max(value - record.budgets[total], 0)
    return cost


@helper
def _least_rise(
    model: Model, state: State, record: Record, exchange: Exchange, sought: int, coldness: float
) -> float:
    """At best, the exchange takes away all the strain of its parts and all its units' pairs."""
    rise = 0.0
    moves = 0
    ranks = 0
    pairs = 0
    counts_pairs = state.totals[0, PAIRS] > (0 if sought == PAIRS else record.budgets[PAIRS])
    last = exchange.length[0] - 1
    turn = exchange.turns[0]
    if exchange.turns[last] != turn:
        return -np.inf if counts_pairs or not _is_within_budgets(state, record) else 0.0
    rise -= state.strain[turn, exchange.targets[last]] * (
        exchange.targets[last] != exchange.sources[0]
    )
    for at in range(last + 1):
        unit = exchange.units[at]
        source = exchange.sources[at]
        target = exchange.targets[at]
        if at == 0 or source != exchange.sources[at - 1]:
            rise -= state.strain[turn, source]
        if len(model.moves):
            moves += model.moves[unit, target] - model.moves[unit, source]
        if len(model.ranks):
            ranks += model.ranks[unit, target] - model.ranks[unit, source]
        if counts_pairs:
            pairs -= pairs_of(model, state, turn, unit)
    for total, change in (MOVES, moves), (RANKS, ranks), (PAIRS, pairs):
        own = 0 if total == PAIRS else turn
        over = state.totals[own, total] - record.budgets[total]
        if total == sought:
            rise += change * coldness
        else:
            rise += record.tolls.each[own, total] * (max(over + change, 0) - max(over, 0))
    return float(rise)


@helper
def _imbalance_change(sums: Sums, exchange: Exchange) -> float:
    """A part that gains the net flow s adds ``w·s·(2 D + s)``, for its weight w and deviation D."""
    length = exchange.length[0]
    flow = sums.flow
    change = 0.0
    for end in range(2 * length):
        turn = exchange.turns[end // 2]
        part = _end(exchange, end)
        first = end
        while first and exchange.turns[(first - 1) // 2] == turn:
            first -= 1
        while _end(exchange, first) != part:
            first += 1
        if first < end:
            continue
        flow[:] = 0
        for other in range(end, 2 * length):
            if exchange.turns[other // 2] != turn:
                break
            if _end(exchange, other) == part:
                sign = np.float32(1 if other % 2 else -1)
                row = sums.rows[exchange.units[other // 2]]
                for j in range(len(flow)):
                    flow[j] += sign * row[j]
        deviation = sums.deviations[turn, part]
        total = np.float32(0)
        for j in range(len(flow)):
            total += flow[j] * (deviation[j] + deviation[j] + flow[j])
        change += sums.weights[part] * total
    for at in range(length if len(sums.handicaps) else 0):
        if exchange.turns[at] == 0:
            handicaps = sums.handicaps[exchange.units[at]]
            change += handicaps[exchange.targets[at]] - handicaps[exchange.sources[at]]
    return change


@helper
def _end(exchange: Exchange, end: int) -> int:
    """Each shift has two ends: its source, and then its target."""
    return exchange.targets[end // 2] if end % 2 else exchange.sources[end // 2]  # type: ignore[no-any-return]


@helper
def _commit(
    members: Members, sums: Sums, record: Record, turn: int, unit: int, source: int, target: int
) -> None:
    """The part of a shift that is not needed to weigh it."""
    regroup(members, turn, unit, source, target)
    for j in range(sums.rows.shape[1]):
        sums.deviations[turn, source, j] -= sums.rows[unit, j]
    for j in range(sums.rows.shape[1]):
        sums.deviations[turn, target, j] += sums.rows[unit, j]
    if not record.is_changed[turn, unit]:
        record.is_changed[turn, unit] = True
        record.changed[record.changes[0]] = turn * record.labels.shape[1] + unit
        record.changes[0] += 1


@helper
def _is_within_budgets(state: State, record: Record) -> bool:
    for turn in range(len(state.totals)):
        for total in range(TOTALS):
            if state.totals[turn, total] > record.budgets[total]:
                return False
    return True


@helper
def _note(state: State, record: Record, cooling: Cooling) -> bool:
    """Take a schedule within the budgets as the record if it beats one of them, or is no worse."""
    beats = cooling.keeps_last
    for total in range(BREACH):
        worst = 0
        for turn in range(len(state.totals)):
            worst = max(worst, state.totals[turn, total])
        if total == cooling.sought:
            record.value[0] = worst
        elif max(worst, record.floors[total]) < record.budgets[total] < NO_BUDGET:
            record.budgets[total] = max(worst, record.floors[total])
            beats = True
    if not beats and record.value[0] > record.value[1]:
        return False
    record.value[1] = record.value[0]
    for place in record.changed[: record.changes[0]]:
        turn, unit = divmod(place, record.labels.shape[1])
        record.labels[turn, unit] = state.labels[turn, unit]
        record.is_changed[turn, unit] = False
    record.changes[0] = 0
    return True


@helper
def _go_back(model: Model, state: State, members: Members, sums: Sums, record: Record) -> None:
    for place in record.changed[: record.changes[0]]:
        turn, unit = divmod(place, record.labels.shape[1])
        source = state.labels[turn, unit]
        target = record.labels[turn, unit]
        if source != target:
            shift(model, state, turn, unit, target)
            _commit(members, sums, record, turn, unit, source, target)
        record.is_changed[turn, unit] = False
    record.changes[0] = 0
    record.value[0] = record.value[1]
