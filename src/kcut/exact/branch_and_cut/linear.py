"""Bounding a node at k = 2 by odd cycles, which suits grids and other sparse or graded graphs.

The linear program is solved by proximal steps, each a few sweeps of coordinate ascent on the
cycles' prices. Any prices give a bound, so it can stop at any time.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from kcut.bounds.forms import GraphForm
from kcut.exact.branch_and_cut import cycles as kernels
from kcut.exact.branch_and_cut.cycles import Cycles
from kcut.exact.branch_and_cut.lagrangian import Lagrangian
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.node import CAUTION, Bounded, Bounder, Order, shortened
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model
from kcut.support.arrays import Array, offsets
from kcut.support.components import components
from kcut.support.run import Run

_REACH = 4.0  # how far one proximal step moves an edge whose weight is wholly unpriced
_LEAST_WEIGHT = 1e-12  # of the mean, so that every reach is finite
_SWEEPS = 3  # in a step
_STEPS = 4  # in a round
_NEW_CYCLES = 80  # in a round, for each node, and at most one for each edge
_USUAL_LENGTH = 20  # room is kept for new cycles of this mean length

# Short cycles are cheap to find and do most of the work, so the search for them widens slowly.
_FIRST_RADIUS = 16
_RADIUS_GROWTH = 1.3
_MOST_RADIUS = 1_000

_DIGITS = 12  # weights of seven digits must be matched to well under 1 over thousands of cycles
# A node is split once its bound, at its present pace, would not close it in this many rounds.
_FORECAST = 60
_LOOKBACK = 8
_LEAST_GAIN = 0.1  # of the gap; a node that will not be split stops when less is forecast
_PRECISION = 1e-10  # of the total weight; a smaller gap is quicker closed by branching


class _Program(NamedTuple):
    """The linear program's state. Prices are for the weights over their mean size."""

    x: Array
    cycles: Cycles
    prices: Array
    radius: int


class CycleBounder(Bounder):
    def __init__(self, form: GraphForm, run: Run) -> None:
        self._form = form
        self._run = run
        self._scale = float(np.abs(form.weights).mean())
        self._weights = form.weights / self._scale
        self._reaches = _REACH / np.maximum(np.abs(self._weights), _LEAST_WEIGHT)
        self._heads = form.heads.astype(np.int64)
        self._tails = form.tails.astype(np.int64)
        ends = np.r_[self._heads, self._tails]
        order = np.argsort(ends, kind="stable")
        self._graph = kernels.Incidence(
            offsets(np.bincount(ends, minlength=form.n)),
            order % len(form.weights),
            np.r_[self._tails, self._heads][order],
        )

    def bound(self, order: Order) -> Bounded:
        form = self._form
        problem = order.problem
        no_cycles = Cycles(np.zeros(1, np.int64), np.empty(0, np.int64))
        start = _Program((self._weights > 0) * 1.0, no_cycles, np.empty(0), _FIRST_RADIUS)
        program: _Program = order.start or start
        free = problem.cluster_of[self._heads] != problem.cluster_of[self._tails]
        apart = problem.signs[self._heads] != problem.signs[self._tails]
        program = program._replace(x=np.where(free, program.x, apart))
        best = order.best
        guess = None
        estimates: list[float] = []
        lowest = program
        work = 0.0
        while True:
            program, spent = self._renewed(program, (order.work - work) / 2, order.rng)
            program, estimate = self._advanced(program, free)
            entries = len(program.cycles.entries)
            work += spent + cost_model.cycle_sweeps(len(free), entries, _SWEEPS * _STEPS)
            if estimate < min(estimates, default=math.inf):
                lowest = program
            estimates.append(min([estimate, *estimates[-1:]]))
            rounded = self._rounded(program.x, free)
            if (cut := form.cut(rounded)) > best:
                best = cut
                guess = rounded
            closing = cost_model.cycle_check(len(free), 4 * entries)
            left = min(order.work - work, self._run.left * cost_model.SECOND)
            if self._run.stopped or left < closing:
                break
            if self._stalled(estimates, float(best + form.step), order.branches):
                break
        leaf = self._leaf(lowest)
        lagrangian = Lagrangian(form, PartSpec(form.n, 2), problem, leaf)
        bound = form.cut_bound(lagrangian.least(leaf.diagonal, CAUTION))
        work += cost_model.cycle_check(len(free), len(leaf.cuts))
        return Bounded(bound, leaf, work, program, self._pair(program.x, free, problem), guess)

    def _stalled(self, estimates: list[float], goal: float, branches: bool) -> bool:
        gap = estimates[-1] - goal
        margin = _PRECISION * self._scale * len(self._weights)
        if gap < -margin or (gap < margin and float(self._form.step) < 2 * margin):
            return True
        if len(estimates) <= _LOOKBACK:
            return False
        pace = (estimates[-1 - _LOOKBACK] - estimates[-1]) / _LOOKBACK
        return _FORECAST * pace < max(gap, margin) * (1 if branches else _LEAST_GAIN)

    def _renewed(
        self, program: _Program, work: float, rng: np.random.Generator
    ) -> tuple[_Program, float]:
        """Without the cycles that have no price, and with new ones. Also returns the work."""
        n = self._form.n
        m = len(program.x)
        room = min(m, _NEW_CYCLES * n)
        found = Cycles(np.zeros(room + 1, np.int64), np.empty(_USUAL_LENGTH * room + n, np.int64))
        most_scanned = max(work, cost_model.usual_cycle_round(m)) / cost_model.CYCLE_SCAN
        count, scanned = kernels.broken_cycles(
            self._graph, program.x, rng.permutation(n), program.radius,
            -(-room // n), kernels.Paths.of(n, m), np.zeros(m, bool), found,
            most_scanned, self._run.flag,
        )  # fmt: skip
        lengths = np.diff(program.cycles.starts)
        paying = program.prices > 0
        kept = program.cycles.entries[np.repeat(paying, lengths)]
        cycles = Cycles(
            offsets(np.r_[lengths[paying], np.diff(found.starts[: count + 1])]),
            np.r_[kept, found.entries[: found.starts[count]]],
        )
        prices = np.r_[program.prices[paying], np.zeros(count)]
        radius = min(int(program.radius * _RADIUS_GROWTH), _MOST_RADIUS)
        return _Program(program.x, cycles, prices, radius), cost_model.CYCLE_SCAN * scanned

    def _advanced(self, program: _Program, free: Array) -> tuple[_Program, float]:
        """After some proximal steps, with the bound on the cut that its prices then give."""
        x, cycles, prices, _ = program
        odd = cycles.entries & 1
        signs = scipy.sparse.csr_array(
            (2.0 * odd - 1, cycles.entries >> 1, cycles.starts), shape=(len(prices), len(x))
        )
        left = self._weights - signs.T @ prices
        reaches = self._reaches * free
        levels = x + reaches * left
        for _ in range(_STEPS):
            kernels.sweep(cycles, prices, reaches, levels, _SWEEPS, self._run.flag)
            moved = levels.clip(0, 1)
            levels += moved - x
            x = moved
        left = self._weights - signs.T @ prices
        sides = np.diff(offsets(odd)[cycles.starts]) - 1
        estimate = (sides * prices).sum() + np.where(free, np.maximum(left, 0), left * x).sum()
        return program._replace(x=x), float(estimate) * self._scale

    def _leaf(self, program: _Program) -> Leaf:
        counts = np.diff(program.cycles.starts) - 2
        cuts = np.zeros((counts.sum(), 4), np.int32)
        kernels.triangles(program.cycles, self._heads, self._tails, cuts)
        prices = np.repeat(shortened(program.prices * self._scale, _DIGITS), counts)
        return Leaf(cuts[prices > 0].ravel(), prices[prices > 0])

    def _rounded(self, x: Array, free: Array) -> Array:
        """The cut that follows x along a spanning tree of its most decided edges."""
        from scipy.sparse.csgraph import minimum_spanning_tree

        n = self._form.n
        ranks = np.lexsort([-np.abs(self._weights), -np.abs(x - 0.5), free])
        places = np.empty(len(x))
        places[ranks] = np.arange(1, len(x) + 1)
        ends = self._heads.astype(np.int32), self._tails.astype(np.int32)  # SciPy 1.15 needs these
        graph = scipy.sparse.csr_array((places, ends), shape=(n, n))
        edges = ranks[minimum_spanning_tree(graph).data.astype(np.int64) - 1]
        heads = self._heads[edges]
        tails = self._tails[edges] + n * (x[edges] > 0.5)
        sides = components(2 * n, np.r_[heads, heads + n], np.r_[tails, (tails + n) % (2 * n)])[1]
        return (sides[:n] < sides[n:]).astype(np.int64)

    def _pair(self, x: Array, free: Array, problem: Subproblem) -> tuple[int, int]:
        if not free.any():
            return 0, int((problem.cluster_of > 0).argmax())
        edge = np.where(free, (x * (1 - x) + _PRECISION) * np.abs(self._weights), -1).argmax()
        return int(self._heads[edge]), int(self._tails[edge])
