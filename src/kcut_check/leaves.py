"""What one leaf's multipliers prove, by bounding ⟨C, Z⟩ from below."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .certificate import LEAF_KEYS
from .cholesky import sparse_factorises
from .findings import require
from .graph import Graph
from .numbers import EPS, UNDERFLOW, Array, exact_sum, slices_of, totals_by
from .parts import Parts
from .rows import Points

_LARGEST_NUMBER = 1e290  # so that sums of terms stay finite
_LONGEST_CUT = 64
_LARGEST_ENTRY = 2**20  # of a vector, so that its sum is exact
_MOST_ENTRIES = 50_000_000
_ROUNDINGS = 16  # more than go into any one term, from its product to its sum

Entries = tuple[Array, Array, Array]  # rows, columns and values, which add up where they meet


class Clusters(NamedTuple):
    """Each node's cluster, its sign there, and the pairs of clusters that are apart, low first."""

    of: Array
    signs: Array
    apart: frozenset[tuple[int, int]]

    @property
    def count(self) -> int:  # type: ignore[override]
        return int(self.of.max()) + 1

    def pairs(self, first: Array, second: Array) -> Array:
        """A number for each pair of these nodes' clusters."""
        ends = self.of[first], self.of[second]
        return np.minimum(*ends) * self.count + np.maximum(*ends)

    def are_apart(self, pairs: Array) -> Array:
        count = self.count
        return np.isin(pairs, [low * count + high for low, high in self.apart])


def numbers_in(text: str) -> Array:
    try:
        numbers = np.array(text.split(), float)
    except ValueError:
        numbers = np.array([np.nan])
    finite = (np.abs(numbers) < _LARGEST_NUMBER).all()
    require(finite, "the certificate's tree holds something that is not a finite number.")
    return numbers


def leaf_bound(
    form: Graph | Points, entries: Entries, parts: Parts, clusters: Clusters, leaf: dict[str, str]
) -> Fraction:
    """No allowed partition under the leaf has a larger cut. `entries` are those of C."""
    if not leaf and isinstance(form, Graph):
        return _content_cut(form, clusters)
    k = parts.k
    count = clusters.count
    cuts, prices, size_prices, diagonal, vectors, vector_prices = (
        numbers_in(leaf.get(key, "")) for key in LEAF_KEYS
    )
    require(
        len(prices) == (cuts == 0).sum()
        and len(vectors) == len(vector_prices) * parts.n
        and len(size_prices) in (0, count + 1)
        and len(diagonal) in (0, count),
        "a leaf of the certificate's tree has the wrong number of multipliers.",
    )
    taken, paid = _cut_terms(cuts, prices, clusters, k)
    mass = sum(np.abs(own[2]).sum() for own in (entries, *taken))
    rounding = form.error + count**2 * UNDERFLOW
    if len(vectors):
        dense, more, dense_mass = _vector_terms(vectors.reshape(-1, parts.n), vector_prices, k)
        taken.append(dense)
        paid = np.r_[paid, more]
        mass += dense_mass
        rounding += len(more) * EPS * dense_mass
    pairs, values = _merged([entries, *taken], clusters)
    if len(size_prices):
        pairs, values, more, size_mass = _with_sizes(pairs, values, size_prices, clusters, parts)
        paid = np.r_[paid, more]
        mass += size_mass
    error = _ROUNDINGS * EPS * (mass + np.abs(paid).sum() / k) + rounding

    low, high = np.divmod(pairs, count)
    between = low < high  # these values are twice R's, since they hold its mirror image too
    least = exact_sum(paid) + (k - 1) * exact_sum(values[~between])
    values = values[between]
    if len(diagonal):
        diagonal += 4 * EPS * mass + form.error / count  # the solver rounded R in another way
        require(
            sparse_factorises(high[between], low[between], values / 2, diagonal),
            "a matrix in the certificate's tree is not positive semidefinite.",
        )
        least -= (k - 1) * exact_sum(diagonal)
        error += count * (count + 4) * EPS * diagonal.sum()
    else:  # every entry of Z is −1 or k − 1
        least += (k - 1) * exact_sum(values[values < 0]) - exact_sum(values[values > 0])
    return ((k - 1) * form.total - least + k * Fraction(error)) / (2 * k)


def _content_cut(graph: Graph, clusters: Clusters) -> Fraction:
    """The cut if each undecided pair of clusters had its way. It is exact, so it settles ties."""
    amounts, unit = graph.written
    unlike = clusters.signs[graph.heads] != clusters.signs[graph.tails]
    between = clusters.of[graph.heads] != clusters.of[graph.tails]
    pairs, pair_of = np.unique(clusters.pairs(graph.heads, graph.tails)[between], False, True)
    gains = totals_by(pair_of, np.where(unlike, -amounts, amounts)[between], len(pairs))
    return int(amounts[unlike].sum() + gains[clusters.are_apart(pairs) | (gains > 0)].sum()) * unit


def _cut_terms(
    cuts: Array, prices: Array, clusters: Clusters, k: int
) -> tuple[list[Entries], Array]:
    """For each cut b with multiplier y: the entries of ``−y·bbᵀ``, and ``y·r(k − r)``."""
    nodes = (cuts % 1 == 0).all() and (np.abs(cuts) <= len(clusters.of)).all()
    require(nodes and not cuts[-1:].any(), "the certificate has an invalid cut: it lists no nodes.")
    cuts = cuts.astype(int)
    ends = np.flatnonzero(cuts == 0)
    lengths = np.diff(ends, prepend=-1) - 1
    small = (lengths <= _LONGEST_CUT).all() and np.square(lengths).sum() <= _MOST_ENTRIES
    require(small, "a leaf of the certificate's tree is past the size limit for its cuts.")
    taken = []
    paid = np.zeros(len(prices))
    for length in np.unique(lengths):
        own = lengths == length
        listed = cuts[ends[own, None] - length + np.arange(length)]
        turned = listed[prices[own] < 0] - 1
        require(
            len(turned) == 0
            or (
                length == 2
                and turned.min() >= 0
                and clusters.are_apart(clusters.pairs(*turned.T)).all()
            ),
            "the certificate has an invalid cut: its multiplier is negative.",
        )
        signs = np.sign(listed)
        values = -prices[own, None, None] * signs[:, :, None] * signs[:, None, :]
        places = np.abs(listed) - 1
        taken.append((places.repeat(length), np.tile(places, length).ravel(), values.ravel()))
        spare = signs.sum(axis=1) % k
        paid[own] = prices[own] * (spare * (k - spare))
    return taken, paid


def _vector_terms(vectors: Array, prices: Array, k: int) -> tuple[Entries, Array, float]:
    """The same for cuts that are written out in full, and the sum of the sizes of their terms."""
    n = vectors.shape[1]
    require(n * n <= _MOST_ENTRIES, "a leaf is past the size limit for vectors.")
    valid = (
        (vectors % 1 == 0).all() and np.abs(vectors).max() <= _LARGEST_ENTRY and prices.min() >= 0
    )
    require(valid, "the certificate has an invalid vector, or one with a negative multiplier.")
    rows, columns = np.divmod(np.arange(n * n), n)
    entries = rows, columns, -((vectors.T * prices) @ vectors).ravel()
    spare = vectors.sum(axis=1) % k
    return entries, prices * (spare * (k - spare)), prices @ np.abs(vectors).sum(axis=1) ** 2


def _merged(terms: list[Entries], clusters: Clusters) -> tuple[Array, Array]:
    """The pairs of clusters that have entries, and each one's signed sum of them."""
    rows, columns, values = map(np.concatenate, zip(*terms, strict=True))
    pair_of = clusters.pairs(rows, columns)
    if clusters.count**2 <= len(values):
        pairs = np.arange(clusters.count**2)
    else:
        pairs, pair_of = np.unique(pair_of, return_inverse=True)
    slices = list(slices_of(values * clusters.signs[rows] * clusters.signs[columns]))
    sums = np.zeros(len(pairs))
    for whole, exponent in reversed(slices):
        sums += np.ldexp(np.bincount(pair_of, whole, len(pairs)), exponent)
    return pairs[sums != 0], sums[sums != 0]


def _with_sizes(
    pairs: Array, values: Array, prices: Array, clusters: Clusters, parts: Parts
) -> tuple[Array, Array, Array, float]:
    """The pairs and values less the sizes' terms, what those pay, and the sum of their sizes."""
    n, k, count = parts.n, parts.k, clusters.count
    require(count**2 <= _MOST_ENTRIES, "a leaf is past the size limit for multipliers of sizes.")
    members = np.bincount(clusters.of, clusters.signs)
    taken = np.outer(prices[:-1], members) + prices[-1] * np.outer(members, members)
    matrix = -(np.triu(taken) + np.tril(taken, -1).T).ravel()
    matrix[pairs] += values
    row_sums = k * max(parts.low.min(), 1) - n, k * parts.high.max() - n
    totals = (k * squares - n * n for squares in _squared_sizes(parts))
    paid = np.r_[
        np.minimum(*np.outer(row_sums, prices[:-1])), min(prices[-1] * own for own in totals)
    ]
    mass = 2 * n * (np.abs(prices[:-1]).sum() + n * abs(prices[-1]))
    return np.flatnonzero(matrix), matrix[matrix != 0], paid, mass


def _squared_sizes(parts: Parts) -> tuple[int, int]:
    """Limits on Σ size². Each square lies under its chord, so the steepest parts fill up first."""
    ranges = sorted(zip(parts.low.tolist(), parts.high.tolist(), strict=True), key=sum)
    most = sum(low * low for low, _ in ranges)
    spare = parts.n - int(parts.low.sum())
    for low, high in reversed(ranges):
        added = min(spare, high - low)
        most += (low + high) * added
        spare -= added
    level, over = divmod(parts.n, parts.k)
    return most if parts.sizes else parts.k * level**2 + over * (2 * level + 1), most
