"""What `match` and `moments` ask for, as one feature matrix."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np
import scipy

from kcut.options.mentions import say
from kcut.problem.part_spec import PartSpec
from kcut.support import limits
from kcut.support.arrays import Array, is_sparse
from kcut.support.errors import InputError, one_of, whole_number
from kcut.support.run import Run
from kcut.support.types import Match
from kcut.tables.encoding.blocks import Block, assemble, tallies
from kcut.tables.encoding.distribution import DistributionMap, clipped_values, has_few_codes
from kcut.tables.encoding.energy import energy_factor, factor_width
from kcut.tables.encoding.means import mean_block
from kcut.tables.encoding.moments import moment_blocks
from kcut.tables.variables import Variable

_USUAL_MOMENTS = 2
_ROW_VARIANCE = 3.0  # about what one column adds to a row's squared length, in any of the maps
# A random split's imbalance is about the rows' total variance. Weights up to that put a count
# before everything else; past this many rows, more would only cost the search its precision.
_PRIORITY_ROWS = 100
_HEAVIEST_MEAN = 1e5  # rows' variances; more would cost the search its precision
_COARSE_MEAN = 3.0  # the same, where a heavier column would leave the others to chance
_CHOSEN_MEAN = 10.0  # on top of the 1.7 of the distribution's own column for the mean
_SIZE_WEIGHT = 2.0  # rows' variances: a size gives way only where that clearly pays


class Priorities(NamedTuple):
    """What is to be even before the columns are."""

    counts: Sequence[Array] = ()  # codes, whose counts are shared out; -1 is none
    sizes: bool = False  # whether the groups' sizes are loose, and so must be evened out
    coarse: bool = False  # whether the search has one temperature for all, and no exact moves
    all_means: bool = (
        False  # whether rows are chosen, which leaves room to match every mean closely
    )


@dataclass(frozen=True)
class Matching:
    """One way to match some variables."""

    match: Match
    order: int
    variables: Sequence[Variable]
    weights: Mapping[str, float]
    means: Sequence[str] = ()  # the columns whose plain means come first

    @staticmethod
    def parse(given: Match | Mapping[Any, str], moments: object) -> tuple[Match, int]:
        match: Match = "distribution" if isinstance(given, Mapping) else given
        one_of(match, "match", get_args(Match))
        if moments is None:
            return match, _USUAL_MOMENTS
        if match == "energy":
            raise InputError(say("--moments does not go with --match=energy. Leave one out."))
        return "moments", whole_number(moments, "moments", most=limits.MOMENTS)

    @property
    def row_variance(self) -> float:
        """About the mean squared length of a centred row, without the priorities."""
        total = sum(variable.weight(self.weights) for variable in self.variables)
        return _ROW_VARIANCE * (total or 1.0)

    def features(self, spec: PartSpec, priorities: Priorities, run: Run, notes: list[str]) -> Any:
        first = partial(self._priority_blocks, priorities, spec)
        if self.match == "moments":
            return _assembled(self._moments(self.order), first, spec.n)
        if self.match == "distribution":
            smallest = spec.n * spec.fractions.min()
            own = DistributionMap(self.variables, self.weights, spec.n, smallest)
            return _assembled(own.blocks, first, spec.n)
        points = assemble(self._moments(1), spec.n)
        if is_sparse(points) or factor_width(spec.n) < min(2 * points.shape[1], spec.n):
            notes.append(
                say(
                    "The table is too large and wide for the energy distance, so its leading "
                    "part, the means, was matched. --match=distribution matches more."
                )
            )
            return _assembled(self._moments(1), first, spec.n)
        factor = energy_factor(points, run)
        if not (priorities.counts or priorities.sizes or priorities.all_means or self.means):
            return factor
        extra = assemble(first, spec.n)
        if is_sparse(extra):
            return scipy.sparse.hstack([scipy.sparse.csr_array(factor), extra], format="csr")
        return np.hstack([factor, extra], dtype=factor.dtype)

    def points(self, n: int, most_columns: int) -> Array | None:
        """The standardised rows, if their whole distribution is matched and they are narrow."""
        numbers = [item for item in self.variables if item.kind != "category"]
        if self.match == "moments" or sum(not has_few_codes(item) for item in numbers) < 2:
            return None  # levels, and the steps of one column, leave no fine structure
        if sum(block.width for block in self._moments(1)()) > most_columns:
            return None
        points = assemble(self._moments(1), n)
        return None if is_sparse(points) else np.asarray(points)

    def standardised(self, n: int) -> Array:
        """The rows between which distances are measured. Each column's variance is its weight."""
        points = assemble(self._moments(1), n)
        if is_sparse(points):
            raise InputError("There are too many categories to measure distances. Ignore some.")
        return np.asarray(points)

    def clipped(self, spec: PartSpec) -> dict[str, Array]:
        """For each amount whose plain mean is not matched, the values whose mean is."""
        if self.match != "distribution":
            return {}
        rows = spec.n * spec.fractions.min()
        amounts = (own for own in self.variables if own.is_amount and own.name not in self.means)
        return {own.name: clipped_values(own, rows) for own in amounts}

    def describe(self, variable: Variable, by_distance: bool = False) -> str:
        """How a variable is matched, in words."""
        if variable.choice is not None:
            how = f"choices: {round(1 / variable.share)} columns of 0 or 1"
        elif variable.kind == "category":
            how = f"category of {len(variable.levels):,}"
        else:
            how = variable.kind if by_distance else f"{variable.kind}: {self._matched(variable)}"
        if variable.name in self.means:
            how += "; its mean first"
        if gaps := int(variable.missing.sum()):
            how += f"; {gaps:,} missing"
        if variable.name in self.weights:
            how += f"; weight {self.weights[variable.name]:g}"
        return how

    def _matched(self, variable: Variable) -> str:
        if self.match == "energy":
            return "energy distance"
        if self.match == "distribution":
            return "counts and mean" if has_few_codes(variable) else "distribution"
        return {1: "mean", 2: "mean and spread"}.get(self.order, f"first {self.order} moments")

    def _moments(self, order: int) -> Callable[[], Iterator[Block]]:
        return partial(moment_blocks, self.variables, self.weights, order)

    def _priority_blocks(self, priorities: Priorities, spec: PartSpec) -> Iterator[Block]:
        n = spec.n
        heaviest = self.row_variance * (_COARSE_MEAN if priorities.coarse else _HEAVIEST_MEAN)
        for variable in self.variables:
            if variable.name in self.means:
                yield mean_block(variable, n * spec.fractions.min(), heaviest)
            elif priorities.all_means and variable.kind != "category" and self.match != "moments":
                block = mean_block(variable, n * spec.fractions.min(), _CHOSEN_MEAN)
                yield block.counting(variable.weight(self.weights))
        for codes in priorities.counts:
            yield tallies(codes).counting(self.row_variance * min(n, _PRIORITY_ROWS))
        if priorities.sizes:
            yield Block(np.ones(n)).counting(self.row_variance * _SIZE_WEIGHT)


def _assembled(
    own: Callable[[], Iterable[Block]], first: Callable[[], Iterable[Block]], n: int
) -> Any:
    def blocks() -> Iterator[Block]:
        yield from own()
        yield from first()

    return assemble(blocks, n)
