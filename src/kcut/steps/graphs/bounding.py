"""The plan of `kcut.bound` for a graph: a relaxation, a short search, and a tree."""

from dataclasses import dataclass
from typing import Any

from kcut.bounds import graphs as bounds
from kcut.bounds.proofs import POSITIVE_WEIGHTS, Proof
from kcut.engine.plan import Incumbent, Plan, Role, Step
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.relaxation import sdp
from kcut.relaxation.affordable import best_affordable
from kcut.search.graphs.choice import search_for
from kcut.steps import effort
from kcut.steps.graphs.provers import branch_and_cut
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run
from kcut.support.types import BoundMethod

_SEARCH_WORK = 2e8  # the labels only show a tree what it may prune

# Past this size, a graph of low degree is bounded far sooner by cycles and by a sparse matrix.
_DENSE_RELAXATION_NODES = 3_000
_SPARSE_DEGREE = 16
_SPARSE_SHARE = 0.1


@dataclass
class Bounding(Incumbent):
    """`cut` is the bound, which rests on `proof`, or on `tree` if there is one."""

    graph: Graph
    spec: PartSpec
    method: BoundMethod
    run: Run
    proof: Proof = POSITIVE_WEIGHTS
    cut: float = float("inf")
    tree: dict[str, Any] | None = None
    labels: Array | None = None

    @property
    def settled(self) -> bool:
        labels = self.labels
        return labels is not None and bounds.meets(self.graph, labels, self.spec.k, self.cut)

    def standing(self) -> tuple[float, float]:
        return 0.0 if self.labels is None else self.graph.cut(self.labels), self.cut


def relax(best: Bounding) -> None:
    """A large sparse graph leaves nearly all the work to the tree."""
    graph = best.graph
    k = best.spec.k
    if best.method == "sdp":
        best.proof = sdp.relax(graph, k, best.run).proof
    elif best.method == "eigenvalue":
        best.proof = sdp.eigenvalue(graph, k)
    else:
        work = effort.bounding_work(best.run)
        if graph.n > _DENSE_RELAXATION_NODES and graph.m < _SPARSE_DEGREE * graph.n / 2:
            # That is too little for a dense matrix.
            work = min(_SPARSE_SHARE * work, cost_model.certifying(graph.n))
        best.proof = best_affordable(graph, k, work, best.run)
    best.cut = bounds.best_bound(graph, k, best.proof.value)


def may_plant(best: Bounding) -> bool:
    return best.method == "auto" and best.graph.m <= limits.TREE_EDGES


def search_briefly(best: Bounding) -> None:
    search = search_for(best.graph, Constraints(best.spec), best.run)
    search.improve(_SEARCH_WORK, lambda: search.cut >= best.cut)
    best.labels = search.labels()


def grow_tree(best: Bounding) -> None:
    assert best.labels is not None
    work = effort.bounding_work(best.run)
    tree = branch_and_cut(best.graph, best.spec, best.labels, work, work, best.run)[1]
    if tree is None:
        return
    searched = bounds.after_search(best.graph, best.spec.k, tree.cut)
    if searched < best.cut:
        best.cut = searched
        best.tree = tree.stored


_TREE: Plan[Bounding] = (
    Step(Role.CONSTRUCT, search_briefly, share=effort.BOUNDING_SEARCH_SHARE, by_effort=True),
    Step(Role.PROVE, grow_tree),
)
PLAN: Plan[Bounding] = (Step(Role.CONSTRUCT, relax), Step(Role.PROVE, _TREE, suits=may_plant))
