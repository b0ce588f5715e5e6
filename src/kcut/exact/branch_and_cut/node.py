"""What the tree asks of a way to bound its nodes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.support.arrays import Array

CAUTION = 2.0  # times the checker's margin, so that another machine confirms the bound


class Order(NamedTuple):
    """One node to bound, which need not go on once no cut in it can pass `best`."""

    problem: Subproblem
    start: Any  # the parent's `Bounded.state`, or None at the root
    best: Fraction
    work: float
    rng: np.random.Generator
    branches: bool = True  # if not, the bound is improved for as long as the work lasts


@dataclass
class Bounded:
    """A proven bound on a node's cuts, with its witness."""

    bound: Fraction
    leaf: Leaf
    work: float
    state: Any = None  # a warm start for its children
    pair: tuple[int, int] | None = None  # the nodes to branch on
    guess: Array | None = None  # labels rounded from the relaxation


class Bounder(ABC):
    @abstractmethod
    def bound(self, order: Order) -> Bounded:
        """It may run on several threads at once."""


def lowest_nodes(problem: Subproblem) -> Array:
    """The node that stands for each cluster."""
    return np.unique(problem.cluster_of, return_index=True)[1]


def shortened(values: Array, digits: int) -> Array:
    """The values to this many digits of the largest, which makes a certificate far smaller."""
    largest = float(np.abs(values).max(initial=0.0))
    if not 1e-10 < largest < 1e15:  # powers of ten are not exact far past these
        return values
    return np.round(values, digits - 1 - int(np.floor(np.log10(largest))))
