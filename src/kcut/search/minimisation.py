"""Minimisation with a biased coin, after Pocock and Simon: rows join their parts one at a time.

A newcomer adds least to the imbalance in the part that has the fewest rows like it, for its share.
All that is asked of a column is how like the newcomer each earlier row is. Nothing here depends on
the rows that come later, so a longer table gives the same parts to its first rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcut.problem.conflicts import none_found
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support.arrays import Array
from kcut.support.run import Run

_TIE = 1e-9  # scores that are this near are equal, whatever the rounding
# These are beside a category's 1, and did best in simulated trials.
_SIZE_WEIGHT = 0.05  # the columns already even out the sizes
_RANK_WEIGHT = 0.7
_MEAN_WEIGHT = 0.25
_REACH = 2.5  # deviations, at which scores are clipped so that a long tail does not rule
_TOSSES = 3  # sets the coin's generator apart from the run's own


class Factor(NamedTuple):
    """A column, with NaN for a gap. Unless it is `ordered`, its values are the codes of levels."""

    values: Array
    ordered: bool
    weight: float


def minimise(
    factors: Sequence[Factor], linear: LinearConstraints, shares: Array, chance: float, run: Run
) -> Array:
    """A label for each row. The fixed rows count from the start, and the others join in order."""
    unit_of = linear.row_labels(np.arange(linear.units))
    parts = linear.fixed.astype(np.int64)
    placed = parts[unit_of] >= 0
    loads = np.zeros(linear.high.shape)
    if linear.resources:
        fixed = np.flatnonzero(parts >= 0)
        loads += linear.demands[fixed].T @ (parts[fixed, None] == np.arange(linear.k))
    for row in np.flatnonzero(~placed).tolist():
        if run.interrupted:
            raise KeyboardInterrupt
        unit = unit_of[row]
        if parts[unit] < 0:
            demands = linear.demands[np.array([unit])].toarray().T
            is_open = (loads + demands <= linear.high).all(axis=0)
            if not is_open.any():
                raise none_found(tuple(owner.name for owner in linear.owners))
            earlier = np.flatnonzero(placed)
            rises = _rises(factors, row, earlier, parts[unit_of[earlier]], shares)
            # Each newcomer has its own toss, which does not depend on how many were placed at once.
            rng = np.random.default_rng([run.seed, _TOSSES, len(earlier)])
            parts[unit] = _tossed(np.where(is_open, rises, np.inf), shares, chance, rng)
            loads[:, [parts[unit]]] += demands
        placed[row] = True
    return np.asarray(parts[unit_of])


def _rises(
    factors: Sequence[Factor], row: int, earlier: Array, labels: Array, shares: Array
) -> Array:
    """What the row would add to the imbalance in each part, but for a constant."""
    rows = np.append(earlier, row)
    likeness = np.full(len(rows), _SIZE_WEIGHT)
    for values, ordered, weight in factors:
        likeness += weight * _likeness(values[rows], ordered)
    surplus = np.bincount(labels, likeness[:-1], len(shares)) - shares * likeness.sum()
    return np.asarray((2 * surplus + likeness[-1]) / shares)


def _likeness(values: Array, ordered: bool) -> Array:
    """How like the last value each is. A column that tells no rows apart so far counts for nothing.

    Two numbers are taken as levels, as the table's reader takes a column that has no more.
    """
    gaps = np.isnan(values)
    known = values[~gaps]
    if gaps[-1] or not ordered or np.isin(known, (known.min(), known.max())).all():
        same = gaps if gaps[-1] else values == values[-1]
        return np.asarray(same * float(1 < same.sum() < len(same)))
    ordering = np.sort(known)
    ranks = (ordering.searchsorted(known) + ordering.searchsorted(known, "right")) / len(known)
    scores = ((known - known.mean()) / known.std()).clip(-_REACH, _REACH)
    likeness = np.zeros(len(values))
    nearness = (1 - np.abs(ranks - ranks[-1])).clip(0)
    likeness[~gaps] = _RANK_WEIGHT * nearness + _MEAN_WEIGHT * scores * scores[-1]
    return likeness


def _tossed(rises: Array, shares: Array, chance: float, rng: np.random.Generator) -> int:
    """Ties for the best part, and the choice among the others, go by the shares."""

    def one_of(marked: Array) -> int:
        return int(rng.choice(len(shares), p=marked * shares / shares[marked].sum()))

    follows = rng.random() < chance
    best = one_of(rises <= rises.min() + _TIE)
    others = np.isfinite(rises) & (np.arange(len(shares)) != best)
    return best if follows or not others.any() else one_of(others)
