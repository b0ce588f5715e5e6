"""The imbalance: the squared deviation of the parts' sums from their shares of the total."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.bounds.certificate import Certificate, Head
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.forms import FeatureForm
from kcut.bounds.guarantees import feature_guarantees
from kcut.bounds.largest import rough_largest
from kcut.bounds.proofs import COLUMN_SUMS, Proof, issue
from kcut.engine.plan import run_plan
from kcut.objectives.base import Bounded, Outcome
from kcut.objectives.chance import random_imbalance, removed
from kcut.objectives.scales import scale_notes
from kcut.objectives.strata import gave_way
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.steps.features import bounding
from kcut.steps.features.incumbent import Solution, Style
from kcut.steps.features.plan import find_partition
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.exact import round_down, round_up
from kcut.support.run import Run
from kcut.support.types import ROUNDINGS, BoundMethod, Method, StopReason

_WRAP_UP_PASSES = 3  # building the result takes at most this many times as long as the digest did


class Imbalance(Bounded):
    """`own_scales` says that the columns are as the user gave them, and were not encoded."""

    _constraints: Constraints
    _bound: FeatureBound
    _solution: Solution

    def __init__(
        self, features: Features, method: Method, style: Style, own_scales: bool = False
    ) -> None:
        self._features = features
        self._method = method
        self._style = style
        self._own_scales = own_scales
        self._proof: Proof = COLUMN_SUMS

    def solve(self, constraints: Constraints, start: Array | None, run: Run) -> Array:
        features = self._features
        began = run.seconds
        self._digest = digest(features)
        reckoned = cost_model.feature_wrap_up_seconds(features.n, features.data.size)
        run.reserve = min(_WRAP_UP_PASSES * (run.seconds - began), reckoned)
        self._constraints = constraints
        self._bound = FeatureBound.of(features, constraints.spec)
        self._solution = self._find(start, run)
        if run.is_watched and not run.has_a_standing:  # as after the greedy, which runs no plan
            sums = PartSums.of(
                features, np.atleast_2d(self._solution.labels)[0], constraints.spec.k
            )
            run.stand_at(sums.imbalance(constraints.spec), self._bound.imbalance)
        return self._solution.labels

    def _find(self, start: Array | None, run: Run) -> Solution:
        features = self._features
        constraints = self._constraints
        if self._method in ROUNDINGS:
            from kcut.relaxation.rounding import solve_by_rounding

            labels, self._proof = solve_by_rounding(features, constraints.spec.k, self._method, run)
            self._bound.tighten(self._proof.value)
            return Solution(labels)
        found = find_partition(
            features, constraints, self._bound, self._method, start, run, self._style
        )
        if constraints.narrowed:  # the search saw only some of the allowed splits
            return replace(found, exhausted=False, prices=None)
        return found

    def certified_bound(self, spec: PartSpec, method: BoundMethod, run: Run) -> Certificate:
        features = self._features
        best = bounding.Bounding(features, FeatureBound.of(features, spec), method, run)
        run_plan(bounding.PLAN, best)
        stored = None
        if best.tree and _take_tree(best.bound, FeatureForm(features, spec.k), best.tree.cut):
            stored = best.tree.stored
        return issue("features", digest(features), spec, best.proof, best.bound.limits, (), stored)

    def outcomes(self, labels: Array) -> list[Outcome]:
        strata = gave_way(self._solution.excess, self._constraints, "rows")
        return [*strata, self._outcome(labels)]

    def _outcome(self, labels: Array) -> Outcome:
        features = self._features
        solution = self._solution
        bound = self._bound
        spec = bound.spec
        sums = PartSums.of(features, labels, spec.k)
        attained = bound.attained(sums)
        exhausted = solution.exhausted and not attained
        tree = None if exhausted or attained else solution.tree
        closed = False
        if tree is not None:
            form = FeatureForm(features, spec.k)
            closed = form.cut(labels) >= tree.cut
            if not _take_tree(bound, form, tree.cut) and not closed:
                tree = None
        limits = bound.after_exhaustion(sums) if exhausted else bound.limits
        names = self._constraints.placement_names
        stated = issue(
            "features", self._digest, spec, self._proof, limits, names, tree and tree.stored
        )
        outcome = outcome_of_sums(
            bound,
            sums,
            Head(stated, self._constraints, solution.prices),
            proven=closed or exhausted or bound.attained(sums),
            ended="finished" if self._method in ("greedy", *ROUNDINGS) else "effort",
            at_random=random_imbalance(features, spec, sums),
        )
        guarantees = feature_guarantees(features, bound, sums, solution.beats_greedy)
        notes = scale_notes(features, bound, sums) if self._own_scales else []
        return replace(outcome, figures={**outcome.figures, "guarantees": guarantees}, notes=notes)


class VariedImbalance(Imbalance):
    """For experiments and folds, where the seed must change the split and its numbering.

    Labels to start from are only improved on.
    """

    steerable = True

    def __init__(self, features: Features, effort: float = 1.0, proves: bool = False) -> None:
        style = Style(varied=True, effort=effort, keeps_start=True, proves=proves)
        super().__init__(features, "auto", style)

    def _find(self, start: Array | None, run: Run) -> Solution:
        found = super()._find(start, run)
        numbering = random_numbering(self._constraints.part_classes(), run)
        return replace(found, labels=numbering[found.labels])


def outcome_of_sums(
    bound: FeatureBound, sums: PartSums, head: Head, proven: bool, ended: StopReason,
    at_random: float | None = None,
) -> Outcome:  # fmt: skip
    """`at_random` is the mean imbalance of random splits, if that is known."""
    spec = bound.spec
    if proven:  # each figure is then its own bound, so it is rounded to the safe side
        cut = round_up(sums.exact_cut())
        imbalance = least = round_down(sums.exact_imbalance(spec))
        gap = 0.0
    else:
        cut = sums.cut()
        imbalance = sums.imbalance(spec)
        least = min(bound.imbalance, imbalance)
        gap = bound.gap(sums)
    most = cut if proven and spec.shares is None else max(bound.cut, cut)
    lines = [("Imbalance", f"{imbalance:.7g} (lower bound {least:.7g})")]
    if at_random:
        lines.append(("Balance", removed(imbalance, least, at_random)))
    if spec.shares is None:
        lines.append(("Cut", f"{cut:.12g} (upper bound {most:.12g})"))
    largest, largest_bound = rough_largest(bound.extremes, spec, sums)
    return Outcome(
        proven=proven,
        doubt=f"the best imbalance is at most {2 * gap:.4g} lower",
        better="a lower imbalance",
        lines=lines,
        figures={
            "sizes": sums.sizes,
            "sums": sums.high,
            "cut": cut,
            "upper_bound": most,
            "gap": gap,
            "imbalance": imbalance,
            "imbalance_bound": least,
            "largest": largest,
            "largest_bound": largest_bound,
        },
        ended=ended,
        head=head,
    )


def _take_tree(bound: FeatureBound, form: FeatureForm, cut: Fraction) -> bool:
    """Take in a tree's bound on the cut, and return whether it adds anything."""
    before = bound.limits
    bound.take_as_written(cut, form.imbalance_at(cut))
    return bound.limits != before


def random_numbering(classes: Array, run: Run) -> Array:
    """A new number for each part, from among those of the parts in its class."""
    lots = np.random.default_rng([run.seed, 1]).random(len(classes))
    renamed = np.empty(len(classes), np.int64)
    renamed[np.argsort(classes, kind="stable")] = np.lexsort([lots, classes])
    return renamed
