"""The order in which to look for labels that meet every constraint, and to name a conflict."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from kcut.exact.colouring import uncolourable
from kcut.exact.counting import check_counts, too_many_large_units
from kcut.exact.enumeration import Decision, decide
from kcut.problem.conflicts import impossible, none_found
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.base import Constraint
from kcut.problem.constraints.sizes import Sizes
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.feasibility.balancing import balance
from kcut.search.feasibility.kempe_chains import exchange_chains
from kcut.search.feasibility.packing import pack
from kcut.search.feasibility.repair import repair
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run, new_flag

_FIRST_STEPS = 1_000  # of a walk that ignores the clock, so easy constraints never fail for time
_STEPS = 20_000  # of each later walk, and two for each unit: about a fifth of a second
_QUICK_PACKING = 1e7  # units × parts: packing this little ignores the clock too
_QUICK_PROBE = 1e6  # rows × parts: so does a probe of this little
_FIRST_WORK = 5e7  # for each of enumeration and balancing in the first round
_GROWTH = 3  # so that the last round is most of the work
_MOST_GROWTHS = 30  # by then a round takes years
_ROUNDS = 4  # without a time limit: about four seconds in all
_NAMING_ROUNDS = 2  # for each constraint, in telling which ones are at fault
_NAMING_WORK = 5e8  # the same for a small problem
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for telling which constraints are at fault

Suggestion = Callable[[], Array | None]


def make_feasible(
    constraints: Constraints, linear: LinearConstraints, labels: Array, run: Run,
    last_resort: Suggestion | None = None, exhaustive: bool = False,
) -> tuple[LinearConstraints, Array]:  # fmt: skip
    """Labels that meet the constraints, starting from these. `last_resort` may suggest others.

    With `exhaustive`, a problem of branch and bound's size is searched until it is decided.

    Rows kept together can make it impossible to spread a stratum to within one row. The constraints
    returned then have those strata's ranges widened to the most even spread that was found.
    """
    patient = run.timed or (exhaustive and linear.units <= limits.EXACT_ITEMS)
    rounds = None if patient else _ROUNDS
    giving = [item.name for item in constraints.placements if item.traits.may_give]
    may_give = bool(giving) and linear.unit_of is not None
    with run.share(_SEARCH_SHARE / 2 if may_give else _SEARCH_SHARE):
        decision = _search(linear, labels, _ROUNDS if may_give else rounds, run, last_resort)
    if decision.labels is not None:
        return linear, decision.labels
    if may_give:
        constraints = constraints.without(*giving)
        with run.share(_SEARCH_SHARE):
            decision = _search(LinearConstraints.of(constraints), labels, rounds, run, last_resort)
        if decision.labels is not None:
            labels = _give_least(linear, decision.labels, run)
            return linear.widened(linear.loads(labels)), labels
    if run.interrupted:
        raise KeyboardInterrupt
    raise _conflict(constraints, decision.impossible, run)


def probe(constraints: Constraints, run: Run, start: Array | None = None) -> Decision:
    """A short try at the constraints that cannot give way. It may leave the question open.

    `start` has a label for each row.
    """
    large = constraints.spec.n * constraints.spec.k > _QUICK_PROBE
    cells = constraints.spec.k * sum(rule.resource_count() for rule in constraints.placements)
    if large and (run.stopped or run.left * cost_model.SECOND < cells * cost_model.RANGE_CELL):
        return Decision(None)
    try:
        linear = LinearConstraints.of(constraints)
        check_counts(constraints, linear)
    except InfeasibleError:
        return Decision(None, impossible=True)
    if linear.unit_of is not None:
        linear = linear.keeping(~linear.may_give)
    labels = np.arange(linear.units) % linear.k if start is None else linear.unit_labels(start)
    return _search(linear, labels, _NAMING_ROUNDS, run, small_work=_NAMING_WORK, hurried=large)


def also_meeting(constraints: Constraints, more: Constraint, labels: Array, run: Run) -> Decision:
    """A short try at one more constraint. It takes and gives a label for each row.

    A stratum that gives way in these labels may do so as far again. Under wishes, the labels may
    be those of several rounds.
    """
    linear = LinearConstraints.of(constraints.also(more))
    schedule = np.atleast_2d(linear.unit_labels(labels))
    for own in schedule:
        linear = linear.widened(np.where(linear.may_give[:, None], linear.loads(own), linear.low))
    found = _search(linear, schedule[0], _NAMING_ROUNDS, run, small_work=_NAMING_WORK)
    if found.labels is not None and (kept := constraints.kept_wishes):
        from kcut.search.wishes.mending import mended  # its kernels are slow to load

        found = Decision(mended(linear, kept, schedule, run))
    if found.labels is None:
        return found
    return Decision(linear.row_labels(found.labels).reshape(labels.shape))


def _search(
    linear: LinearConstraints, labels: Array, rounds: int | None, run: Run,
    last_resort: Suggestion | None = None, small_work: float = math.inf, hurried: bool = False,
) -> Decision:  # fmt: skip
    """Try the cheap ways first, and then the others in rounds of growing effort.

    A small problem goes straight to enumeration, with `small_work` and no regard to the clock.
    The first walk ignores the clock too, unless it is `hurried`.
    """
    labels = repair(linear, labels, _FIRST_STEPS, run.rng, run.flag if hurried else new_flag())
    if linear.admits(labels):
        return Decision(labels)
    if too_many_large_units(linear):
        return Decision(None, impossible=True)
    if linear.units <= limits.DECIDED_ITEMS:
        return decide(linear, labels, small_work, run.interrupt_flag)
    if (packed := _packed(linear, run)) is not None:
        return Decision(packed)
    for turn in itertools.count() if rounds is None else range(rounds):
        if run.stopped:
            break
        run.report("constraints", turn / _ROUNDS)
        labels = repair(linear, labels, _steps(linear), run.rng, run.flag)
        if linear.admits(labels):
            return Decision(labels)
        work = _FIRST_WORK * _GROWTH ** min(turn, _MOST_GROWTHS)
        if uncolourable(linear, work, run.flag):
            return Decision(None, impossible=True)
        decision = decide(linear, labels, work, run.flag)
        if decision.impossible or decision.labels is not None:
            return decision
        if linear.exclusive.any() and not linear.exclusive.all():
            sets_only = linear.keeping(linear.exclusive)
            apart = repair(sets_only, labels, _steps(linear), run.rng, run.flag)
            decision = decide(sets_only, apart, work, run.flag)
            if decision.impossible:
                return decision
            if decision.labels is not None:
                labels = exchange_chains(linear, decision.labels, run)
        labels = balance(
            linear, labels, _steps(linear), work + cost_model.balancing_set_up(linear.units), run
        )
        labels = repair(linear, labels, _FIRST_STEPS, run.rng, run.flag)
        if linear.admits(labels):
            return Decision(labels)
        suggested = last_resort() if last_resort and turn == 1 else None
        if suggested is not None and linear.admits(suggested):
            return Decision(suggested)
    return Decision(None)


def _steps(linear: LinearConstraints) -> int:
    return _STEPS + 2 * linear.units


def _packed(linear: LinearConstraints, run: Run) -> Array | None:
    """Labels from first-fit or best-fit decreasing, if either meets the constraints once mended."""
    if not linear.capacity.any() and linear.unit_of is None:
        return None
    flag = run.interrupt_flag if linear.units * linear.k <= _QUICK_PACKING else run.flag
    for best_fit in False, True:
        labels = pack(linear, best_fit, flag)
        if labels is not None:
            labels = repair(linear, labels, _FIRST_STEPS, run.rng, flag)
            if linear.admits(labels):
                return labels
    return None


def _give_least(linear: LinearConstraints, labels: Array, run: Run) -> Array:
    evened = repair(linear, labels, _steps(linear), run.rng, run.flag, giving=True)
    return labels if linear.broken(evened)[~linear.may_give].any() else evened


def _conflict(constraints: Constraints, proven: bool, run: Run) -> InfeasibleError:
    """Drop each constraint that the conflict does not need, and name the rest.

    Each smaller problem must be a relaxation, or its being impossible would say nothing. Other
    constraints can take their ranges from the sizes, so those go last, and only if none changes.
    """
    for name in [*(item.name for item in constraints.placements), Sizes.name]:
        fewer = constraints.without(name)
        if fewer.names in ((), constraints.names) or run.stopped:
            continue
        smaller = LinearConstraints.of(fewer)
        if name == Sizes.name and not _only_sizes_differ(
            LinearConstraints.of(constraints), smaller
        ):
            continue
        labels = np.arange(smaller.units) % smaller.k
        decision = _search(smaller, labels, _NAMING_ROUNDS, run, small_work=_NAMING_WORK)
        if decision.impossible:
            constraints = fewer
            proven = True
    if proven:
        detail = f"No split into {constraints.spec.k} parts meets them."
        return impossible(constraints.names, detail)
    return none_found(constraints.names)


def _only_sizes_differ(sized: LinearConstraints, unsized: LinearConstraints) -> bool:
    others = ~sized.is_part_size
    same_floors = np.array_equal(sized.low[others], unsized.low)
    return same_floors and np.array_equal(sized.high[others], unsized.high)
