"""Solving for experiments and folds, where the seed must change the split and its numbering."""

from dataclasses import replace

import numpy as np

from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.support.run import Run
from kcut.wiring.features import solve_features
from kcut.wiring.result import Result


def solve_at_random(
    features: Features, constraints: Constraints, run: Run, effort: float = 1.0
) -> Result:
    """Parts that nothing tells apart are numbered at random."""
    numbering, shape = np.random.default_rng([run.seed, 1]), constraints.shape
    result = solve_features(features, constraints, "auto", None, run, varied=True, effort=effort)
    parts = np.arange(shape.k)
    named = np.isin(parts, () if constraints.fixed is None else constraints.fixed)
    limits = [np.unique(cap.limits, return_inverse=True)[1] for cap in constraints.caps or ()]
    traits = [np.where(named, parts, -1), shape.fractions, *shape.size_range(), *limits]
    renamed = np.empty(shape.k, np.int64)
    renamed[np.lexsort(traits)] = np.lexsort([numbering.random(shape.k), *traits])
    former = np.argsort(renamed)
    assert result.sums is not None
    return replace(
        result, labels=renamed[result.labels], sizes=result.sizes[former], sums=result.sums[former]
    )
