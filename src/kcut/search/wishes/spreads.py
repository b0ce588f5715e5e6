"""Two more values for the walk to lower. Like the imbalance, each is ``Σ w_l ‖s_l − p_l·t‖²``.

They hold only for parts of the sizes that they were made for, which the rules must therefore fix.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.search.features.task import Task
from kcut.support.arrays import Array


@dataclass(frozen=True)
class _Spread(Task):
    sizes: Array = field(kw_only=True)

    def deviations(self, labels: Array) -> Array:
        sums = PartSums.of(self.features, labels, self.k).high
        return np.asarray(sums - self.aims[:, None] * sums.sum(axis=0))


class Between(_Spread):
    """Minus the sum of squares between the parts. Adding the rows' total gives that within them."""

    @cached_property
    def weights(self) -> Array:
        return np.asarray(-1 / np.maximum(self.sizes, 1))

    @property
    def aims(self) -> Array:
        return np.asarray(self.sizes / self.sizes.sum())


class AmongSets(_Spread):
    """The imbalance of all parts but the last, about their own mean.

    That is their squared sums, less the square of what they hold together. The second term is the
    last part's distance from the total, so it is one more deviation, with a negative weight.
    """

    @cached_property
    def weights(self) -> Array:
        sets = self.sizes[:-1]
        return np.append(sets.mean() / sets, -1 / len(sets))

    @property
    def aims(self) -> Array:
        return np.append(np.zeros(self.k - 1), 1.0)


def spread_of(
    kind: type[_Spread], rows: Array, spec: PartSpec, linear: LinearConstraints, sizes: Array
) -> Task:
    """The task on these rules' units, with the sizes held. The rows are centred, for precision."""
    low = linear.low.copy()
    high = linear.high.copy()
    low[linear.size_resource] = high[linear.size_resource] = sizes
    held = replace(linear, low=low, high=high)
    return kind(held.unit_features(Features(rows - rows.mean(axis=0))), spec, held, sizes=sizes)
