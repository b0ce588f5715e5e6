"""From loads to labels with the least largest load: construct, search, prove, and even out."""

import math
from fractions import Fraction

import numpy as np

from kcut.engine.plan import Plan, Role, Step, run_plan
from kcut.exact.largest import decide_under
from kcut.exact.numbers.objectives import LargestSum
from kcut.exact.numbers.weakening import exhaust_numbers
from kcut.problem.constraints import Constraints
from kcut.problem.loads import COARSE_BITS, Loads
from kcut.search.batches.placing import labels_for
from kcut.search.features.empty_parts import fill_empty_parts
from kcut.search.features.improve import Goal, improve
from kcut.search.features.task import Task
from kcut.search.loads.construction import longest_first, other_rules
from kcut.search.loads.evening import even_out
from kcut.search.loads.tightening import tighten
from kcut.steps import effort
from kcut.steps.features.first_labels import first_labels, kept_start
from kcut.steps.features.incumbent import Solution
from kcut.steps.loads.incumbent import BALANCING_SHARE, Loading
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

_EVENING_SHARE = 0.05  # of the effort or the time, for evening out the other parts at the end
_MOST_WEIGHINGS = 2e7  # which take a fiftieth of a second
_MOST_DECIDED_COLUMNS = 64  # past it, `auto` tries no proof but the bound


def find_least_largest(
    rows: Loads, constraints: Constraints, bound: Fraction, method: Method, initial: Array | None,
    run: Run, keeps_start: bool = False,
) -> Solution:  # fmt: skip
    """`bound` is the one that `verify` finds. The solution is `exhausted` if another proves it."""
    best = Loading(rows, constraints, bound, method, run)
    best.start = None if initial is None else best.asked.unit_labels(initial)
    best.keeps_start = keeps_start
    run_plan(_plan_for(constraints, method), best)
    labels = best.asked.row_labels(best.labels)
    if best.gave_way:
        return Solution(labels, excess=best.asked.excess(best.labels))
    return Solution(labels, exhausted=best.settled)


def _plan_for(constraints: Constraints, method: Method) -> Plan[Loading]:
    if constraints.kept_wishes is None:
        return PLAN[:1] if method == "greedy" else PLAN
    from kcut.steps.loads import few_moves  # the wishes' kernels are slow to load

    return few_moves.PLAN


def construct(best: Loading) -> None:
    start = best.start
    if best.asked.unconstrained and best.loads.columns:
        best.offer(longest_first(best.loads, best.run))
        rules = other_rules(best.loads, best.run)
        while not best.settled and best.method != "greedy":
            if (labels := next(rules, None)) is None:
                break
            best.offer(labels)
    elif is_one_column(best) and best.task.spec.shares is None:
        best.offer(labels_for(best.loads.matrix[:, 0], best.task.spec, exchanging=False))
    else:
        if best.keeps_start and start is not None:
            found = kept_start(best.constraints, best.asked, start, best.run)
        else:
            exhaustive = best.method == "exact"
            found = first_labels(
                best.task, best.constraints, start, lambda _: True, best.run, None, exhaustive
            )
        best.give_way(found.linear)
        best.offer(found.labels)
    if start is not None and best.task.linear.admits(start):
        best.offer(start)


def is_one_column(best: Loading) -> bool:
    """With no rule but the sizes."""
    return len(best.loads.columns) == 1 and not best.constraints.placements


def exchange_as_in_a_batch(best: Loading) -> None:
    best.offer(labels_for(best.loads.matrix[:, 0], best.task.spec, exchanging=True))


def _searching(share: float) -> Plan[Loading]:
    """The two searches, with this share of the default work."""

    def balance(best: Loading) -> None:
        coarse = best.loads.coarse
        goal = best.goal
        balanced = Goal(0.0, _reach(best.task, goal), lambda labels: coarse.largest(labels) <= goal)
        work = best.search_work(share)
        best.offer(improve(best.task, best.labels, balanced, work, best.run, "balance"))

    def lower_the_ceilings(best: Loading) -> None:
        linear = best.task.linear
        alike = not best.gave_way and not best.constraints.part_classes().any()
        alike = alike and linear.fixed.max() < 0
        work = best.search_work(share)
        best.offer(
            tighten(best.loads.coarse, linear, alike, best.labels, best.goal, work, best.run)
        )

    return (
        Step(Role.IMPROVE, balance, lambda best: best.has_full_parts, BALANCING_SHARE),
        Step(Role.IMPROVE, lower_the_ceilings),
    )


def _reach(task: Task, goal: Fraction) -> float:
    """The most imbalance that labels with this largest load can have.

    The parts that are over their shares hold at most ``goal − 1`` of a total too much, and the
    others lack just as much.
    """
    totals = np.square(task.features.data.sum(axis=0)).sum()
    excess = float(goal - 1) + 2.0**-COARSE_BITS
    return float(2 * excess**2 * totals * task.weights.max())


def may_be_proven(best: Loading) -> bool:
    """Where a stratum gave way, only one choice of widened ranges would be searched."""
    return best.method != "search" and not best.gave_way and best.units <= limits.EXACT_ITEMS


def list_subsets(best: Loading) -> None:
    task = best.task
    (column,) = best.loads.columns.values()
    work = effort.listing_work(task.units_per_part, best.method, best.run)
    labels, proven = exhaust_numbers(
        column.amounts, task.k, LargestSum, best.labels, work, best.run
    )
    best.offer(labels)
    if proven:
        best.bound = Fraction(best.largest)


def is_narrow(best: Loading) -> bool:
    return best.method == "exact" or len(best.loads.columns) <= _MOST_DECIDED_COLUMNS


def fill_under_the_largest(best: Loading) -> None:
    """Ask for labels under the best until there are none. Each answer is searched from."""
    run = best.run
    work = effort.proof_work(best.method, run)
    if best.units <= effort.TINY_UNITS:
        work = math.inf
    elif best.units > effort.CHEAP_UNITS:
        work *= effort.WARM_START  # it then seldom finishes, unless at once
    while not best.settled and not run.stopped:
        run.report("exact", 0.0, float(best.largest))
        largest = Fraction(best.largest)
        found = decide_under(best.rows, best.constraints, largest, best.labels, work, run.flag)
        if found.impossible:
            best.bound = largest
        elif found.labels is None:
            return
        else:
            best.offer(found.labels)
            work *= 1 - effort.WARM_START  # so that all the tries add up to a limited work


def has_effort_left(best: Loading) -> bool:
    """Before a proof on many units, the default effort was already spent."""
    return best.run.timed or best.units <= effort.CHEAP_UNITS or not may_be_proven(best)


def is_too_large_to_prove(best: Loading) -> bool:
    return best.units > limits.EXACT_ITEMS and effort.must_prove(best.method, best.run)


def refuse_to_prove(best: Loading) -> None:
    raise effort.too_large_for_exact(best.units)


def is_uneven(best: Loading) -> bool:
    """A single column is even if only lone units stand over the lightest part."""
    if best.run.stopped or not best.loads.coarse.columns:
        return False
    if len(best.loads.columns) > 1 or best.task.spec.shares is not None:
        return True
    (column,) = best.loads.columns.values()
    sums = column.sums(best.labels, best.task.k)
    several = np.bincount(best.labels, minlength=best.task.k) > 1
    return bool((sums[several] > sums.min() + 1).any())


def even_out_the_others(best: Loading) -> None:
    """The parts under the largest load."""
    task = best.task
    coarse = best.loads.coarse
    scales = _scales(coarse)
    ceilings = coarse.ceiling_matrix(coarse.largest(best.labels)) * scales
    budget = best.default_work * _EVENING_SHARE
    amounts = coarse.matrix * scales
    fractions = task.spec.fractions
    best.offer(even_out(amounts, best.labels, fractions, ceilings, task.linear, budget, best.run))


def fill_empty(best: Loading) -> None:
    def no_worse(labels: Array) -> bool:
        return best.loads.largest(labels) <= best.largest

    best.offer(fill_empty_parts(best.task, best.labels, no_worse))


def _scales(coarse: Loads) -> Array:
    """Powers of two that bring the columns' totals near each other, and keep every sum exact."""
    return np.array([2.0 ** -column.total.bit_length() for column in coarse.columns.values()])


def _is_a_batch(best: Loading) -> bool:
    """Under shares, every unit weighs every part, and that cannot be stopped."""
    weighings = 0 if best.task.spec.shares is None else best.units * best.task.k
    return is_one_column(best) and best.units > effort.CHEAP_UNITS and weighings <= _MOST_WEIGHINGS


def _before_a_proof(share: float, fewest_units: int) -> Step[Loading]:
    searches = _searching(share)
    return Step(
        Role.IMPROVE, searches, lambda best: best.units > fewest_units, effort.PROOF_SHARE, True
    )


_PROVING: Plan[Loading] = (
    _before_a_proof(effort.WARM_START, effort.TINY_UNITS),
    Step(Role.PROVE, list_subsets, lambda best: len(best.loads.columns) == 1 and best.task.free),
    _before_a_proof(1.0, effort.CHEAP_UNITS),
    Step(Role.PROVE, fill_under_the_largest, is_narrow),
)
_REFINING: Plan[Loading] = (
    Step(Role.IMPROVE, exchange_as_in_a_batch, _is_a_batch),
    Step(Role.PROVE, _PROVING, may_be_proven),
    Step(Role.IMPROVE, _searching(1.0), has_effort_left),
    Step(Role.PROVE, refuse_to_prove, is_too_large_to_prove),
)
PLAN: Plan[Loading] = (
    Step(Role.CONSTRUCT, construct),
    Step(Role.IMPROVE, _REFINING, share=1 - _EVENING_SHARE),
    Step(Role.FINISH, even_out_the_others, is_uneven),
    Step(Role.FINISH, fill_empty),
)
