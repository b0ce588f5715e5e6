"""The search on features: several kinds of move, each given work as it earns it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.search.features import anneal, resplit
from kcut.search.features.partition import Move, Partition
from kcut.search.features.reassign import reassign
from kcut.search.features.swaps import kick, melt, tabu
from kcut.search.features.task import Task
from kcut.support.arrays import Array
from kcut.support.run import Run

_FIRST_WORK = 1.5e5
_MOVE_OVERHEAD = 2.5e5
_STALL = 0.2  # a round over the parts that gains less than this share doubles the move's effort
_LEAST_SHARE = 0.08
_MELTING_RANK, _MELTING_UNITS = 16, 2500
_MERGING_RANK = 20  # below it, and with enough units, subset merging is the best move on two parts
_LONG = 6  # a long unit's squared length, over the mean


class Goal(NamedTuple):
    """The lower bound, the value below which labels might meet it, and the test that they do."""

    bound: float
    within_reach: float
    attained: Callable[[Array], bool]


@dataclass
class _Arm:
    """One kind of move, its current effort, and its record."""

    move: Callable[[Partition, Array, float, np.random.Generator, Array], Move]
    parts: int
    effort: float = _FIRST_WORK
    credit: float = 0.0  # work it has had, over the share it was due at the time
    gain: float = 0.0  # recent gain and work, both fading
    work: float = 1.0
    round_gain: float = 0.0
    round_parts: int = 0


def improve(
    task: Task, labels: Array, goal: Goal, budget: float, run: Run, stage: str = "search"
) -> Array:
    """Better labels, after `budget` nanoseconds' worth of work or when the run stops."""
    if run.stopped:
        return labels
    partition, arms = Partition(task, labels), _arms(task, min(budget, run.left * 1e9))
    # Without a time limit the batch must not depend on the threads, or the labels would.
    batch = run.threads if run.timed else 2 if task.k < 16 else 8
    spent, began, checked = 0.0, run.seconds, math.inf
    upkeep = (
        _MOVE_OVERHEAD
        + (1.5 + 40 * partition.tangled) * partition.movable / task.k
        + 3 * task.features.r
        + 10 * task.k
    )
    while spent < budget and partition.movable and not run.stopped:
        if partition.value <= goal.within_reach and partition.value < checked:
            if goal.attained(partition.labels):
                break
            partition.refresh()
            checked, spent = partition.value * (1 - 1e-9), spent + 3 * task.features.data.size
        arm, left = min(arms, key=lambda arm: arm.credit), budget - spent
        if run.timed:
            left = min(left, run.left * 1e9 * batch * _speed(spent / batch, run.seconds - began))
        effort = max(
            _FIRST_WORK, min(arm.effort, left / (batch + 2 * task.k / arm.parts * (task.k > 2)))
        )
        jobs = list(
            zip(
                _choose_parts(partition, arm.parts, batch, run.rng),
                run.rng.spawn(batch),
                strict=True,
            )
        )
        before = partition.value
        moves = run.map(lambda job: arm.move(partition, job[0], effort, job[1], run.flag), jobs)  # noqa: B023
        work = sum(
            move.work + upkeep * (1 + arm.parts / 16 * partition.apply(move)) for move in moves
        )
        spent += work
        floor = min(goal.bound, partition.value) * 0.999
        gain = math.log((before - floor + 1e-300) / (partition.value - floor + 1e-300))
        _reward(arms, arm, min(max(gain, 0.0), 3.0), work, spent)
        arm.round_parts += batch * arm.parts
        if arm.round_parts >= 2 * task.k:
            if arm.round_gain < _STALL * arm.round_parts / max(2 * task.k, batch * arm.parts):
                arm.effort = 2 * effort
            arm.round_gain, arm.round_parts = 0.0, 0
        run.report(stage, spent / budget, partition.value if stage == "search" else None)
    return partition.labels


def _speed(work: float, seconds: float) -> float:
    """How fast this machine is beside the one that work is counted for."""
    return min(max(work / 1e9 / max(seconds, 1e-9), 0.2), 2.0)


def _arms(task: Task, budget: float) -> list[_Arm]:
    k, r, per_part = task.k, task.features.r, task.features.n / task.k
    arms = [_Arm(tabu, min(k, 12 if per_part < 16 else 6))]
    if k > 2 and per_part >= 8 and (r >= _MERGING_RANK or per_part <= r * r / 2):
        arms.append(_Arm(tabu, 2))  # its steps are cheap, so it goes deep
    if k > 3 and 4 <= per_part <= 24:  # any two small parts soon have their best split
        arms.append(_Arm(tabu, 3))
    if task.lengths.max() > _LONG * task.lengths.mean():
        arms.append(_Arm(kick, 2, effort=4e6 / k))
    if r <= resplit.WIDEST and per_part >= 3:
        arms.append(_Arm(resplit.resplit, 2))
    if task.filled <= 0.4 * r:
        arms.append(_Arm(anneal.anneal, min(k, anneal.LANES)))
    if r >= _MELTING_RANK and per_part * min(k, 12) <= _MELTING_UNITS:
        # Only a slow cooling pays, so this one starts late and long.
        effort = budget / 5 * min(1, 12 / k)
        arms.append(_Arm(melt, min(k, 12), effort=effort, credit=budget / 16))
    if k > 12 and per_part < 32:
        arms.append(_Arm(tabu, min(k, 48)))
    if k > 24 and per_part < 64:
        arms.append(_Arm(reassign, min(k, 400)))
    return arms


def _reward(arms: list[_Arm], arm: _Arm, gain: float, work: float, spent: float) -> None:
    fade = math.exp(-4 * work / spent)
    for other in arms:
        other.gain, other.work = other.gain * fade, other.work * fade
    arm.gain, arm.work, arm.round_gain = arm.gain + gain, arm.work + work, arm.round_gain + gain
    rates = [(other.gain + 1e-9) / max(other.work, 1.0) for other in arms]
    share = max(_LEAST_SHARE, (arm.gain + 1e-9) / arm.work / max(rates))
    arm.credit += work / share


def _choose_parts(
    partition: Partition, size: int, batch: int, rng: np.random.Generator
) -> list[Array]:
    """Sets of parts to work on, disjoint where possible, favouring those furthest off."""
    k, costs = partition.task.k, partition.costs
    if size == k:
        return [np.arange(k)] * batch
    # Sorting by exponential noise over weight draws without replacement.
    keys = rng.standard_exponential(k) / (costs + 0.2 * costs.mean() + 1e-300)
    wanted = min(k, max(size, 16) * batch)
    order = np.argpartition(keys, wanted - 1)[:wanted]
    order = waiting = order[np.argsort(keys[order])]
    chosen = []
    for _ in range(batch):
        if len(waiting) < size:
            waiting = rng.permutation(order)
        places = np.arange(size)
        if size == 2 and rng.random() < 0.7:  # pair the part with the one that leans the other way
            leanings = partition.deviations[waiting[:16]]
            places[1] = 1 + np.square(leanings[1:] - leanings[0]).sum(axis=1).argmax()
        chosen.append(waiting[places])
        waiting = np.delete(waiting, places)
    return chosen
