"""Every partition of a tiny instance, judged in Python integers and fractions.

A part is a bit mask of its rows, and whatever can be said of a part is a table over the masks.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np


@cache
def _all_labels(n, k):
    labels = np.array(list(itertools.product(range(k), repeat=n)))
    masks = np.stack([(labels == part) @ 2 ** np.arange(n) for part in range(k)], axis=1)
    return labels, masks


def integers(values):
    """The values as Python integers, and the number to divide them by."""
    fractions = [Fraction(value) for value in np.ravel(values).tolist()]
    scale = math.lcm(*(value.denominator for value in fractions))
    whole = np.array([int(value * scale) for value in fractions], object)
    return whole.reshape(np.shape(values)), scale


def subset_sums(values):
    sums = np.zeros((1, *np.shape(values)[1:]), np.asarray(values).dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


class Partitions:
    """All labellings of n rows with k parts."""

    def __init__(self, n, k):
        self.n, self.k = n, k
        self.labels, self.masks = _all_labels(n, k)

    def index(self, labels):
        return int(np.asarray(labels, int) @ self.k ** np.arange(self.n)[::-1])

    def counts(self, rows):
        """[labelling, part]: how many of these rows are in the part."""
        return subset_sums(np.isin(np.arange(self.n), rows).astype(int))[self.masks]

    def imbalances(self, rows, shares=None):
        """Each labelling's imbalance as an integer, and the number to divide it by."""
        whole, scale = integers(rows)
        shares = [int(share) for share in shares or [1] * self.k]
        common = math.lcm(*shares)
        squares = (subset_sums(whole) ** 2).sum(axis=1)
        weights = np.array([sum(shares) * common // share for share in shares], object)
        values = (squares[self.masks] * weights).sum(axis=1) - common * squares[-1]
        return values, self.k * common * scale**2

    def largest_loads(self, rows, shares=None):
        """Each labelling's largest relative load as an integer, and the number to divide it by."""
        sums = subset_sums(integers(rows)[0])
        sums = sums[:, sums[-1] > 0]
        if sums.size == 0:
            return np.ones(len(self.labels), object), 1
        shares = [int(share) for share in shares or [1] * self.k]
        totals = math.prod(sums[-1])
        fullest = (sums * (totals // sums[-1])).max(axis=1)
        slowness = np.array([sum(shares) * math.lcm(*shares) // own for own in shares], object)
        return (fullest[self.masks] * slowness).max(axis=1), totals * math.lcm(*shares)

    def feature_cuts(self, rows):
        whole, scale = integers(rows)
        squares = (subset_sums(whole) ** 2).sum(axis=1)
        return squares[-1] - squares[self.masks].sum(axis=1), 2 * scale**2

    def graph_cuts(self, weights):
        whole, scale = integers(weights)
        inside = np.zeros(1, object)
        for node in range(self.n):
            inside = np.concatenate([inside, inside + subset_sums(whole[node, :node])])
        return inside[-1] - inside[self.masks].sum(axis=1), scale

    def allowed(
        self, sizes=None, shares=None, slack=0, stratify=None, together=(), apart=(), fixed=None,
        caps=(), allowed=None, cap_allowance=0,
    ):  # fmt: skip
        """Which labellings meet the constraints, as the manual words them."""
        n, k = self.n, self.k
        ok = np.ones(len(self.labels), bool)
        proportions = np.array(shares or [1] * k)
        if sizes is not None:
            proportions = np.ones(k, int) if sizes == "equal" else np.array(sizes)
            ok &= self.in_proportion(range(n), proportions, slack)
        for stratum in set(stratify or ()):
            rows = [row for row in range(n) if stratify[row] == stratum]
            ok &= self.in_proportion(rows, proportions, slack)
        for rows in together:
            ok &= np.ptp(self.labels[:, rows], axis=1) == 0
        for rows in apart:
            ok &= self.counts(rows).max(axis=1) <= 1
        for row, part in (fixed or {}).items():
            ok &= self.labels[:, row] == part
        for row, parts in (allowed or {}).items():
            ok &= np.isin(self.labels[:, row], parts)
        for values, limits in caps:
            whole, scale = integers(values)
            loads = subset_sums(whole)
            give = 0 if (np.asarray(values) % 1 == 0).all() else cap_allowance
            for part, limit in enumerate(limits):
                most = math.floor(Fraction(limit) * (1 + Fraction(give)) * scale)
                ok &= (loads <= most)[self.masks[:, part]]
        return ok

    def in_proportion(self, rows, proportions, slack):
        ideal = len(rows) * proportions
        low, high = ideal // proportions.sum(), -(-ideal // proportions.sum())
        counts = self.counts(list(rows))
        return ((low - slack <= counts) & (counts <= high + slack)).all(axis=1)
