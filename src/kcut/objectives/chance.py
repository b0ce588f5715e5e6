"""An imbalance in a user's terms: the share of a random split's that it removes."""

import math

import numpy as np

from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums, part_weights

_LEAST_SPREAD = 1e-9  # of the rows' squared lengths; under it, their spread is lost in rounding
_MOST_DECIMALS = 4


def random_imbalance(features: Features, spec: PartSpec, sums: PartSums) -> float | None:
    """The mean imbalance of random splits of these sizes, or None if the sizes were free."""
    n = spec.n
    if spec.sizes is None or spec.k == 1:
        return None
    lengths = float(features.squared_norms.sum())
    total = float(np.square(sums.high.sum(axis=0)).sum())
    spread = lengths - total / n
    if not spread > _LEAST_SPREAD * lengths:
        return None
    variances = sums.sizes / n * (n - sums.sizes) / (n - 1) * spread
    biases = np.square(sums.sizes / n - spec.fractions) * total
    return float((part_weights(spec.shares, spec.k) * (variances + biases)).sum()) or None


def removed(imbalance: float, bound: float, random: float) -> str:
    """Each percentage is rounded to its safe side, with two digits of what is left."""
    left = 100 * imbalance / random
    if left >= 100:
        return "removes none of a random split's imbalance"
    decimals = min(max(1 - math.floor(math.log10(left)), 1), _MOST_DECIMALS) if left else 0
    scale = 10**decimals
    achieved = (100 * scale - math.ceil(left * scale)) / scale
    text = f"removes {achieved:.{decimals}f}% of a random split's imbalance"
    if bound >= imbalance:
        return f"{text}; no split removes more"
    most = (100 * scale - math.floor(100 * bound / random * scale)) / scale
    return text if most >= 100 else f"{text}; no split removes more than {most:.{decimals}f}%"
