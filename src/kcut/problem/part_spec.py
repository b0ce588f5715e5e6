"""What is asked of the parts themselves: how many, how large, and what share of the total."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kcut.problem.shares import ShareRatios
from kcut.support.arrays import Array, apportion
from kcut.support.errors import InputError, whole_number
from kcut.support.messages import keyword


class SizeRange(NamedTuple):
    """The fewest and the most rows that each part may have."""

    low: Array
    high: Array


@dataclass(frozen=True)
class PartSpec:
    """The parts of a partition of n rows.

    `sizes` is None when they are free. With `equal`, any part may take the larger size.
    `shares` is None when they are all the same. Each size, and each stratum's count, may be off
    by `slack`. `quotas` are the parts' shares of the rows, where the sums do not go by those.
    """

    n: int
    k: int
    sizes: Array | None = None
    equal: bool = False
    shares: Array | None = None
    slack: int = 0
    quotas: tuple[Array, int] | None = None

    @staticmethod
    def parse(n: int, k: int, sizes: Any = None, shares: Any = None, slack: Any = 0) -> "PartSpec":
        slack = whole_number(slack, "slack", least=0)
        fractions = None if shares is None else parse_shares(shares, k)
        if sizes is None:
            return PartSpec(n, k, shares=fractions, slack=slack)
        if isinstance(sizes, str):
            if sizes != "equal":
                raise InputError(
                    keyword("sizes") + f' must be "equal" or a list of counts, not {sizes!r}.'
                )
            return PartSpec(n, k, apportion(n, np.ones(k)), True, fractions, slack)
        counts = _per_part(sizes, "sizes", k)
        if (counts < 0).any() or (counts % 1).any():
            raise InputError(
                keyword("sizes")
                + f" must be whole numbers of rows, not {_show(counts)}. For fractions, use "
                "shares."
            )
        if counts.sum() != n:
            raise InputError(
                keyword("sizes") + f" add up to {counts.sum():,.0f}, but there are {n:,} rows."
            )
        return PartSpec(n, k, counts.astype(np.int64), False, fractions, slack)

    @property
    def free(self) -> bool:
        """Whether this is the paper's problem: any sizes, equal shares."""
        return self.sizes is None and self.shares is None

    @property
    def fractions(self) -> Array:
        return np.full(self.k, 1 / self.k) if self.shares is None else self.shares

    @cached_property
    def share_ratios(self) -> ShareRatios:
        """The shares as exact ratios."""
        return ShareRatios.of(self.fractions)

    @cached_property
    def share_errors(self) -> Array:
        """What each of `fractions` lacks of its exact share."""
        return self.share_ratios.errors(self.fractions)

    @property
    def known_sizes(self) -> Array | None:
        """The sizes, if every allowed partition has them up to swapping parts of one share."""
        if self.slack or (self.equal and self.shares is not None and self.n % self.k):
            return None
        return self.sizes

    def proportions(self) -> tuple[Array, int]:
        """Each part's share of the rows, as whole numbers over a common denominator."""
        if self.quotas is not None:
            return self.quotas
        if self.sizes is not None and not self.equal:
            return self.sizes, self.n
        if self.sizes is None and self.shares is not None:
            return self.share_ratios
        return np.ones(self.k, np.int64), self.k

    def unweighted(self) -> "PartSpec":
        """The same parts under the same rules, with sums that all count alike."""
        return replace(self, shares=None, quotas=self.proportions())

    def proportional_range(self, totals: Array) -> tuple[Array, Array]:
        """[set, part]: the part's share of each set's rows, rounded down and up, with the slack."""
        numerators, denominator = self.proportions()
        distinct, places = np.unique(totals, return_inverse=True)
        products = distinct[:, None] * numerators
        low = (products // denominator).astype(np.int64)[places]
        high = (-(-products // denominator)).astype(np.int64)[places]
        slack = min(self.slack, self.n)
        return np.maximum(low - slack, 0), high + slack

    def size_range(self) -> SizeRange:
        if self.sizes is None:
            return SizeRange(np.zeros(self.k, np.int64), np.full(self.k, self.n))
        low = high = self.sizes
        if self.equal:
            low = np.full(self.k, self.sizes.min())
            high = np.full(self.k, self.sizes.max())
        slack = min(self.slack, self.n)
        return SizeRange(np.maximum(low - slack, 0), high + slack)

    def admits(self, sizes: Array) -> bool:
        low, high = self.size_range()
        return bool(((low <= sizes) & (sizes <= high)).all())


def parse_shares(shares: Any, k: int) -> Array | None:
    """Shares scaled to add up to 1, or None if they are all the same."""
    values = _per_part(shares, "shares", k)
    if not (values > 1e-12 * values.max()).all() or values.max() <= 0:
        raise InputError(keyword("shares") + f" must all be positive, not {_show(values)}.")
    if (values == values[0]).all():
        return None
    return values if abs(values.sum() - 1) < 1e-15 * k else values / values.sum()


def count_parts(values: Any, name: str) -> int:
    """How many parts a list of sizes or shares describes."""
    return len(_per_part(values, name, None))


def _per_part(values: Any, name: str, k: int | None) -> Array:
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if array.ndim != 1 or not (np.abs(array) < 1e300).all():
        raise InputError(keyword(name) + f" must be a list of finite numbers, not {values!r}.")
    if k is not None and len(array) != k:
        raise InputError(
            keyword(name) + f" has {len(array)} entries, but k = {k}. Give one per part."
        )
    return array


def _show(values: Array) -> str:
    return "[" + ", ".join(f"{v:g}" for v in values[:12]) + (", ...]" if len(values) > 12 else "]")
