"""Solving for experiments and folds, where the seed must change the split and its numbering."""

from dataclasses import replace

import numpy as np

from kcut.api.features import solve_features, with_proof
from kcut.api.result import Result
from kcut.bounds.proofs import ColumnSums
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.steps.features.incumbent import Solution, Style
from kcut.support.arrays import Array
from kcut.support.run import Run

_MOST_UNITS_RETRIED = 48  # with more, different seeds hardly ever end at one split
_OTHER_SEEDS = 3
_RETRY_SHARE = 0.5  # of the time that is left


def solve_at_random(
    features: Features,
    constraints: Constraints,
    run: Run,
    effort: float = 1.0,
    start: Array | None = None,
    proves: bool = False,
) -> Result:
    """Parts that nothing tells apart are numbered at random. `start` is only improved on."""
    style = Style(varied=True, effort=effort, keeps_start=True, proves=proves)
    result = solve_features(features, constraints, "auto", start, run, style)
    renamed = random_numbering(constraints, run)
    former = np.argsort(renamed)
    assert result.sums is not None
    return replace(
        result, labels=renamed[result.labels], sizes=result.sizes[former], sums=result.sums[former]
    )


def with_plain_bound(
    features: Features, constraints: Constraints, labels: Array, run: Run
) -> Result:
    """The result for labels from a search that saw only some of the allowed splits."""
    linear = LinearConstraints.of(constraints)
    solution = Solution(labels, excess=linear.excess(linear.unit_labels(labels)))
    return with_proof(features, constraints, lambda _: (solution, ColumnSums()), run, "effort")


def seed_is_idle(features: Features, constraints: Constraints, result: Result, run: Run) -> bool:
    """Whether a small problem gets these same parts from other seeds, but for their numbering."""
    if constraints.spec.k == 1 or LinearConstraints.of(constraints).units > _MOST_UNITS_RETRIED:
        return False
    with run.share(_RETRY_SHARE), run.by_effort():
        for _ in range(_OTHER_SEEDS):  # the run's generator has moved on, as with another seed
            if run.stopped:
                return False
            other = solve_features(features, constraints, "search", None, run, Style(True)).labels
            pairs = set(zip(result.labels.tolist(), other.tolist(), strict=True))
            if not len(pairs) == len(np.unique(other)) == np.count_nonzero(result.sizes):
                return False
    return True


def random_numbering(constraints: Constraints, run: Run) -> Array:
    """A new number for each part, from among those of the parts that are just like it."""
    classes = constraints.part_classes()
    lots = np.random.default_rng([run.seed, 1]).random(len(classes))
    renamed = np.empty(len(classes), np.int64)
    renamed[np.argsort(classes, kind="stable")] = np.lexsort([lots, classes])
    return renamed
