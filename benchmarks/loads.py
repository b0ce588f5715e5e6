"""The largest load, beside the classic rules and CP-SAT: python -m benchmarks.loads [SEED].

The search was tuned on seeds 0 and 1.
"""

import sys

import numpy as np
import prtpy
from numberpartitioning import karmarkar_karp
from ortools.sat.python import cp_model

import kcut
from benchmarks.common import row, table, target

SECONDS = 2.0
SHAPES = [  # jobs, machines
    (50, 5), (50, 20), (200, 10), (200, 80), (1_000, 30), (1_000, 400), (10_000, 100),
    (10_000, 4_000),
]  # fmt: skip
MOST_VARIABLES = 400_000  # past it, CP-SAT cannot even load its model in the time


def jobs(rng, n, k, resources):
    """Whole amounts, in units that differ by resource, and that tend to rise together.

    They are skewed, unless a machine gets so few that the largest job would settle the answer.
    """
    if n <= 3 * k:
        amounts = 0.3 + 0.3 * rng.random((n, 1)) + rng.random((n, resources))
    else:
        amounts = np.exp(0.5 * rng.normal(size=(n, 1)) + 0.5 * rng.normal(size=(n, resources)))
    return np.ceil(amounts * [10_000, 100, 1_000, 100_000][:resources]).astype(np.int64)


def largest(amounts, labels, speeds):
    sums = np.zeros((len(speeds), amounts.shape[1]))
    np.add.at(sums, labels, amounts)
    return (sums / amounts.sum(axis=0) / (speeds / speeds.sum())[:, None]).max()


def longest_first(amounts, speeds):
    portions = amounts / amounts.sum(axis=0)
    loads = np.zeros((len(speeds), amounts.shape[1]))
    labels = np.zeros(len(amounts), int)
    for job in np.argsort(-portions.max(axis=1), kind="stable"):
        labels[job] = ((loads + portions[job]).max(axis=1) / speeds).argmin()
        loads[labels[job]] += portions[job]
    return labels


def best_rule(amounts, speeds):
    """Longest first, and for plain numbers Karmarkar–Karp and Multifit."""
    k = len(speeds)
    values = [largest(amounts, longest_first(amounts, speeds), speeds)]
    if amounts.shape[1] == 1 and np.ptp(speeds) == 0:
        numbers = amounts[:, 0].tolist()
        share = sum(numbers) / k
        if len(numbers) * k <= MOST_VARIABLES * 10:
            values.append(max(karmarkar_karp(numbers, num_parts=k).sizes) / share)
            sums = prtpy.partition(
                prtpy.partitioning.multifit, k, numbers, outputtype=prtpy.out.Sums
            )
            values.append(max(sums) / share)
    return min(values)


def cp_sat(amounts, speeds):
    """It starts from longest first, and building its model is not charged to it."""
    n, k = len(amounts), len(speeds)
    start = longest_first(amounts, speeds)
    steps = 10**7  # of a share, in which the objective is counted
    first = int(largest(amounts, start, speeds) * steps) + 1
    model = cp_model.CpModel()
    top = model.new_int_var(steps, first, "")
    placed = [[model.new_bool_var("") for _ in range(k)] for _ in range(n)]
    for job, choices in enumerate(placed):
        model.add_exactly_one(choices)
        for machine, choice in enumerate(choices):
            model.add_hint(choice, bool(start[job] == machine))
    model.add_hint(top, first)
    for machine, choices in enumerate(zip(*placed, strict=True)):
        for column in amounts.T:
            load = cp_model.LinearExpr.weighted_sum(choices, column.tolist())
            share = int(column.sum() * speeds[machine])
            model.add(load * steps * int(speeds.sum()) <= top * share)
    model.minimize(top)
    found = []
    for workers in 1, 8:  # its one default search, and its portfolio taking turns
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = SECONDS
        solver.parameters.num_workers = workers
        if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            labels = [next(m for m in range(k) if solver.value(own[m])) for own in placed]
            found.append(largest(amounts, labels, speeds))
    return min(found, default=None)


def percent(load):
    return 100 * (load - 1)


def compare(rng, n, k, resources, speeds):
    amounts = jobs(rng, n, k, resources)
    result = kcut.solve(
        amounts, k, objective="largest", shares=speeds, time_limit=SECONDS, threads=1
    )
    rule = best_rule(amounts, speeds)
    is_run = n * k <= MOST_VARIABLES
    peer = cp_sat(amounts, speeds) if is_run else None
    least = min(rule, peer or rule)
    row(
        f"{n:,} on {k:,}",
        resources,
        "alike" if np.ptp(speeds) == 0 else "1 to 4",
        percent(rule),
        percent(peer) if peer is not None else "no answer" if is_run else "not run",
        target(percent(largest(amounts, result.labels, speeds)), percent(least) + 1e-9),
        "proven" if result.optimal else percent(result.largest_bound),
    )


if __name__ == "__main__":
    rng = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 14)
    for n, k in (50, 5), (30, 12), (5_000, 30), (30_000, 4):  # to compile the kernels
        for resources in 1, 2:
            kcut.solve(jobs(rng, n, k, resources), k, objective="largest", threads=1)
    table(
        f"Percent by which the largest load is over its share, in {SECONDS:g} s",
        *("Jobs on machines", "Resources", "Speeds", "Best rule", "CP-SAT", "kcut", "Its bound"),
    )
    for n, k in SHAPES:
        for resources in 1, 2, 4:
            compare(rng, n, k, resources, np.ones(k, int))
        compare(rng, n, k, 1, rng.integers(1, 5, k))
