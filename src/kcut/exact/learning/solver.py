"""A formula that is asked many questions, and keeps what it learns from each."""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.exact.learning.formula import Clauses, Inequalities, Sums
from kcut.exact.learning.heap import Heap
from kcut.exact.learning.search import SATISFIED, UNDECIDED, Scratch, search
from kcut.exact.learning.trail import VISITS, Trail
from kcut.support.arrays import Array

_VISIT = 12  # nanoseconds for one look at a clause or an inequality
_SET_UP = 60_000  # nanoseconds for each search, besides a visit to each clause and variable
_ROOM = 3_000  # clauses that are learnt before the worse half is forgotten
_LITERALS_PER_CLAUSE = 100
_LASTING_GLUE = 3  # a clause that spans so few levels is never forgotten


class Verdict(NamedTuple):
    """Values that meet the formula, or assumptions that cannot all hold, or neither."""

    values: Array | None = None
    core: Array | None = None


class Solver:
    """`work` is what it has spent so far, in nanoseconds of a typical machine."""

    def __init__(self, stated: Inequalities, guess: Array) -> None:
        """`guess` has a value for each variable to try first."""
        self.work = 0.0
        self._phases = (2 * np.arange(len(guess)) + (guess == 0)).astype(np.uint32)
        self._activities = np.zeros(len(guess))
        clausal = stated.are_clauses()
        given = stated.weights[np.flatnonzero(clausal)]
        self._make_room(np.diff(given.indptr), given.indices, np.zeros(given.shape[0]))
        others = np.flatnonzero(~clausal)
        self._others = [Inequalities(stated.weights[others], stated.degrees[others])]
        self._sums: Sums | None = None

    def new_literal(self) -> int:
        literal = 2 * len(self._phases)
        self._phases = np.append(self._phases, np.uint32(literal + 1))
        self._activities = np.append(self._activities, 0.0)
        self._sums = None
        return literal

    def require(self, stated: Inequalities) -> None:
        self._others.append(stated)
        self._sums = None

    def solve(self, assumptions: Array, work: float, flag: Array) -> Verdict:
        sums = self._all_sums()
        end = self.work + work
        while True:
            trail = Trail.blank(sums, self._phases)
            heap = Heap.of(self._activities)
            scratch = Scratch.blank(len(self._phases))
            visits = int(min((end - self.work) / _VISIT, 2**62))
            literals = assumptions.astype(np.uint32)
            status = search(sums, self._clauses, trail, heap, scratch, literals, visits, flag)
            self._activities /= heap.increment[0]
            set_up = self._clauses.stored[0] + len(self._phases)
            self.work += _SET_UP + _VISIT * float(trail.counts[VISITS] + set_up)
            if status == SATISFIED:
                self._phases[trail.literals >> 1] = trail.literals
                return Verdict(values=trail.truth[::2] > 0)
            if status != UNDECIDED:
                return Verdict(core=scratch.learnt[:status].astype(np.int64))
            if self.work >= end or flag[0]:
                return Verdict()
            self._forget()

    def _all_sums(self) -> Sums:
        if self._sums is None:
            for stated in self._others:
                stated.weights.resize(len(stated.degrees), 2 * len(self._phases))
            weights, degrees = zip(*self._others, strict=True)
            joined = Inequalities(scipy.sparse.vstack(weights, "csr"), np.concatenate(degrees))
            self._others = [joined]
            self._sums = Sums.of(joined)
            self.work += _SET_UP + 5 * _VISIT * joined.weights.nnz
        return self._sums

    def _forget(self) -> None:
        """Keep the half of the learnt clauses that span the fewest levels, the latest first."""
        lengths, literals, glue = self._clauses.contents()
        doubtful = np.flatnonzero(glue > _LASTING_GLUE)
        worst_first = doubtful[np.argsort(-glue[doubtful], kind="stable")]
        kept = np.ones(len(glue), bool)
        kept[worst_first[: len(doubtful) // 2]] = False
        self._make_room(lengths[kept], literals[kept.repeat(lengths)], glue[kept])

    def _make_room(self, lengths: Array, literals: Array, glue: Array) -> None:
        literal_room = _ROOM * _LITERALS_PER_CLAUSE + 2 * len(self._phases)
        self._clauses = Clauses.of(lengths, literals, glue, _ROOM, literal_room)
