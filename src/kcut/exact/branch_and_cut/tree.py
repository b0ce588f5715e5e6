"""The tree: bound a node, branch on a pair, and take the node with the highest bound next."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from kcut.bounds.forms import FeatureForm, Form, GraphForm
from kcut.exact.branch_and_cut.exact_leaves import allowed_labels, content_cut
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.node import Bounded, Bounder, Order
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model, limits
from kcut.support.arrays import Array
from kcut.support.run import Run

# A tree in preorder: a branch is a pair of nodes, followed by its side on which they are together.
StoredTree = list[list[int] | dict[str, str]]
_BATCH = 4  # nodes split at once. Without a time limit this must not depend on the threads.
_FINE_STEP = 1e9  # times the weights' rounding: cuts closer than that look tied to a relaxation

# From rough labels to allowed ones that are at least as good, or to None.
Polish = Callable[[Array], Array | None]


class TreeProof(NamedTuple):
    """A bound on the cut, for short decimals as written, and its trees as they are stored."""

    cut: Fraction
    stored: dict[str, Any]


@dataclass
class _Node:
    problem: Subproblem | None  # dropped once the node is closed or split
    found: Bounded | None  # None if no allowed partition is left
    depth: int
    children: list["_Node"] = field(default_factory=list)
    bound: Fraction | float = -math.inf  # the best that it or its descendants prove


class Tree:
    """One search. `labels` are the best so far, and `cut` is theirs.

    With no `polish`, they are never replaced, since other constraints may rule a better one out.
    """

    def __init__(
        self, form: Form, spec: PartSpec, bounder: Bounder, labels: Array, polish: Polish | None,
        run: Run,
    ) -> None:  # fmt: skip
        self._form = form
        self._spec = spec
        self._bounder = bounder
        self._polish = polish
        self._run = run
        self.labels = labels
        self.cut = form.cut(labels)
        self.work = 0.0
        self._nodes: list[_Node] = []  # parents come before their children
        self._open: list[tuple[Fraction, int, _Node]] = []
        self._arrivals = count()
        self._numbers = 0

    @property
    def bound(self) -> Fraction:
        return max(-self._open[0][0], self.cut) if self._open else self.cut

    @property
    def closed(self) -> bool:
        return self.bound == self.cut

    def plant(self, work: float, branches: bool = True) -> None:
        """Bound the root, or go on with it if that was done before."""
        whole = Subproblem.whole(self._form.n, self._form.k)
        earlier = self._nodes.pop().found if self._nodes else None
        self._open.clear()
        start = earlier.state if earlier else None
        order = Order(whole, start, self.cut, work, self._run.rng.spawn(1)[0], branches)
        found = self._bounded(order)
        if earlier and found and earlier.bound < found.bound:
            found = replace(found, bound=earlier.bound, leaf=earlier.leaf)
        self._add(order, found, None)

    def offer(self, labels: Array | None) -> None:
        if labels is not None and (cut := self._form.cut(labels)) > self.cut:
            self.labels = labels
            self.cut = cut

    def grow(self, work: float) -> None:
        """Split nodes until none is open, `work` is spent in all, or the run stops."""
        run = self._run
        while not (self.closed or run.stopped or self.work >= work or self._full or self._near):
            parents: list[_Node] = []
            most = max(_BATCH, 2 * run.threads) if run.timed else _BATCH
            while len(parents) < most and not self.closed:
                parents.append(heapq.heappop(self._open)[2])
            share = (work - self.work) / (2 * len(parents))
            orders = [order for parent in parents for order in self._split(parent, share)]
            for place, found in enumerate(run.map(self._bounded, orders)):
                self._add(orders[place], found, parents[place // 2])
            run.report("proof", min(self.work / work, 1.0))

    @property
    def _near(self) -> bool:
        """Whether the labels are within the run's gap, which for features is on the imbalance."""
        form = self._form
        both = self.cut, self.bound
        if isinstance(form, FeatureForm):
            both = form.imbalance_at(self.cut), form.imbalance_at(self.bound)
        return self._run.is_near(*map(float, both))

    @property
    def _full(self) -> bool:
        return (
            self._numbers > limits.TREE_NUMBERS or self._open[0][2].depth >= limits.TREE_DEPTH - 1
        )

    def _split(self, node: _Node, work: float) -> list[Order]:
        assert node.problem and node.found and node.found.pair
        children = node.problem.children(*node.found.pair)
        state = node.found.state
        node.problem = node.found.state = None
        generators = self._run.rng.spawn(2)
        return [
            Order(child, state, self.cut, work, rng)
            for child, rng in zip(children, generators, strict=True)
        ]

    def _bounded(self, order: Order) -> Bounded | None:
        if not order.problem.settled:
            return self._plainly_closed(order) or self._bounder.bound(order)
        labels = allowed_labels(order.problem.settled_labels(), self._spec)
        return None if labels is None else Bounded(self._form.cut(labels), Leaf(), 0, guess=labels)

    def _plainly_closed(self, order: Order) -> Bounded | None:
        """A leaf with no multipliers, for real weights, whose ties no rounded bound can close."""
        form = self._form
        if (
            not isinstance(form, GraphForm)
            or order.start is None
            or form.step > _FINE_STEP * form.error
        ):
            return None
        bound = content_cut(form, order.problem)
        work = cost_model.cycle_check(len(form.weights), 0)
        return Bounded(bound, Leaf(), work) if bound <= order.best else None

    def _add(self, order: Order, found: Bounded | None, parent: _Node | None) -> None:
        node = _Node(None, found, parent.depth + 1 if parent else 0)
        self._nodes.append(node)
        if parent:
            parent.children.append(node)
        if found is None:
            return
        self.work += found.work
        self._numbers += sum(map(len, found.leaf))
        if found.guess is not None and self._polish:
            self.offer(found.guess if order.problem.settled else self._polish(found.guess))
        found.guess = None
        node.bound = min(found.bound, parent.bound) if parent else found.bound
        if node.bound > self.cut:
            node.problem = order.problem
            heapq.heappush(self._open, (-Fraction(node.bound), next(self._arrivals), node))
        else:
            found.state = None

    def proof(self) -> TreeProof:
        return TreeProof(self.bound, {"trees": [self.stored()]})

    def stored(self) -> StoredTree:
        """The smallest part of the tree that proves `bound`."""
        bound = self.bound
        entries: StoredTree = []
        waiting = [self._nodes[0]]
        while waiting:
            node = waiting.pop()
            if node.found is None:
                entries.append({})
            elif node.found.bound <= bound:
                entries.append(node.found.leaf.stored())
            else:
                assert node.found.pair and node.children
                entries.append(list(node.found.pair))
                waiting += reversed(node.children)
        return entries
