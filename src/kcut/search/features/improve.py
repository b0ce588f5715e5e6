"""Local search by several moves, each given work as it earns it.

Set the logger ``kcut.search`` to ``DEBUG`` to see what each one earned.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.search.features.moves import MOVES
from kcut.search.features.moves.base import LEAST_WORK, Move
from kcut.search.features.partition import Change, Partition
from kcut.search.features.task import Task
from kcut.support import cost_model
from kcut.support.arrays import TINY, Array
from kcut.support.run import Run

_log = logging.getLogger("kcut.search")

# Calls made at once. Without a time limit this must not depend on the threads, or the labels would.
_FEW_PARTS_BATCH = 2
_MANY_PARTS_BATCH = 8
_MANY_PARTS = 16  # from here there are pairs of parts enough for the larger batch

# A gain is the log of the ratio by which the imbalance's excess over the bound fell.
_BOUND_SHARE = 0.999  # the excess is measured from just under the bound, so that it is never 0
_LARGEST_GAIN = 3.0  # so that one lucky call does not starve the other moves
_LEAST_GAIN = 1e-9  # so that moves which all gain nothing still share the work
_STALL = 0.2  # a round that gains less than this doubles the move's work for each call
_ROUND = 2  # a round is calls enough to touch each part this many times
_LEAST_SHARE = 0.08  # of the best move's work, since a move that is behind may yet lead
_FORGETTING = 4  # records fade over a quarter of the work so far, as the best move changes
_RECHECK = 1 - 1e-9  # the goal is tested again only after a fall that is more than rounding
_SPEEDS = (0.2, 2.0)  # a few slow calls, as when compiling, say little about this machine's speed

_EVEN_CHANCE = 0.2  # of the mean cost, added to each part's, so that balanced parts are drawn too
_PARTNER_CHANCE = 0.7  # that a part is paired with one that leans the other way, and not at random
_PARTNERS_SEEN = 16  # among which that one is sought


class Goal(NamedTuple):
    """The lower bound, the imbalance at which labels might meet it, and the test that they do."""

    bound: float
    within_reach: float
    attained: Callable[[Array], bool]


@dataclass
class _Record:
    """One move, the work that each call gets, and what it has earned."""

    move: Move
    parts: int
    call_work: float
    credit: float  # work it has had, over the share it was due at the time; the least goes next
    recent_gain: float = 0.0  # these two fade
    recent_work: float = 1.0
    round_gain: float = 0.0
    round_parts: int = 0
    calls: int = 0  # these three are only for the log
    total_gain: float = 0.0
    total_work: float = 0.0


def default_work(task: Task) -> float:
    return cost_model.default_feature_work(task.features.n, task.features.data.size, task.k)


def improve(
    task: Task, labels: Array, goal: Goal, budget: float, run: Run, stage: str = "search"
) -> Array:
    """Labels no worse than these, once the goal is met, `budget` is spent or the run stops."""
    if run.stopped:
        return labels
    partition = Partition(task, labels)
    records = _records(task, min(budget, run.left * cost_model.SECOND))
    batch = _FEW_PARTS_BATCH if task.k < _MANY_PARTS else _MANY_PARTS_BATCH
    if run.timed:
        batch = run.threads
    began = run.seconds
    spent = 0.0
    checked = math.inf  # the imbalance at which the goal was last tested
    while spent < budget and partition.movable and not run.stopped:
        if partition.imbalance <= goal.within_reach and partition.imbalance < checked:
            if goal.attained(partition.labels):
                break
            partition.refresh()
            checked = partition.imbalance * _RECHECK
            spent += cost_model.checking_goal(task.features.data.size)
        record = min(records, key=lambda record: record.credit)
        left = budget - spent
        if run.timed:
            speed = _speed(spent / batch, run.seconds - began)
            left = min(left, run.left * cost_model.SECOND * batch * speed)
        # What is left must pay for this batch and, with several parts, for a round after it.
        calls_left = batch + (_ROUND * task.k / record.parts if task.k > 2 else 0)
        call_work = max(LEAST_WORK, min(record.call_work, left / calls_left))

        before = partition.imbalance
        work = _call(record, partition, batch, call_work, run)
        spent += work
        _reward(records, record, _gain(before, partition.imbalance, goal.bound), work, spent)
        _lengthen_if_stalled(record, task.k, batch, call_work)
        run.report(stage, spent / budget, partition.imbalance if stage == "search" else None)
    _log_records(records, stage)
    return partition.labels


def _records(task: Task, budget: float) -> list[_Record]:
    return [
        _Record(move, move.parts_touched(task), move.first_work(task, budget), move.delay(budget))
        for move in MOVES
        if move.suits(task)
    ]


def _call(record: _Record, partition: Partition, batch: int, call_work: float, run: Run) -> float:
    """Run a batch of one move, make the changes that hold up, and return the work done."""
    task = partition.task
    chosen = _choose_parts(partition, record.parts, batch, run.rng)
    generators = run.rng.spawn(batch)

    def propose(job: int) -> Change:
        return record.move.propose(partition, chosen[job], call_work, generators[job], run.flag)

    upkeep = cost_model.move_upkeep(
        partition.movable, task.k, task.features.r, partition.many_resources
    )
    work = 0.0
    for change in run.map(propose, range(batch)):
        made = partition.apply(change)
        work += change.work + (cost_model.applying_change(upkeep, record.parts) if made else upkeep)
    record.calls += batch
    return work


def _speed(work: float, seconds: float) -> float:
    """How fast this machine is beside the one that work is counted for."""
    return float(np.clip(work / max(seconds * cost_model.SECOND, 1), *_SPEEDS))


def _gain(before: float, after: float, bound: float) -> float:
    floor = min(bound, after) * _BOUND_SHARE
    gain = math.log((before - floor + TINY) / (after - floor + TINY))
    return min(max(gain, 0.0), _LARGEST_GAIN)


def _reward(
    records: list[_Record], record: _Record, gain: float, work: float, spent: float
) -> None:
    """Charge the move for its work, the more dearly the further it is behind the best."""
    fade = math.exp(-_FORGETTING * work / spent)
    for other in records:
        other.recent_gain *= fade
        other.recent_work *= fade
    record.recent_gain += gain
    record.recent_work += work
    record.round_gain += gain
    record.total_gain += gain
    record.total_work += work
    best_rate = max((own.recent_gain + _LEAST_GAIN) / max(own.recent_work, 1.0) for own in records)
    rate = (record.recent_gain + _LEAST_GAIN) / record.recent_work
    record.credit += work / max(_LEAST_SHARE, rate / best_rate)


def _lengthen_if_stalled(record: _Record, k: int, batch: int, call_work: float) -> None:
    record.round_parts += batch * record.parts
    if record.round_parts >= _ROUND * k:
        if record.round_gain < _STALL * record.round_parts / max(_ROUND * k, batch * record.parts):
            record.call_work = 2 * call_work
        record.round_gain = 0.0
        record.round_parts = 0


def _choose_parts(
    partition: Partition, size: int, batch: int, rng: np.random.Generator
) -> list[Array]:
    """Sets of parts to work on, disjoint where possible, favouring those furthest off."""
    k = partition.task.k
    if size == k:
        return [np.arange(k)] * batch
    # Sorting by exponential noise over weight draws without replacement.
    chances = partition.costs + _EVEN_CHANCE * partition.costs.mean() + TINY
    keys = rng.standard_exponential(k) / chances
    wanted = min(k, max(size, _PARTNERS_SEEN) * batch)
    order = np.argpartition(keys, wanted - 1)[:wanted]
    order = order[np.argsort(keys[order])]
    waiting = order
    chosen = []
    for _ in range(batch):
        if len(waiting) < size:
            waiting = rng.permutation(order)
        places = np.arange(size)
        if size == 2 and rng.random() < _PARTNER_CHANCE:
            leanings = partition.deviations[waiting[:_PARTNERS_SEEN]]
            places[1] = 1 + np.square(leanings[1:] - leanings[0]).sum(axis=1).argmax()
        chosen.append(waiting[places])
        waiting = np.delete(waiting, places)
    return chosen


def _log_records(records: list[_Record], stage: str) -> None:
    for record in records:
        _log.debug(
            "%s: %s had %d calls and %.3f s of work, and divided the excess imbalance by %.4g",
            stage,
            record.move.name,
            record.calls,
            record.total_work / cost_model.SECOND,
            math.exp(min(record.total_gain, -math.log(TINY))),
        )
