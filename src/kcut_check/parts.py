"""What is asked of the parts: their number, their sizes and their shares."""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np

from .findings import require
from .numbers import EPS, Array, as_whole

_MOST_PARTS = 1_000_000
_LARGEST_DENOMINATOR = 10_000_000
_MOST_EXACT_SHARES = 1_000  # a sum of fractions with more denominators than this is too slow
_GUARD = 2**256
_WRONG = "the certificate is inconsistent: "


class Parts:
    """Part l has from ``low[l]`` to ``high[l]`` rows, and the share ``speeds[l] / whole``.

    `sizes` is set if all allowed partitions have the same, but for swapping parts of one share.
    `quotas` are the parts' shares of the rows, as whole numbers.
    """

    def __init__(
        self, n: int, k: int, sizes: Array = None, shares: Array = None, slack: int = 0
    ) -> None:
        require(1 <= k <= _MOST_PARTS and slack >= 0, _WRONG + "k or the slack is out of range.")
        self.n = n
        self.k = k
        self.slack = min(slack, n)
        self.speeds = [1] * k if shares is None else _ratio(np.array(shares, float), k)
        self.whole = sum(self.speeds)
        self.equal_shares = min(self.speeds) == max(self.speeds)
        self.free = sizes is None
        self.sizes: list[int] | None = None
        self.quotas = self.speeds
        low, high = [0] * k, [n] * k
        if sizes == "equal":
            low, high = [n // k] * k, [-(-n // k)] * k
            self.quotas = [1] * k
            if self.equal_shares or n % k == 0:
                self.sizes = [n // k + (part < n % k) for part in range(k)]
        elif sizes is not None:
            counts = len(sizes) == k and all(size >= 0 and size % 1 == 0 for size in sizes)
            require(counts and sum(sizes) == n, _WRONG + "its sizes are not k counts of n rows.")
            low = high = self.quotas = self.sizes = list(map(int, sizes))
        if slack:
            self.sizes = None
        self.low = np.maximum(np.array(low) - self.slack, 0)
        self.high = np.array(high) + self.slack

    @cached_property
    def kinds(self) -> Counter[tuple[int, int]]:
        """How many parts have each speed and size. Unknown sizes count as 0."""
        return Counter(zip(self.speeds, self.sizes or [0] * self.k, strict=True))

    def admit(self, sizes: Array) -> bool:
        return bool(((self.low <= sizes) & (sizes <= self.high)).all())

    def imbalance(self, squares: list[int], total_square: int) -> Fraction:
        """From each ``‖s_l‖²`` and ``‖t‖²``. With very many shares it is rounded up, by a hair."""
        by_speed: Counter[int] = Counter()
        for square, speed in zip(squares, self.speeds, strict=True):
            by_speed[speed] += square * self.whole
        terms = [Fraction(square, speed) for speed, square in by_speed.items()]
        if len(terms) > _MOST_EXACT_SHARES:
            terms = [Fraction(math.ceil(term * _GUARD), _GUARD) for term in terms]
        return Fraction(sum(terms) - total_square, self.k)


def _ratio(shares: Array, k: int) -> list[int]:
    """The small ratio that the shares were rounded from, or else that of the floats."""
    positive = len(shares) == k and shares.min() > 0 and shares.max() <= 1
    require(positive, _WRONG + "its shares are not k numbers above 0 and up to 1.")
    denominator = 1
    for share in set(shares.tolist()):
        nearest = Fraction(share).limit_denominator(_LARGEST_DENOMINATOR)
        denominator = math.lcm(denominator, nearest.denominator)
        if denominator > _LARGEST_DENOMINATOR:
            return list(as_whole(shares)[0])
    scaled = shares * denominator
    whole = np.rint(scaled)
    if (np.abs(scaled - whole) <= 4 * EPS * scaled).all() and whole.sum() == denominator:
        return list(map(int, whole))
    return list(as_whole(shares)[0])


def checked_labels(labels: Array, n: int, k: int) -> Array:
    labels = np.asarray(labels)
    fits = labels.shape == (n,) and labels.dtype.kind in "biuf"
    require(
        fits and ((labels >= 0) & (labels < k) & (labels % 1 == 0)).all(),
        f"the labels do not fit the certificate: they must be {n:,} parts from 0 to {k - 1}.",
    )
    return labels.astype(np.int64, copy=False)
