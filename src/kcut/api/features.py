"""`solve` for features."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from kcut.api.chance import random_imbalance
from kcut.api.result import Result, feature_result, gave_way
from kcut.api.scales import scale_notes
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.bounds.guarantees import feature_guarantees
from kcut.bounds.proofs import ColumnSums, Proof, issue
from kcut.bounds.searches import with_enumeration
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.steps.features.incumbent import Solution, Style
from kcut.steps.features.plan import find_partition
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import ROUNDINGS, Method, StopReason

_WRAP_UP_PASSES = 3  # building the result takes at most this many times as long as the digest did


def solve_features(
    features: Features, constraints: Constraints, method: Method, initial: Array | None, run: Run,
    style: Style, own_scales: bool = False,
) -> Result:  # fmt: skip
    """`own_scales` says that the columns are as the user gave them, and were not encoded."""

    def find(bound: FeatureBound) -> tuple[Solution, Proof]:
        if method not in ROUNDINGS:
            solution = find_partition(features, constraints, bound, method, initial, run, style)
            return solution, ColumnSums()
        from kcut.relaxation.rounding import solve_by_rounding

        labels, proof = solve_by_rounding(features, constraints.spec.k, method, run)
        bound.tighten(proof.value)
        return Solution(labels), proof

    searches = method not in ("greedy", *ROUNDINGS)
    unproven: StopReason = "effort" if searches else "finished"
    return with_proof(features, constraints, find, run, unproven, own_scales)


def with_proof(
    features: Features, constraints: Constraints,
    find: Callable[[FeatureBound], tuple[Solution, Proof]], run: Run, unproven: StopReason,
    own_scales: bool = False,
) -> Result:  # fmt: skip
    """The result for the labels that `find` returns. It may tighten the bound that it is given."""
    spec = constraints.spec
    began = run.seconds
    fingerprint = digest(features)
    reckoned = cost_model.feature_wrap_up_seconds(features.n, features.data.size)
    run.reserve = min(_WRAP_UP_PASSES * (run.seconds - began), reckoned)
    bound = FeatureBound.of(features, spec)
    solution, proof = find(bound)

    sums = PartSums.of(features, solution.labels, spec.k)
    exhausted = solution.exhausted and not bound.attained(sums)
    tree = None if exhausted or bound.attained(sums) else solution.tree
    closed = False
    if tree is not None:
        form = FeatureForm(features, spec.k)
        closed = form.cut(solution.labels) >= tree.cut
        if not take_tree(bound, form, tree.cut) and not closed:
            tree = None
    limits = bound.after_exhaustion(sums) if exhausted else bound.limits
    names = [constraint.name for constraint in constraints.placements]
    notes = scale_notes(features, bound, sums) if own_scales else []
    certificate = issue("features", fingerprint, spec, proof, limits, names, tree and tree.stored)
    result = feature_result(
        solution.labels,
        bound,
        sums,
        with_enumeration(certificate, constraints, solution.labels, solution.prices),
        run,
        unproven=unproven,
        guarantees=feature_guarantees(features, bound, sums, solution.beats_greedy),
        notes=tuple(notes),
        closed=closed,
    )
    result = replace(result, _random_imbalance=random_imbalance(features, spec, sums))
    return gave_way(result, solution.excess, constraints, run, unproven)


def take_tree(bound: FeatureBound, form: FeatureForm, cut: Fraction) -> bool:
    """Take in a tree's bound on the cut, and return whether it adds anything."""
    before = bound.limits
    bound.take_as_written(cut, form.imbalance_at(cut))
    return bound.limits != before
