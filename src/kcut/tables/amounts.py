"""How far apart the groups' means of an amount are in per cent, and whether clipping is why."""

from collections.abc import Mapping, Sequence

import numpy as np

from kcut.options.mentions import flag, say
from kcut.support.arrays import Array
from kcut.tables.variables import Variable

_NOTICEABLE = 0.1  # per cent; A/B tests look for effects of about one
_EXPLAINED = 0.5  # clipping is the cause if the clipped means are apart by under this share of that


def percent_gap(values: Array, labels: Array, k: int) -> float:
    """Between the highest and the lowest of k groups' means, in per cent of their joint mean."""
    present = ~np.isnan(values) & (labels < k)
    if not present.any():
        return 0.0
    counts = np.bincount(labels[present])
    means = np.bincount(labels[present], values[present])[counts > 0] / counts[counts > 0]
    return float(100 * np.ptp(means) / (abs(values[present].mean()) or np.inf))


def clipping_warnings(
    variables: Sequence[Variable], clipped: Mapping[str, Array], labels: Array, k: int
) -> list[str]:
    warnings: list[str] = []
    for variable in variables:
        if variable.name not in clipped:
            continue
        gap = percent_gap(variable.values, labels, k)
        if gap >= _NOTICEABLE and percent_gap(clipped[variable.name], labels, k) < _EXPLAINED * gap:
            warnings.append(
                say(
                    "The means of {column!r} are {}% apart, since its largest values were clipped. "
                    "If its mean matters most, use {}.",
                    shown_percent(gap),
                    flag("match", f"{variable.name}=mean"),
                    column=variable.name,
                )
            )
    return warnings


def shown_percent(gap: float) -> str:
    return f"{gap:.3f}" if gap < 1 else f"{gap:.1f}"
