"""How people judge groups, in plain NumPy: each is a gap between the highest and lowest group."""

import numpy as np
from scipy.spatial.distance import cdist

_BLOCK_ROWS = 1_000


def standardised(rows):
    return (rows - rows.mean(axis=0)) / rows.std(axis=0)


def groups_of(rows, labels):
    return [rows[labels == group] for group in range(labels.max() + 1)]


def mean_gap(rows, labels):
    """In standard deviations, for the worst column."""
    means = [group.mean(axis=0) for group in groups_of(standardised(rows), labels)]
    return np.ptp(means, axis=0).max()


def distribution_gaps(rows, labels):
    """For each column, between the distribution functions at their worst point."""
    gaps = []
    for column in rows.T:
        points = np.unique(column)
        curves = [
            np.sort(group).searchsorted(points, "right") / len(group)
            for group in groups_of(column, labels)
        ]
        gaps.append(np.ptp(curves, axis=0).max())
    return np.array(gaps)


def correlation_gap(rows, labels):
    """The mean over the pairs of columns that vary in every group."""
    with np.errstate(invalid="ignore", divide="ignore"):
        matrices = [np.corrcoef(group.T) for group in groups_of(rows, labels)]
    return np.nanmean(np.ptp(matrices, axis=0)[np.triu_indices(rows.shape[1], 1)])


def energies(rows, splits):
    """For each split, the mean energy distance from a group to the whole, on z-scores."""
    rows = standardised(rows)
    members = [np.eye(labels.max() + 1)[labels] for labels in splits]
    contrasts = np.hstack([own / own.sum(axis=0) - 1 / len(rows) for own in members])
    totals = np.zeros(contrasts.shape[1])
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        totals -= (contrasts[block] * (cdist(rows[block], rows) @ contrasts)).sum(axis=0)
    ends = np.cumsum([own.shape[1] for own in members])[:-1]
    return [part.mean() for part in np.split(totals, ends)]
