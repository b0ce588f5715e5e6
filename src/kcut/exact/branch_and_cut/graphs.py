"""Branch and cut on a graph: exact reductions, and then a tree for each component."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from kcut.bounds.forms import GraphForm
from kcut.exact.branch_and_cut.cholesky import dense_core
from kcut.exact.branch_and_cut.exact_leaves import content_cut
from kcut.exact.branch_and_cut.lagrangian import with_diagonal
from kcut.exact.branch_and_cut.linear import CycleBounder
from kcut.exact.branch_and_cut.relaxed import SEPARATED_NODES
from kcut.exact.branch_and_cut.semidefinite import SemidefiniteBounder
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.exact.branch_and_cut.tree import Polish, Tree, TreeProof
from kcut.exact.reductions import Reduction
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model, limits
from kcut.support.arrays import Array, is_sparse
from kcut.support.components import components
from kcut.support.run import Run

_MOST_REDUCED_EDGES = 200_000  # reductions run in Python, at a few microseconds an edge
_REDUCTION_SHARE = 0.5  # of the work; if they would take more, they are left out
_LOW_DEGREE = 3
_CLOSING_NODES = (150, 80)  # at k = 2 and above it; past these, a tree seldom closes in minutes ...
_SMALL_GAP = 0.005  # ... unless sizes are free and its root leaves at most this share of the weight
_LEAST_CUT_ROUNDS = 6  # with fewer, a dense relaxation adds nothing to the plain one
_FEW_NODES = 40  # the semidefinite relaxation closes these at once, with no try of cycles
_TRIAL_SHARE = 0.25  # of the work, for each of the two relaxations before one is chosen
_TRIAL_ROUNDS = 12
# Cycles are chosen even with this many times the gap, since they close it to the last digit.
_CYCLES_FAVOUR = 1.5


class Effort(NamedTuple):
    """The work for any graph, and the work in all if its trees may well close."""

    usual: float
    closing: float


def prove(
    graph: Graph, spec: PartSpec, labels: Array, effort: Effort,
    polisher: Callable[[GraphForm], Polish], run: Run,
) -> tuple[Array, TreeProof]:  # fmt: skip
    """Labels at least as good as these, and the best bound that the effort buys."""
    stored: dict[str, Any] = {}
    reduction = None
    bound = Fraction(0)
    spent = cost_model.REDUCED_EDGE * graph.m
    if spent <= _REDUCTION_SHARE * effort.usual and _reducible(graph, spec):
        reduction = Reduction(GraphForm.of(graph, spec.k))
        reduction.remove_all()
        stored["removed"] = " ".join(str(node) for node, _ in reduction.removed)
        bound = reduction.gained
        pieces = [(nodes, reduction.form(nodes)) for nodes in reduction.components()]
    else:
        spent = 0.0
        pieces = [(np.arange(graph.n), GraphForm.of(graph, spec.k))]

    labels = labels.copy()
    stored["trees"] = [[{}] for _ in pieces]
    waiting = sum(form.n for _, form in pieces)
    for place in sorted(range(len(pieces)), key=lambda place: pieces[place][1].n):
        nodes, form = pieces[place]
        own_spec = spec if spec.sizes is not None else PartSpec(form.n, spec.k)
        share = form.n / waiting
        waiting -= form.n
        own_effort = Effort(*((work - spent) * share for work in effort))
        tree = _search(form, own_spec, labels[nodes], own_effort, polisher(form), run)
        if tree is None:
            bound += content_cut(form, Subproblem.whole(form.n, form.k))
            continue
        spent += tree.work
        labels[nodes] = tree.labels
        stored["trees"][place] = tree.stored()
        bound += tree.bound
    if reduction:
        reduction.put_back(labels)
    return labels, TreeProof(bound, stored)


def _reducible(graph: Graph, spec: PartSpec) -> bool:
    if spec.sizes is not None or graph.m > _MOST_REDUCED_EDGES:
        return False
    heads, tails, _ = graph.edges()
    degrees = np.bincount(np.r_[heads, tails], minlength=graph.n)
    low = degrees.min() <= (_LOW_DEGREE if spec.k == 2 else spec.k - 1)
    return bool(low) or components(graph.n, heads, tails)[0] > 1


def _search(
    form: GraphForm, spec: PartSpec, labels: Array, effort: Effort, polish: Polish, run: Run
) -> Tree | None:
    """The tree for one component, or None if no relaxation fits the effort."""
    hopeful = form.n <= _CLOSING_NODES[form.k > 2] or effort.usual == math.inf
    work = effort.closing if hopeful else effort.usual
    tree = _better_root(form, spec, labels, work, hopeful, polish, run)
    if tree is None or tree.closed or form.n > limits.BRANCHED_NODES:
        return tree
    near = tree.bound - tree.cut <= _SMALL_GAP * np.abs(form.weights).sum()
    if not hopeful and near and spec.sizes is None:
        hopeful = True
        tree.plant(effort.closing - tree.work)
    if hopeful:
        tree.grow(effort.closing)
    return tree


def _better_root(
    form: GraphForm, spec: PartSpec, labels: Array, work: float, branches: bool, polish: Polish,
    run: Run,
) -> Tree | None:  # fmt: skip
    """Where both relaxations apply, each gets a trial, and the better one gets the rest."""
    edges = len(form.weights)
    trial = _TRIAL_SHARE * work
    if form.n <= limits.BRANCHED_NODES:
        trial = min(trial, _TRIAL_ROUNDS * cost_model.usual_cycle_round(edges))
    takes_cycles = form.k == 2 and spec.sizes is None and form.n > _FEW_NODES
    trees = []
    if takes_cycles and work > cost_model.usual_cycle_round(edges) and not run.stopped:
        trees.append(Tree(form, spec, CycleBounder(form, run), labels, polish, run))
        trees[0].plant(trial, branches)
        labels = trees[0].labels
        if trees[0].closed:
            return trees[0]
    if _semidefinite_fits(form, work - sum(tree.work for tree in trees), run):
        bounder = SemidefiniteBounder(form, spec, labels, run)
        trees.append(Tree(form, spec, bounder, labels, polish, run))
        least = cost_model.least_root(min(form.n, SEPARATED_NODES))
        trees[-1].plant(max(trial, least) if trees[:-1] else work, branches)
    if not trees:
        return None
    first, last = trees[0], trees[-1]
    favour = _CYCLES_FAVOUR if branches else 1.0
    tree = first if first.bound - last.cut <= favour * (last.bound - last.cut) else last
    tree.offer(last.labels)
    tree.work = sum(own.work for own in trees)
    if takes_cycles and not (tree.closed or run.stopped) and tree.work < work / 2:
        favoured = tree.bound > last.bound
        tree.plant(work - tree.work, branches)
        if favoured and not (tree.closed or run.stopped) and tree.work < work / 2:
            last.offer(tree.labels)  # the cycles did not close it, so the bounds alone decide
            last.work = tree.work
            last.plant(work - last.work, branches)
            tree.work = last.work
            return min(tree, last, key=lambda own: own.bound)
    return tree


def _semidefinite_fits(form: GraphForm, work: float, run: Run) -> bool:
    if run.stopped:
        return False
    if form.n <= SEPARATED_NODES:
        rounds = _LEAST_CUT_ROUNDS * cost_model.separation(form.n, form.n)
        return work > cost_model.least_root(form.n) + rounds
    if not is_sparse(form.matrix):
        return False
    if work < cost_model.least_sparse_root(form.n, form.matrix.nnz):
        return False
    pattern = abs(form.matrix).sign()
    core = dense_core(with_diagonal(pattern, pattern.sum(axis=1) + 1))
    size = form.n if core is None else core.shape[0]
    return size <= limits.DENSE_NODES and work > 2 * cost_model.certifying(size)
