"""Solving for experiments and folds, where the seed must change the split and its numbering."""

from dataclasses import replace

import numpy as np

from kcut.api.features import solve_features
from kcut.api.result import Result
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.search.features.schedule.stages import Style
from kcut.support.run import Run


def solve_at_random(
    features: Features, constraints: Constraints, run: Run, effort: float = 1.0
) -> Result:
    """Parts that nothing tells apart are numbered at random."""
    result = solve_features(features, constraints, "auto", None, run, Style(True, effort))
    spec = constraints.spec
    marks = [spec.fractions]
    for constraint in constraints.in_force:
        marks += constraint.part_marks(spec)
    lots = np.random.default_rng([run.seed, 1]).random(spec.k)
    renamed = np.empty(spec.k, np.int64)
    renamed[np.lexsort(marks)] = np.lexsort([lots, *marks])
    former = np.argsort(renamed)
    assert result.sums is not None
    return replace(
        result, labels=renamed[result.labels], sizes=result.sizes[former], sums=result.sums[former]
    )
