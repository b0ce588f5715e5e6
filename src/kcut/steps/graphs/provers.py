"""Running a proof on a graph: by branch and cut, or by listing its parts."""

import math
from functools import partial
from typing import TYPE_CHECKING

from kcut.bounds.forms import GraphForm
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.part_spec import PartSpec
from kcut.search.graphs.network import Network
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run

if TYPE_CHECKING:
    from kcut.exact.branch_and_cut.tree import Polish, TreeProof
    from kcut.exact.listing.pricing import Listed

_POLISH_PASSES = 10
_LEAST_WORK_PER_EDGE = 1_500  # under this, not even a round of cycles is worth its set-up


def branch_and_cut(
    graph: Graph, spec: PartSpec, labels: Array, usual: float, closing: float, run: Run
) -> "tuple[Array, TreeProof | None]":
    """Labels at least as good, and a bound. `closing` is the work if the trees may well close."""
    affordable = max(usual, closing * (graph.n <= limits.BRANCHED_NODES))
    too_large = graph.m > limits.TREE_EDGES or affordable < _LEAST_WORK_PER_EDGE * graph.m
    if too_large or spec.k == 1 or graph.m == 0 or run.stopped:
        return labels, None
    if spec.sizes is not None and graph.n > limits.BRANCHED_NODES:
        return labels, None
    from kcut.exact.branch_and_cut import graphs

    run.report("proof", 0.0)
    with run.at_most(closing / cost_model.SECOND if run.timed else math.inf):
        effort = graphs.Effort(usual, closing)
        return graphs.prove(graph, spec, labels, effort, partial(_polisher, spec, run), run)


def enumerate_parts(
    graph: Graph, constraints: Constraints, labels: Array, work: float, run: Run
) -> "Listed":
    """Labels at least as good as these, for the nodes, and whether no others are better."""
    from kcut.exact.listing.pricing import Listed, exhaust

    linear = LinearConstraints.of(constraints)
    if linear.units > limits.LISTED_NUMBERS or run.stopped:
        return Listed(labels)
    run.report("exact", 0.0)
    form = GraphForm.of(graph, constraints.spec.k)
    listed = exhaust(form, constraints, linear, linear.unit_labels(labels), work, run)
    return listed._replace(labels=linear.row_labels(listed.labels))


def _polisher(spec: PartSpec, run: Run, form: GraphForm) -> "Polish":
    from kcut.exact.branch_and_cut.exact_leaves import allowed_labels

    if spec.sizes is not None:
        return partial(allowed_labels, spec=spec)
    network = Network.of_edges(form.heads, form.tails, form.weights, form.n, min(form.k, form.n))

    def polish(labels: Array) -> Array:
        return network.best_responses(labels, passes=_POLISH_PASSES, flag=run.flag)

    return polish
