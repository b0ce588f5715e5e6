"""`match="distribution"`: each column's distribution and mean, and the relations between columns.

The steps ``1[x ≤ t]`` at evenly spaced quantiles t give the Cramér-von Mises distance between the
groups. To first order, a group's correlation moves with its mean of ``ab − ρ(a² + b²)/2``, for
standard scores a and b.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.tables.encoding.blocks import Block, indicators
from kcut.tables.encoding.scores import spread_over, standard, tidied
from kcut.tables.outliers import outlying
from kcut.tables.variables import Variable

# What each part counts in the imbalance. The first three were set on the tuning tables of
# benchmarks/matching.py, to lead the peer by a like margin on all three measures.
_STEPS = 7.0  # shared among a column's steps
_MEAN = 1.7
_RELATIONS = 0.85  # shared among a column's pairs
_COUNTS = 4.0  # of levels, gaps and outliers: one row out of place outweighs a finer fit of numbers

# A group of m rows offsets a score of √m by shifting the rest less than chance would.
_LEAST_REACH = 2.5  # deviations; in small groups, scores are clipped no closer than this
_CLIPPING_ROUNDS = 6  # each one narrows the deviation, and so the clip; by then it has settled
_PRODUCT_REACH = 4.0  # deviations: a product of two larger scores would rule its pair
_MOST_CODES = 12  # whole values, as of sites or of a rating scale, whose counts are matched
_ROWS_PER_CODE = 3
_RELATED_LEVELS = 4  # a category's commonest levels; rarer ones have too few rows to correlate

# The width of the map. Past the budget, steps get coarser and later pairs are dropped.
_ENTRIES = 20_000_000
_PAIR_ENTRIES = 18_000_000  # pairs of numbers may have this many even so
_WIDEST = 2_500  # more columns slow the search more than they help
_STEP_SHARE = 0.7  # of the entries that are left once means and levels have theirs
_FEWEST_STEPS = 3  # the quartiles
_USUAL_STEPS = 31  # finer ones gain little beside other columns, whose fit they compete with ...
_STEPS_IN_ALL = 255  # ... but a few columns can share this many


class _Numbers(NamedTuple):
    """A column of numbers, and the rows that are matched without their value."""

    variable: Variable
    aside: Array
    sides: Array  # as from `outlying`

    def observed(self) -> Array:
        return tidied(self.variable.values[~self.aside])


class _Term(NamedTuple):
    """One side of a relation: a column of numbers, or one level of a category."""

    owner: int  # the variable's place
    level: int | None
    weight: float


def has_few_codes(variable: Variable) -> bool:
    """Whether a column of numbers is a few whole values, each in several rows."""
    observed = variable.values[~variable.missing]
    if variable.kind != "number" or (observed % 1).any():
        return False
    return len(np.unique(observed)) <= min(_MOST_CODES, len(observed) / _ROWS_PER_CODE)


class DistributionMap:
    """The blocks for these variables, in groups of at least `group_rows` rows."""

    def __init__(
        self, variables: Sequence[Variable], weights: Mapping[str, float], n: int, group_rows: float
    ) -> None:
        self._variables = variables
        self._weights = [variable.weight(weights) for variable in variables]
        self._reach = _reach(group_rows)
        self._numbers = {}
        for place, variable in enumerate(variables):
            if variable.kind != "category":
                sides = _out_of_reach(variable, self._reach)
                self._numbers[place] = _Numbers(variable, variable.missing | (sides != 0), sides)
        columns = max(len(self._numbers), 1)
        room = min(_ENTRIES // n, _WIDEST) - len(variables)
        wanted = max(_USUAL_STEPS, _STEPS_IN_ALL // columns)
        # An odd count has a step at the median.
        self._steps = max(_FEWEST_STEPS, (min(wanted, int(_STEP_SHARE * room / columns)) - 1) | 1)
        of_numbers = min(math.comb(len(self._numbers), 2), _PAIR_ENTRIES // n, _WIDEST // 2)
        self._pairs = self._chosen_pairs(max(room - self._steps * len(self._numbers), of_numbers))

    def blocks(self) -> Iterator[Block]:
        for place, variable in enumerate(self._variables):
            if variable.kind == "category":
                own = (block.counting(_COUNTS) for block in indicators(variable.values))
                yield from (block.counting(self._weights[place]) for block in own)
            else:
                for block in self._number_blocks(self._numbers[place]):
                    yield block.counting(self._weights[place])
        yield from self._relations()

    def _number_blocks(self, numbers: _Numbers) -> Iterator[Block]:
        observed = numbers.observed()
        scores = _clipped_scores(observed, self._reach)
        if scores.any():
            yield Block(spread_over(scores, numbers.aside)).counting(_MEAN)
        thresholds = _thresholds(observed, self._steps)
        for threshold in thresholds:
            step = observed <= threshold
            if step.mean() > 0.5:  # the smaller side, so that a sparse matrix stays small
                step = ~step
            column = spread_over(step, numbers.aside, step.mean())
            yield Block(column, centred=True).counting(_STEPS / len(thresholds))
        if has_few_codes(numbers.variable):
            codes = spread_over(np.unique(observed, return_inverse=True)[1], numbers.aside, -1)
            yield from (block.counting(_COUNTS) for block in indicators(codes.astype(np.int64)))
        for marked in numbers.variable.missing, numbers.sides < 0, numbers.sides > 0:
            if marked.any():
                yield Block(marked * 1.0).counting(_COUNTS)

    def _chosen_pairs(self, most: int) -> list[tuple[_Term, _Term]]:
        """Pairs of terms from different variables, with those of two numbers first."""
        terms = [_Term(place, None, self._weights[place]) for place in self._numbers]
        for place, variable in enumerate(self._variables):
            if variable.kind == "category":
                counts = np.bincount(variable.values[~variable.missing])
                shown = 1 if len(counts) == 2 else min(len(counts), _RELATED_LEVELS)
                weight = self._weights[place] / shown
                common = np.argsort(-counts, kind="stable")[:shown].tolist()
                terms += [_Term(place, level, weight) for level in common]
        pairs = (
            (first, second)
            for at, second in enumerate(terms)
            for first in terms[:at]
            if first.owner != second.owner
        )
        return list(itertools.islice(pairs, most))

    def _relations(self) -> Iterator[Block]:
        terms = dict.fromkeys(term for pair in self._pairs for term in pair)
        scores = {term: self._term_scores(term) for term in terms}
        related = len({term.owner for term in terms})
        for first, second in self._pairs:
            a = scores[first]
            b = scores[second]
            correlation = (a * b).mean()
            influence = a * b - correlation * (a * a + b * b) / 2
            weight = _RELATIONS * math.sqrt(first.weight * second.weight) / related
            yield Block(influence - influence.mean()).counting(weight)

    def _term_scores(self, term: _Term) -> Array:
        if term.level is not None:
            marks = self._variables[term.owner].values == term.level
            return np.asarray(standard(marks * 1.0).clip(-_PRODUCT_REACH, _PRODUCT_REACH))
        numbers = self._numbers[term.owner]
        scores = _clipped_scores(numbers.observed(), self._reach)
        return spread_over(standard(scores.clip(-_PRODUCT_REACH, _PRODUCT_REACH)), numbers.aside)


def clipped_values(variable: Variable, group_rows: float) -> Array:
    """A column of numbers as its mean is matched, with NaN where it is missing or an outlier."""
    reach = _reach(group_rows)
    aside = variable.missing | (_out_of_reach(variable, reach) != 0)
    values = np.full(len(aside), np.nan)
    values[~aside] = _clipped(variable.values[~aside], reach)
    return values


def _reach(group_rows: float) -> float:
    return max(_LEAST_REACH, math.sqrt(group_rows))


def _out_of_reach(variable: Variable, reach: float) -> Array:
    """As `outlying`, but only for the outliers that a group cannot offset without harm."""
    sides = outlying(variable.values)
    if sides.any():
        others = variable.values[~variable.missing & (sides == 0)]
        sides[np.abs(variable.values - others.mean()) <= reach * others.std()] = 0
    return sides


def _clipped_scores(values: Array, reach: float) -> Array:
    return standard(_clipped(values, reach))


def _clipped(values: Array, reach: float) -> Array:
    """The values, with those past `reach` deviations drawn in to it."""
    kept = values
    for _ in range(_CLIPPING_ROUNDS):
        width = reach * kept.std()
        narrower = values.clip(kept.mean() - width, kept.mean() + width)
        if (narrower == kept).all():
            break
        kept = narrower
    return kept


def _thresholds(values: Array, count: int) -> Array:
    """Evenly spaced quantiles that have some value above them."""
    ordered = np.sort(values)
    ranks = np.arange(1, count + 1) * len(ordered) // (count + 1)
    found = ordered[np.maximum(ranks - 1, 0)]
    # A quantile among ties at the top would mark nothing, so the value below them stands in.
    under_top = ordered[: ordered.searchsorted(ordered[-1])]
    return np.unique(np.minimum(found, under_top[-1])) if len(under_top) else under_top
