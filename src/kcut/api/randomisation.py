"""`kcut.randomisation_test`."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.covariates import Adjustment
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError, finite_number
from kcut.support.types import FeatureData, Floats

_TIE = 1e-9  # of a statistic's scale: draws this close to the observed one count as extreme
_UNEXPLAINED = 1e-9  # of the groups' variance; with less left, the covariates give the groups
_BLOCK_CELLS = 1 << 16  # draws are added up in blocks that stay in the cache


@dataclass(frozen=True, eq=False)
class RandomisationTest:
    """What a lottery's draws say about an outcome.

    Attributes
    ----------
    estimate : float or ndarray
        The mean of group 1 less that of group 0. With more groups, an array with such a difference
        for each group from 1 on. With covariates, the means are adjusted for them.
    p_value : float
        The share of the draws whose groups differ at least as much. It is exact for the hypothesis
        that the group changes no row's outcome.
    interval : (float, float) or ndarray
        The effects, each the same for all rows, that the test does not reject. With more groups, a
        row for each estimate, in which the other effects are taken as estimated.
    level : float
        The interval's confidence.
    means : ndarray
        Each group's mean outcome. With covariates, it is taken at their overall means.
    draws : int
        How many there are. The p-value is never under one over this.
    notes : tuple of str
    """

    estimate: float | Floats
    p_value: float
    interval: tuple[float, float] | Floats
    level: float
    means: Floats
    draws: int
    notes: tuple[str, ...] = ()


def randomisation_test(
    outcome: ArrayLike,
    labels: ArrayLike,
    draws: ArrayLike,
    *,
    level: float = 0.95,
    adjust: FeatureData | None = None,
) -> RandomisationTest:
    """Test whether the groups of a lottery differ in an outcome, and estimate by how much.

    These arrays hold no ids, so their rows can only be taken in order. If the rows were sorted
    after the split, the p-value can be wrong with no sign of it. For a table whose rows may have
    moved, use `kcut.files.SavedDraws.test`, which finds each row by its id.

    Parameters
    ----------
    outcome : array_like
        A number for each row, in the order of the split. NaN or None is missing.
    labels, draws : array_like of int
        `Split.labels` and `Split.draws`.
    level : float
        The interval's confidence.
    adjust : array_like or table, optional
        Covariates that the groups cannot have changed, as rows × columns of numbers or of
        categories. The test is then on what they leave unexplained, and it stays exact.

    Returns
    -------
    RandomisationTest

    Examples
    --------
    >>> import kcut, numpy
    >>> age = numpy.arange(20, 60)
    >>> split = kcut.split({"age": age}, 2, draws=200)
    >>> test = kcut.randomisation_test(age + 5 * split.labels, split.labels, split.draws)
    >>> round(test.estimate), test.p_value
    (5, 0.005)
    """
    if not 0 < finite_number(level, "level") < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    values, groups, others = _checked(outcome, labels, draws)
    k = int(others.max()) + 1
    notes: list[str] = []
    if (missing := np.isnan(values)).any():
        notes.append(
            f"The outcome is missing in {int(missing.sum()):,} of {len(values):,} rows. The test "
            "holds if they would be missing in any group."
        )
        values = values[~missing]
        groups = groups[~missing]
        others = others[:, ~missing]
    sizes = np.bincount(groups, minlength=k)
    if sizes.min() == 0:
        raise InputError(f"Group {sizes.argmin()} has no outcome in any row.")

    fit = _Fit(values, groups, k, Adjustment(adjust, ~missing, notes))
    intervals = np.array([_interval(fit, others, group, 1 - level) for group in range(1, k)])
    if np.isinf(intervals).any():
        notes.append(f"{len(others):,} draws are too few for a {100 * level:g}% interval.")
    estimates = fit.effects[1:]
    return RandomisationTest(
        estimate=float(estimates[0]) if k == 2 else estimates,
        p_value=_p_value(fit, others),
        interval=tuple(intervals[0].tolist()) if k == 2 else intervals,
        level=level,
        means=values.mean() + fit.effects - sizes @ fit.effects / len(values),
        draws=len(others),
        notes=tuple(dict.fromkeys(notes)),
    )


class _Fit:
    """The least squares fit of the outcome on the covariates and the groups.

    `residuals` are what the covariates alone leave of the outcome, and `unexplained` is what the
    groups' `effects` then leave of those. The effect of group 0 is 0.
    """

    def __init__(self, values: Array, groups: Array, k: int, adjustment: Adjustment) -> None:
        self.groups = groups
        self.k = k
        self.scale = float(np.abs(values - values.mean()).max())
        self._adjustment = adjustment
        self.residuals = adjustment.residuals(values)
        # The normal equations say that no two groups' means of `unexplained` differ.
        overlaps = np.array([self.differences(self.indicator(group)) for group in range(1, k)]).T
        if np.linalg.svd(overlaps, compute_uv=False).min() < _UNEXPLAINED:
            raise InputError(
                "The covariates tell which group a row is in, so they leave nothing to test. "
                "Adjust for fewer, and not for the groups or the clusters themselves."
            )
        self.effects = np.append(0.0, np.linalg.solve(overlaps, self.differences(self.residuals)))
        self.unexplained = self.residuals - adjustment.residuals(self.effects[groups])

    def indicator(self, group: int) -> Array:
        """What the covariates leave of the 0/1 column of a group."""
        return self._adjustment.residuals(1.0 * (self.groups == group))

    def differences(self, values: Array) -> Array:
        """The mean of each observed group from 1 on, less that of group 0."""
        means = _group_means(values, self.groups[None], self.k)[0]
        return np.asarray(means[1:] - means[0])


def _checked(outcome: ArrayLike, labels: ArrayLike, draws: ArrayLike) -> tuple[Array, Array, Array]:
    if draws is None:
        raise InputError("There are no draws. Make the split with draws=1000.")
    try:
        values = np.asarray(outcome, np.float64)
        groups = np.asarray(labels, np.float64)
        others = np.asarray(draws)
    except (TypeError, ValueError):
        raise InputError(
            "The outcome must be numbers, and labels and draws must be those of a Split, which "
            "count the groups from 0."
        ) from None
    whole = others.ndim == 2 and others.size > 0 and others.dtype.kind in "iub"
    if not whole or others.min() < 0 or not 0 < others.max() < min(others.shape[1], limits.PARTS):
        raise InputError("draws must hold a row of labels for each draw, with two groups or more.")
    for name, given in ("The outcome", values), ("labels", groups):
        if given.shape != others.shape[1:]:
            raise InputError(
                f"{name} has {given.size:,} values, but the draws have {others.shape[1]:,} rows. "
                "Keep every row, and leave an unknown outcome empty."
            )
    if np.isinf(values).any():
        raise InputError(f"The outcome is infinite at row {np.isinf(values).argmax()}.")
    if not (others == groups).all(axis=1).any():
        raise InputError(
            "The groups are not one of these draws. The rows must be in the order in which they "
            "were split, with the groups that the same run gave them."
        )
    return values, groups.astype(np.int64), others.astype(np.min_scalar_type(-others.shape[1]))


def _group_totals(values: Array, draws: Array, k: int) -> tuple[Array, Array]:
    """Each draw's sum and count in each group."""
    step = max(_BLOCK_CELLS // len(values), 1)
    sums = []
    counts = []
    for start in range(0, len(draws), step):
        block = draws[start : start + step]
        cells = (block + k * np.arange(len(block))[:, None]).ravel()
        sums.append(np.bincount(cells, np.tile(values, len(block)), k * len(block)))
        counts.append(np.bincount(cells, minlength=k * len(block)))
    return np.concatenate(sums).reshape(-1, k), np.concatenate(counts).reshape(-1, k)


def _group_means(values: Array, draws: Array, k: int) -> Array:
    sums, counts = _group_totals(values, draws, k)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def _p_value(fit: _Fit, draws: Array) -> float:
    """The statistic is the difference in means, or with more groups the sum of squares between."""

    def statistics(labels: Array) -> Array:
        if fit.k == 2:
            return np.asarray(np.abs(np.diff(_group_means(fit.residuals, labels, 2))[:, 0]))
        sums, counts = _group_totals(fit.residuals, labels, fit.k)
        return np.asarray(np.sqrt((np.square(sums) / np.maximum(counts, 1)).sum(axis=1)))

    least = statistics(fit.groups[None])[0] - _TIE * fit.scale
    return float(np.mean(~(statistics(draws) < least)))  # a draw with an empty group counts too


def _interval(fit: _Fit, draws: Array, group: int, risk: float) -> Array:
    """The effects of `group` over group 0 whose p-value is above `risk`.

    Take the effect as the estimate plus t. A draw's difference in what is left of the outcome is
    then ``a − t·b``, where a is its difference in `fit.unexplained` and b in the group's indicator.
    Scaled so that the observed b is 1, the observed difference is −t. If |b| < 1, the draw is as
    extreme for t between two roots around 0. Otherwise it is so for all large t, and always counts.
    """
    indicator = fit.indicator(group)
    observed = fit.differences(indicator)[group - 1]

    def differences(values: Array) -> Array:
        by_group = _group_means(values, draws, fit.k)
        return np.asarray((by_group[:, group] - by_group[:, 0]) / observed)

    a = differences(fit.unexplained)
    b = differences(indicator)
    always = ~(np.abs(b) < 1 - _TIE)
    b = np.where(always, 0.0, b)
    roots = np.array([a / (b - 1), a / (b + 1)])
    lows = np.sort(np.where(always, -np.inf, roots.min(axis=0)))
    highs = np.sort(np.where(always, np.inf, roots.max(axis=0)))
    too_few = min(math.floor(risk * len(draws) + _TIE), len(draws) - 1)  # extreme draws
    return np.asarray(fit.effects[group] + np.array([lows[too_few], highs[-1 - too_few]]))
