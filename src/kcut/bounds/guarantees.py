"""Which of the paper's results apply to an input. None is listed unless its conditions hold."""

from dataclasses import dataclass

import numpy as np

from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.support.arrays import EPS, Array
from kcut.support.display import counted

_PAIRWISE_WORK = 2e7  # n² r: beyond it, only the columns' signs can show that weights are ≥ 0


@dataclass(frozen=True)
class Guarantee:
    """A result of the paper that holds for this answer.

    Attributes
    ----------
    name : str
        ``"total-weight"``, ``"1-1/k"``, ``"dominance"``, ``"perfect-balance"``, ``"phi/50"`` or
        ``"phi/74"``.
    statement : str
        What it says here.
    conditional : bool
        True if it needs a perfect partition, and none is in hand or ruled out.
    """

    name: str
    statement: str
    conditional: bool = False


def ratio_guarantees(k: int, non_negative: bool) -> list[Guarantee]:
    """What holds for any answer at least as good as the greedy's."""
    found = [Guarantee("total-weight", f"The cut is at least {k - 1}/{k} of the total weight.")]
    if non_negative:
        found.append(
            Guarantee(
                "1-1/k", f"No weight is negative, so the cut is at least {k - 1}/{k} of the best."
            )
        )
    return found


def feature_guarantees(
    features: Features, bound: FeatureBound, sums: PartSums, beats_greedy: bool
) -> tuple[Guarantee, ...]:
    """`beats_greedy` says that the answer is no worse than Algorithm 1's."""
    k = bound.spec.k
    one_signed = bool((bound.extremes.sign != 0).all())
    balanced = bound.spec.shares is None and bound.balanced(sums)
    found = []
    if beats_greedy:
        found += ratio_guarantees(k, one_signed or _pairs_non_negative(features))
    if balanced:
        found.append(
            Guarantee(
                "perfect-balance", "All part sums are equal: optimal, and the relaxation is exact."
            )
        )
    if not beats_greedy or not one_signed or k == 1:
        return tuple(found)
    if bound.extremes.low.min() >= 0 and dominating_rows(features, k) is not None:
        found.append(
            Guarantee(
                "dominance",
                f"The rest is dominated by {counted(k - 1, 'row')}: optimal, and the relaxation is "
                "exact.",
            )
        )
    if np.count_nonzero(bound.extremes.filled) <= 1:
        phi = float(np.square(sums.high).sum())
        even = float(np.square(sums.total.high).sum()) / k
        found.append(Guarantee("phi/50", f"The cut is within Φ/50 = {phi / 50:.6g} of the best."))
        if balanced or (bound.imbalance == 0 and phi <= 37 / 36 * even * (1 + 8 * EPS)):
            condition = "The" if balanced else "If a perfect partition exists, the"
            statement = f"{condition} cut is within Φ/74 = {phi / 74:.6g} of the best."
            found.append(Guarantee("phi/74", statement, conditional=not balanced))
    return tuple(found)


def dominating_rows(features: Features, k: int) -> Array | None:
    """k − 1 rows of non-negative features that each cover the sum of all the others, if any."""
    if not 1 < k <= features.n + 1:
        return None
    norms = features.squared_norms
    order = np.argpartition(norms, features.n - k + 1)
    rows = order[features.n - k + 1 :]
    others = order[: features.n - k + 1]
    if norms[rows].min() < 0.999 * norms[others].sum():
        return None  # a sum of non-negative rows is at least this long
    labels = np.zeros(features.n, np.int64)
    labels[rows] = np.arange(1, k)
    sums = PartSums.of(features, labels, k)
    return rows if (sums.differences() >= 0).all() else None


def _pairs_non_negative(features: Features) -> bool:
    if features.n**2 * features.r > _PAIRWISE_WORK or features.sparse:
        return False
    rows = features.take(np.arange(features.n))
    error = 0.0 if (rows == np.rint(rows)).all() and features.squared_norms.max() < 2**53 else EPS
    for i in range(1, features.n):
        if (rows[:i] @ rows[i] < error * features.r * (np.abs(rows[:i]) @ np.abs(rows[i]))).any():
            return False
    return True
