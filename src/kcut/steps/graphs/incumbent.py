"""What the steps towards the largest cut share."""

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kcut.bounds import graphs as bounds
from kcut.bounds.forms import GraphForm
from kcut.bounds.proofs import POSITIVE_WEIGHTS, Proof
from kcut.engine.plan import Incumbent
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.graphs.choice import search_for
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import Method

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import TreeProof

_NEAR = 1e-9  # of the total weight: a running cut this near the bound is worth an exact test


class Solution(NamedTuple):
    labels: Array
    proof: Proof
    exhausted: bool = False
    tree: "TreeProof | None" = None
    prices: Array | None = None  # that shorten the enumeration
    excess: float = 0.0  # the most nodes by which a stratum had to give way
    others: Callable[[], list[Array]] = list  # good labels that the search also met


class Cutting(Incumbent):
    """`search` holds the best labels, and `upper` is the bound that `proof` and `tree` give."""

    is_the_answer = True

    def __init__(
        self, graph: Graph, constraints: Constraints, method: Method, start: Array | None, run: Run
    ) -> None:
        self.search = search_for(graph, constraints, run, exhaustive=method == "exact")
        self.graph = graph
        self.constraints = constraints
        self.k = constraints.spec.k
        self.method = method
        self.start = start
        self.run = run
        self.proof: Proof = POSITIVE_WEIGHTS
        self.tree: TreeProof | None = None
        self.proven: Solution | None = None
        self.upper = bounds.positive_weight(graph, self.k)
        self._near = _near(graph)

    @property
    def settled(self) -> bool:
        if self.proven is not None:
            return True
        if self.search.cut < self.upper - self._near:
            return False
        return bounds.meets(self.graph, self.search.labels(), self.k, self.upper)

    def standing(self) -> tuple[float, float]:
        cut = self.graph.cut(self.proven.labels) if self.proven else self.search.cut
        return cut, cut if self.settled else self.upper

    def budget(self, share: float = 1.0) -> float:
        """A share of the time left, or else of the default effort, as work."""
        if self.run.timed:
            return share * (self.run.left * cost_model.SECOND)
        return share * cost_model.default_graph_work(self.graph.n, self.graph.m)

    def improve(self, work: float, resume: bool = False) -> None:
        self.search.improve(work, lambda: self.settled or self.publish(), resume)

    def solution(self) -> Solution:
        solution = self.proven or Solution(self.search.labels(), self.proof, tree=self.tree)
        solution = solution._replace(others=self.search.runners_up)
        if not self.search.gave_way:
            return solution
        asked = LinearConstraints.of(self.constraints)
        return solution._replace(excess=asked.excess(asked.unit_labels(self.search.labels())))


def closes(graph: Graph, labels: Array, k: int, cut: Fraction) -> bool:
    """Whether the labels reach a tree's bound."""
    return graph.cut(labels) + _near(graph) >= cut and GraphForm.of(graph, k).cut(labels) >= cut


def _near(graph: Graph) -> float:
    return _NEAR * float(np.abs(graph.edges().weights).sum())
