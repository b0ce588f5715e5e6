"""The note on a column whose scale swamps the others in the imbalance."""

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.support.display import listed

_SWAMPING = 30  # deviations are squared, so the smaller column then counts about a thousandth
_LEAST_SWAMPED = 1 / 4  # of the columns, since a wide matrix always has a few small ones


def scale_notes(features: Features, bound: FeatureBound, sums: PartSums) -> list[str]:
    """None if each column meets its own bound, since no scale could then do better."""
    extremes = bound.extremes
    if bound.spec.known_sizes is None:
        scales = extremes.mass / np.maximum(extremes.filled, 1)
    else:  # what all rows have in common then adds the same to any split
        scales = extremes.high - extremes.low
    swamped = np.flatnonzero((scales > 0) & (scales * _SWAMPING <= scales.max()))
    if len(swamped) < max(_LEAST_SWAMPED * np.count_nonzero(scales), 1) or bound.attained(sums):
        return []
    others = listed([features.title(place) for place in swamped.tolist()])
    remedy = "use split"
    if extremes.low.min() >= 0:
        remedy = "use the objective 'largest' for loads, or split"
    return [
        f"The values of {features.title(int(scales.argmax()))} are about "
        f"{float(f'{scales.max() / scales[swamped].max():.2g}'):,.15g} times those of {others}, "
        f"which the imbalance then all but ignores. For every column to count alike, {remedy}."
    ]
