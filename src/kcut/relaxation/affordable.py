"""The best bound on the cut that some amount of work buys."""

from kcut.bounds import graphs
from kcut.bounds.features import FeatureBound
from kcut.bounds.proofs import COLUMN_SUMS, POSITIVE_WEIGHTS, Proof, sparse_eigenvalue
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.relaxation import sdp
from kcut.support import cost_model, limits
from kcut.support.run import Run

_LEAST_WORK = 1.2  # times the fixed cost; with less, nothing would be left to iterate with
# On features the relaxation seldom beats the columns' bounds, so it is tried only if cheap.
_MOST_ROWS = 200
_MOST_FEATURE_WORK = 3e8


def best_affordable(graph: Graph, k: int, work: float, run: Run) -> Proof:
    fixed = cost_model.certifying(graph.n) + cost_model.RELAXATION_EDGE * graph.m
    best: Proof = POSITIVE_WEIGHTS
    if work > _LEAST_WORK * fixed and graph.n <= limits.SDP_NODES:
        best = sdp.relax(graph, k, run, work - fixed).proof
    elif work > _LEAST_WORK * fixed and graph.n <= limits.DENSE_NODES:
        best = sdp.eigenvalue(graph, k)
    elif work > cost_model.POWER_METHOD_EDGE * graph.m:
        best = sparse_eigenvalue(graph, k)
    return best if best.value < graphs.positive_weight(graph, k) else POSITIVE_WEIGHTS


def best_affordable_for_features(
    features: Features, columns: FeatureBound, work: float, run: Run
) -> Proof:
    """With one column, water-filling already is the relaxation's value."""
    if features.n > _MOST_ROWS or features.r == 1:
        return COLUMN_SUMS
    proof = sdp.relax(features, columns.spec.k, run, min(work, _MOST_FEATURE_WORK)).proof
    return proof if proof.value < columns.cut else COLUMN_SUMS
