"""A quadratic function of binary variables or of spins, and the Max-Cut problem that equals it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy

from kcut.problem.constraints import Constraints
from kcut.problem.conversion import as_matrix, check_no_integer_is_rounded
from kcut.problem.graph import Graph, assemble, check_counts
from kcut.problem.part_spec import PartSpec
from kcut.problem.whole_columns import whole_weights
from kcut.support.arrays import EXACT_INTEGERS, Array
from kcut.support.errors import InputError
from kcut.support.types import BinaryModel, FeatureData

_SIZES = (1e-100, 1e100)  # of the largest term, so that sums of terms are within a graph's range


class Terms(NamedTuple):
    """Term t is ``values[t]`` times two variables, or times one where the two are the same."""

    firsts: Array
    seconds: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Qubo:
    """The sum of the terms and the offset. Variables are 0 or 1, or as `spins` are −1 or 1."""

    variables: Sequence[Hashable] = field(repr=False)
    terms: Terms = field(repr=False)
    offset: float = 0.0
    spins: bool = False

    def __post_init__(self) -> None:
        firsts, seconds, values = self.terms
        check_counts(self.n + 1, len(values), "As a graph, the QUBO")
        if not math.isfinite(self.offset):
            raise InputError(f"The model's offset is {self.offset}. It must be finite.")
        if not values.any():
            return
        at = int(np.argmax(np.abs(values)))  # argmax prefers NaN
        if not _SIZES[0] < abs(values[at]) < _SIZES[1]:
            pair = f"({self.variables[firsts[at]]}, {self.variables[seconds[at]]})"
            raise InputError(
                f"The term {pair} is {values[at]:g}. Terms must be finite, with the largest "
                f"between {_SIZES[0]:g} and {_SIZES[1]:g} in size."
            )

    @property
    def n(self) -> int:
        return len(self.variables)


# What users may pass for one.
QuboData = FeatureData | Mapping[Any, float] | BinaryModel | Qubo


def as_qubo(data: Any) -> Qubo:
    if isinstance(data, Qubo):
        return data
    if hasattr(data, "to_numpy_vectors") and hasattr(data, "vartype"):
        return _from_model(data)
    if isinstance(data, Mapping):
        return _from_dict(data)
    if isinstance(data, Graph) or hasattr(data, "is_directed"):
        raise InputError("This is a graph, not a QUBO. kcut.solve(graph, 2) finds its largest cut.")
    return from_matrix(*as_matrix(data))


def from_matrix(matrix: Any, names: Sequence[Hashable] | None = None) -> Qubo:
    """xᵀQx, in which every entry counts once."""
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"Q must be a square matrix, not of shape {matrix.shape}.")
    if isinstance(matrix, np.ndarray):
        check_no_integer_is_rounded(matrix, "The term")
    entries = scipy.sparse.coo_array(matrix.astype(np.float64, copy=False))
    return Qubo(names or range(matrix.shape[0]), Terms(entries.row, entries.col, entries.data))


def _from_dict(terms: Mapping[Any, Any]) -> Qubo:
    places: dict[Any, int] = {}
    ends = []
    for key, value in terms.items():
        if not isinstance(key, tuple) or len(key) not in (1, 2) or not isinstance(value, Real):
            raise InputError(
                f"Q has {key!r}: {value!r}. Expected (i, j): number, or (i, i): number for a "
                "linear term."
            )
        ends += [places.setdefault(name, len(places)) for name in (key[0], key[-1])]
    try:
        values = np.array(list(terms.values()), np.float64)
    except OverflowError:
        raise InputError("Q has a term that is too large for a float. Rescale it.") from None
    check_no_integer_is_rounded(list(terms.values()), "The term")
    names = list(places)
    pairs = np.array(ends, np.int64).reshape(-1, 2)
    if all(isinstance(name, int | np.integer) for name in names):
        names = sorted(map(int, names))
        pairs = np.argsort([places[name] for name in names])[pairs]
    return Qubo(tuple(names), Terms(pairs[:, 0], pairs[:, 1], values))


def _from_model(model: Any) -> Qubo:
    variables = list(model.variables)
    linear, (firsts, seconds, products), offset = model.to_numpy_vectors(variables)[:3]
    own = np.arange(len(variables))
    values = np.concatenate([linear, products])
    check_no_integer_is_rounded(values, "The term")
    terms = Terms(np.r_[own, firsts], np.r_[own, seconds], values.astype(np.float64))
    return Qubo(tuple(variables), terms, float(offset), model.vartype.name == "SPIN")


class AsCut:
    """The graph has a node for each variable, and a last one. A variable is 1, or a spin is −1,
    where its node is cut from that last one. The function is linear in the cut, with no rounding.
    """

    def __init__(self, qubo: Qubo, maximise: bool) -> None:
        self.qubo = qubo
        n = qubo.n
        firsts, seconds, values = (column[qubo.terms.values != 0] for column in qubo.terms)
        amounts, unit = whole_weights(values)
        sign = -1 if maximise else 1
        linear = firsts == seconds
        self._constant = Fraction(qubo.offset)
        fields = np.zeros(n, amounts.dtype)
        np.add.at(fields, firsts[linear], amounts[linear])
        if qubo.spins:  # a product of two spins is 1 − 2·[they are cut]
            self._constant += int(amounts.sum()) * unit
            self._slope = -2 * sign * unit
        else:  # x_i·x_j is (x_i + x_j − [they are cut]) / 2
            fields *= -2
            np.subtract.at(fields, firsts[~linear], amounts[~linear])
            np.subtract.at(fields, seconds[~linear], amounts[~linear])
            self._slope = -sign * unit / 2
        self._heads, self._tails, self._amounts = _added_up(
            np.r_[np.minimum(firsts, seconds)[~linear], np.arange(n)],
            np.r_[np.maximum(firsts, seconds)[~linear], np.full(n, n)],
            sign * np.r_[amounts[~linear], fields],
        )
        whole = sum(map(abs, self._amounts.tolist())) < EXACT_INTEGERS
        self._unit = Fraction(1) if whole else unit  # what one amount weighs in the graph
        weights = self._amounts.astype(object) * self._unit.numerator / self._unit.denominator
        self.graph = assemble(self._heads, self._tails, weights.astype(np.float64), range(n + 1))
        if not whole:
            self.graph._exact = (self._amounts, unit)

    def vector(self, labels: Array) -> Array:
        bits = (labels[:-1] != labels[-1]).astype(np.int64)
        return np.asarray(1 - 2 * bits if self.qubo.spins else bits)

    def labels(self, vector: Any, name: str) -> Array:
        """The graph's labels for a vector, or for a dict by variable."""
        qubo = self.qubo
        if isinstance(vector, Mapping):
            vector = [vector.get(variable) for variable in qubo.variables]
        values = np.array(vector, object)
        if values.shape != (qubo.n,):
            raise InputError(
                f"{name} must hold {qubo.n:,} values, one per variable, not shape {values.shape}."
            )
        kept, cut = (1, -1) if qubo.spins else (0, 1)
        for at in np.flatnonzero((values != kept) & (values != cut))[:1]:
            raise InputError(
                f"{name} has {values[at]!r} for the variable {qubo.variables[at]!r}. Expected "
                f"{kept} or {cut}."
            )
        return np.append(values == cut, False).astype(np.int64)

    def value(self, labels: Array) -> Fraction:
        cut = int(self._amounts[labels[self._heads] != labels[self._tails]].sum())
        return self._constant + self._slope * cut

    def best_value(self, cut: Fraction) -> Fraction:
        """The best that the function can be, if no cut in exact weights is over this."""
        return self.value_at(cut / self._unit)

    def value_at(self, amount: Fraction | int) -> Fraction:
        """The same for a cut in the amounts of `edges`."""
        step = 1 if self.qubo.spins else 2  # each cut is a multiple of it
        return self._constant + self._slope * (amount // step * step)

    def rough_value(self, cut: float) -> float:
        return float(self._constant + self._slope * Fraction(cut) / self._unit)

    @property
    def edges(self) -> tuple[Array, Array, Array]:
        """The graph's, with their weights as whole amounts."""
        return self._heads, self._tails, self._amounts

    def nodes_cut(self, ones: int) -> int:
        """From the last node, by a vector in which so many variables are 1."""
        return self.qubo.n - ones if self.qubo.spins else ones

    def with_ones(self, ones: int | None) -> Constraints:
        """Two parts. If the ones are counted, the last node's part has a set size."""
        n = self.qubo.n
        if ones is None:
            return Constraints(PartSpec(n + 1, 2))
        cut = self.nodes_cut(ones)
        spec = PartSpec.parse(n + 1, 2, [n + 1 - cut, cut])
        return Constraints.parse(self.graph, spec, {"fixed": {n: 0}})


def _added_up(heads: Array, tails: Array, amounts: Array) -> tuple[Array, Array, Array]:
    """Each pair once, in the order of a graph's edges, without those that come to 0."""
    width = int(tails.max(initial=0)) + 1
    pairs, pair_of = np.unique(heads.astype(np.int64) * width + tails, return_inverse=True)
    totals = np.zeros(len(pairs), amounts.dtype)
    np.add.at(totals, pair_of, amounts)
    kept = totals != 0
    return pairs[kept] // width, pairs[kept] % width, totals[kept]
