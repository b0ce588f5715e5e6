"""From features to labels: construct, improve, and prove if that is cheap or is asked for."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.engine.plan import Plan, Role, Step, run_plan
from kcut.exact import features as exact
from kcut.exact.counting import check_counts
from kcut.exact.numbers.objectives import SumOfSquares
from kcut.exact.numbers.weakening import exhaust_numbers
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.problem.whole_columns import WholeColumn
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.features.empty_parts import fill_empty_parts
from kcut.search.features.improve import default_work, improve
from kcut.search.loads.evening import even_out
from kcut.steps import effort
from kcut.steps.features.first_labels import first_labels, kept_start
from kcut.steps.features.incumbent import Balancing, Solution, Style
from kcut.steps.features.provers import suits_long_cuts, with_long_cuts
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.errors import InfeasibleError
from kcut.support.run import Run
from kcut.support.types import Method

_SEARCH_BEFORE_PROOF = 0.8  # the most of a time limit that the default search takes before a proof
_LONG_CUT_SHARE = 0.35  # of a time limit, which leaves the search most of its time
_LONG_CUT_ROUNDS = 3  # that must fit into that share; fewer gain less than the search loses
_LONG_CUT_WORK = 3e8  # without a time limit, where the search loses nothing
_MOST_EVENED_COLUMNS = 16  # exchanges of a few units seldom help in more
_MOST_REFINED_PARTS = 2_000  # after evening out more, moves on a few parts at a time add little
_TINY_EXPONENT = -400  # of 2; the squares of smaller values come near to underflow


def find_partition(
    features: Features, constraints: Constraints, bound: FeatureBound, method: Method,
    initial: Array | None, run: Run, style: Style,
) -> Solution:  # fmt: skip
    spec = constraints.spec
    if method == "greedy" and spec.free and not constraints.names:
        return Solution(*greedy_labels(features, spec.k, run))
    best = Balancing(features, constraints, bound, method, run, style)
    best.start = None if initial is None else best.asked.unit_labels(initial)
    run_plan(PLAN[:1] if method == "greedy" else PLAN, best)
    return best.solution()


def any_labels(constraints: Constraints, run: Run) -> Array:
    """Labels for the rows that meet the constraints, and are otherwise at random."""
    nothing = Features(np.zeros(constraints.spec.n))
    bound = FeatureBound.of(nothing, constraints.spec)
    return find_partition(
        nothing, constraints, bound, "greedy", None, run, Style(varied=True)
    ).labels


def construct(best: Balancing) -> None:
    check_counts(best.constraints, best.asked)
    if best.style.keeps_start and best.start is not None:
        found = kept_start(best.constraints, best.asked, best.start, best.run)
    else:
        found = first_labels(
            best.task, best.constraints, best.start, best.goal.attained, best.run,
            last_resort=partial(_labels_without_capacities, best),
            exhaustive=best.method == "exact",
        )  # fmt: skip
    best.begin(found.labels, found.linear)
    best.beats_greedy = found.beats_greedy


def _labels_without_capacities(best: Balancing) -> Array | None:
    """What the same call finds when it is not told of the caps, which may happen to meet them."""
    names = [item.name for item in best.constraints.placements if item.traits.capacity]
    if not names:
        return None
    run = best.run
    rng = run.rng
    run.rng = np.random.default_rng(run.seed)
    try:
        with run.by_effort():
            fewer = best.constraints.without(*names)
            style = replace(best.style, proves=False)
            found = find_partition(best.rows, fewer, best.bound, "auto", None, run, style)
            return best.asked.unit_labels(found.labels)
    except InfeasibleError:
        return None
    finally:
        run.rng = rng


def is_a_packing(best: Balancing) -> bool:
    narrow = not best.rows.sparse and best.rows.r <= _MOST_EVENED_COLUMNS
    return best.style.many_parts and narrow


def even_out_many_parts(best: Balancing) -> None:
    """The search that suits any number of parts."""
    task = best.task
    features = task.features
    budget = math.inf if best.run.timed else cost_model.default_load_work(features.n, features.r)
    amounts = features.take(np.arange(features.n))
    no_ceiling = np.array(np.inf)
    fractions = task.spec.fractions
    best.labels = even_out(
        amounts, best.labels, fractions, no_ceiling, task.linear, budget, best.run
    )


def has_few_numbers(best: Balancing) -> bool:
    task = best.task
    few = effort.TINY_UNITS < best.units <= limits.EXACT_ITEMS
    if not few or not task.plain_numbers or best.method == "search":
        return False
    values = best.rows.column(0)
    one_sign = not values.min() < 0 < values.max()
    return one_sign and int(np.count_nonzero(task.lengths)) <= limits.LISTED_NUMBERS


def search_briefly(best: Balancing) -> None:
    _search(best, default_work(best.task) * effort.WARM_START)


def list_subsets(best: Balancing) -> None:
    """List the subsets of plain numbers that a better split could be made of."""
    task = best.task
    amounts = WholeColumn.of(np.abs(best.rows.column(0))).joined(task.linear.unit_of).amounts
    work = effort.listing_work(task.units_per_part, best.method, best.run)
    best.labels, best.exhausted = exhaust_numbers(
        amounts, task.k, SumOfSquares, best.labels, work, best.run
    )


def is_worth_refining(best: Balancing) -> bool:
    return not (is_a_packing(best) and best.task.k > _MOST_REFINED_PARTS)


def is_reducible(best: Balancing) -> bool:
    """Whether some numbers are best left alone, or some parts cannot be used."""
    task = best.task
    if not task.free or task.linear.unit_of is not None:
        return False
    return len(best.dominant) > 0 or task.k > best.units


def refine_the_rest(best: Balancing) -> None:
    """Search without the dominant numbers, whose size would drown the rest, or unusable parts."""
    alone = best.dominant
    rest = np.delete(np.arange(best.units), alone)
    spec = PartSpec(len(rest), min(best.task.k - len(alone), len(rest)))
    rows = best.task.features.take(rest)
    exponent = math.frexp(abs(rows).max())[1]
    if exponent < _TINY_EXPONENT:  # a power of two loses nothing, but one alone could overflow
        rows = rows * 2.0**-_TINY_EXPONENT * 2.0 ** (_TINY_EXPONENT - exponent)
    features = Features(rows)

    def whole(labels: Array) -> Array:
        joined = np.empty(best.units, np.int64)
        joined[alone] = np.arange(len(alone))
        joined[rest] = labels + len(alone)
        return joined

    bound = FeatureBound.of(features, spec)
    inner = Balancing(features, Constraints(spec), bound, best.method, best.run, Style())
    inner.goal = inner.goal._replace(attained=lambda labels: best.goal.attained(whole(labels)))
    inner.lattice_step = best.lattice_step
    used, inner.labels = np.unique(best.labels[rest], return_inverse=True)
    if len(used) > spec.k:
        inner.labels, _ = greedy_labels(features, spec.k, best.run)
    if spec.k > 1:
        run_plan(_REFINING, inner)
    labels = whole(inner.labels)
    if not inner.exhausted and len(used) > spec.k:
        labels = best.task.best([labels, best.labels])
    best.labels = labels
    best.exhausted = inner.exhausted or spec.k == 1


def search_before_branching(best: Balancing) -> None:
    cheap = best.units <= effort.CHEAP_UNITS
    _search(best, best.default_work * (effort.WARM_START if cheap else 1))


def branch_and_bound(best: Balancing) -> None:
    """It has only a first try if other proofs come after it."""
    if best.provers:
        _branch(best, max(effort.PROOF_WORK, best.provers.work_before()))
    else:
        _branch(best, effort.proof_work(best.method, best.run))


def search_before_proofs(best: Balancing) -> None:
    _search(best, best.default_work)


def prove_for_many_columns(best: Balancing) -> None:
    assert best.provers is not None
    best.labels, best.exhausted, best.closed, best.tree, best.prices = best.provers.prove(
        best.labels
    )


def lacks_a_search(best: Balancing) -> bool:
    """Under a time limit, the last step is enough unless a bound comes before it."""
    return best.provers is None and (not best.run.timed or may_gain_by_long_cuts(best))


def may_gain_by_long_cuts(best: Balancing) -> bool:
    wanted = best.style.proves and best.method != "search" and not best.gave_way
    work = _long_cut_work(best.run) * (_LONG_CUT_SHARE / _LONG_CUT_ROUNDS if best.run.timed else 1)
    return wanted and suits_long_cuts(best.rows, best.constraints.spec, work)


def bound_by_long_cuts(best: Balancing) -> None:
    work = _long_cut_work(best.run)
    best.tree = with_long_cuts(best.tree, best.rows, best.bound, work, best.run)


def _long_cut_work(run: Run) -> float:
    return run.left * cost_model.SECOND if run.timed else _LONG_CUT_WORK


def has_time_to_branch_again(best: Balancing) -> bool:
    return best.branches and (best.run.timed or best.method == "exact")


def branch_and_bound_again(best: Balancing) -> None:
    _branch(best, effort.proof_work(best.method, best.run))


def search(best: Balancing) -> None:
    _search(best, math.inf if best.run.timed else best.default_work)


def refuse_to_prove(best: Balancing) -> None:
    raise effort.too_large_for_exact(best.units)


def fill_empty(best: Balancing) -> None:
    task = best.task

    def imbalance(labels: Array) -> Fraction:
        return PartSums.of(best.rows, task.linear.row_labels(labels), task.k).exact_imbalance(
            task.spec
        )

    def no_worse(labels: Array) -> bool:
        return imbalance(labels) <= imbalance(best.labels)

    best.labels = fill_empty_parts(task, best.labels, no_worse)


def _search(best: Balancing, work: float) -> None:
    best.labels = improve(best.task, best.labels, best.search_goal(), work, best.run)


def _branch(best: Balancing, work: float) -> None:
    instance = exact.Instance(best.rows, best.task.spec, best.task.linear, best.lattice_step)
    best.labels, best.exhausted = exact.exhaust(
        instance, best.labels, work, best.goal.attained, best.run
    )


_FOR_FEW_NUMBERS: Plan[Balancing] = (
    Step(Role.IMPROVE, search_briefly),
    Step(Role.PROVE, list_subsets),
)
_BY_BRANCHING: Plan[Balancing] = (
    Step(Role.IMPROVE, search_before_branching, lambda best: best.units > effort.TINY_UNITS),
    Step(Role.PROVE, branch_and_bound),
)
_FOR_MANY_COLUMNS: Plan[Balancing] = (
    Step(Role.IMPROVE, search_before_proofs, share=_SEARCH_BEFORE_PROOF),
    Step(Role.PROVE, prove_for_many_columns),
    Step(Role.PROVE, branch_and_bound_again, has_time_to_branch_again),
)
_AS_IT_STANDS: Plan[Balancing] = (
    Step(Role.PROVE, _BY_BRANCHING, lambda best: best.branches),
    Step(Role.PROVE, _FOR_MANY_COLUMNS, lambda best: best.provers is not None),
    Step(Role.IMPROVE, search_before_proofs, lacks_a_search),
    Step(Role.PROVE, bound_by_long_cuts, may_gain_by_long_cuts, _LONG_CUT_SHARE),
    Step(Role.IMPROVE, search, lambda best: best.run.timed),
    Step(Role.PROVE, refuse_to_prove, lambda best: effort.must_prove(best.method, best.run)),
)
_REFINING: Plan[Balancing] = (
    Step(Role.IMPROVE, refine_the_rest, is_reducible),
    Step(Role.IMPROVE, _AS_IT_STANDS, lambda best: not is_reducible(best)),
)
PLAN: Plan[Balancing] = (
    Step(Role.CONSTRUCT, construct),
    Step(Role.IMPROVE, even_out_many_parts, is_a_packing),
    Step(Role.PROVE, _FOR_FEW_NUMBERS, has_few_numbers),
    Step(Role.IMPROVE, _REFINING, is_worth_refining),
    Step(Role.FINISH, fill_empty),
)
