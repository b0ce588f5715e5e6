"""The order in which to look for labels that meet every constraint, and to name a conflict."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from kcut.problem.constraints import Constraints
from kcut.problem.ledger import APART, STRATUM, Ledger
from kcut.search.features.feasibility.balancing import balance
from kcut.search.features.feasibility.counting import too_many_large_units
from kcut.search.features.feasibility.enumeration import Decision, decide
from kcut.search.features.feasibility.kempe_chains import exchange_chains
from kcut.search.features.feasibility.messages import impossible, none_found
from kcut.search.features.feasibility.packing import pack
from kcut.search.features.feasibility.repair import repair
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run, new_flag

_FIRST_STEPS = 1_000  # of a walk that ignores the clock, so easy constraints never fail for time
_STEPS = 20_000
_QUICK_PACKING = 1e7  # units × parts: packing this little ignores the clock too
_FIRST_WORK = 5e7  # for each of enumeration and balancing in the first round
_GROWTH = 3  # so that the last round is most of the work
_MOST_GROWTHS = 30  # by then a round takes years
_ROUNDS = 4  # without a time limit: about four seconds in all
_NAMING_ROUNDS = 2  # for each constraint, in telling which ones are at fault
_NAMING_WORK = 5e8  # the same for a small problem
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for telling which constraints are at fault

Suggestion = Callable[[], Array | None]


def make_feasible(
    constraints: Constraints, ledger: Ledger, labels: Array, run: Run,
    last_resort: Suggestion | None = None, exhaustive: bool = False,
) -> tuple[Ledger, Array]:  # fmt: skip
    """Labels that meet the ledger, starting from these. `last_resort` may suggest others.

    With `exhaustive`, a problem of branch and bound's size is searched until it is decided.

    Rows kept together can make it impossible to spread a stratum to within one row. The ledger
    returned then has those strata's ranges widened to the most even spread that was found.
    """
    patient = run.timed or (exhaustive and ledger.units <= limits.EXACT_ITEMS)
    rounds = None if patient else _ROUNDS
    strata_may_give = bool(constraints.stratify and constraints.together)
    with run.share(_SEARCH_SHARE / 2 if strata_may_give else _SEARCH_SHARE):
        decision = _search(ledger, labels, _ROUNDS if strata_may_give else rounds, run, last_resort)
    if decision.labels is not None:
        return ledger, decision.labels
    if strata_may_give:
        constraints = constraints.without("stratify")
        with run.share(_SEARCH_SHARE):
            decision = _search(Ledger.of(constraints), labels, rounds, run, last_resort)
        if decision.labels is not None:
            labels = _even_out_strata(ledger, decision.labels, run)
            return ledger.widened(ledger.loads(labels)), labels
    if run.interrupted:
        raise KeyboardInterrupt
    raise _conflict(constraints, decision.impossible, run)


def _search(
    ledger: Ledger, labels: Array, rounds: int | None, run: Run,
    last_resort: Suggestion | None = None, small_work: float = math.inf,
) -> Decision:  # fmt: skip
    """Try the cheap ways first, and then the others in rounds of growing effort.

    A small problem goes straight to enumeration, with `small_work` and no regard to the clock.
    """
    labels = repair(ledger, labels, _FIRST_STEPS, run.rng, new_flag())
    if ledger.admits(labels):
        return Decision(labels)
    if too_many_large_units(ledger):
        return Decision(None, impossible=True)
    if ledger.units <= limits.DECIDED_ITEMS:
        return decide(ledger, labels, small_work, run.interrupt_flag)
    if (packed := _packed(ledger, run)) is not None:
        return Decision(packed)
    for turn in itertools.count() if rounds is None else range(rounds):
        if run.stopped:
            break
        run.report("constraints", turn / _ROUNDS)
        labels = repair(ledger, labels, _steps(ledger), run.rng, run.flag)
        if ledger.admits(labels):
            return Decision(labels)
        work = _FIRST_WORK * _GROWTH ** min(turn, _MOST_GROWTHS)
        decision = decide(ledger, labels, work, run.flag)
        if decision.impossible or decision.labels is not None:
            return decision
        if APART in ledger.kinds and (ledger.kinds != APART).any():
            sets_only = ledger.keeping(ledger.kinds == APART)
            apart = repair(sets_only, labels, _steps(ledger), run.rng, run.flag)
            decision = decide(sets_only, apart, work, run.flag)
            if decision.impossible:
                return decision
            if decision.labels is not None:
                labels = exchange_chains(ledger, decision.labels, run)
        labels = balance(ledger, labels, _steps(ledger), work + 100 * ledger.units, run)
        labels = repair(ledger, labels, _FIRST_STEPS, run.rng, run.flag)
        if ledger.admits(labels):
            return Decision(labels)
        suggested = last_resort() if last_resort and turn == 1 else None
        if suggested is not None and ledger.admits(suggested):
            return Decision(suggested)
    return Decision(None)


def _steps(ledger: Ledger) -> int:
    return _STEPS + 2 * ledger.units


def _packed(ledger: Ledger, run: Run) -> Array | None:
    """Labels from first-fit or best-fit decreasing, if either meets the ledger once mended."""
    if not ledger.caps and ledger.unit_of is None:
        return None
    flag = run.interrupt_flag if ledger.units * ledger.k <= _QUICK_PACKING else run.flag
    for best_fit in False, True:
        labels = pack(ledger, best_fit, flag)
        if labels is not None:
            labels = repair(ledger, labels, _FIRST_STEPS, run.rng, flag)
            if ledger.admits(labels):
                return labels
    return None


def _even_out_strata(ledger: Ledger, labels: Array, run: Run) -> Array:
    evened = repair(ledger, labels, _steps(ledger), run.rng, run.flag, soft_strata=True)
    return labels if ledger.broken(evened)[ledger.kinds != STRATUM].any() else evened


def _conflict(constraints: Constraints, proven: bool, run: Run) -> InfeasibleError:
    """Drop each constraint that the conflict does not need, and name the rest.

    Each smaller problem must be a relaxation, or its being impossible would say nothing. Sizes
    set the strata's ranges, so they go last, and only if the strata do not notice.
    """
    for name in (*constraints.placements, "sizes"):
        fewer = constraints.without(name)
        if fewer.names in ((), constraints.names) or run.stopped:
            continue
        smaller = Ledger.of(fewer)
        if name == "sizes" and not _same_strata(Ledger.of(constraints), smaller):
            continue
        labels = np.arange(smaller.units) % smaller.k
        decision = _search(smaller, labels, _NAMING_ROUNDS, run, small_work=_NAMING_WORK)
        if decision.impossible:
            constraints = fewer
            proven = True
    if proven:
        detail = f"No split into {constraints.shape.k} parts meets them."
        return impossible(constraints.names, detail)
    return none_found(constraints.names)


def _same_strata(first: Ledger, second: Ledger) -> bool:
    return all(
        np.array_equal(mine[first.kinds == STRATUM], theirs[second.kinds == STRATUM])
        for mine, theirs in ((first.low, second.low), (first.high, second.high))
    )
