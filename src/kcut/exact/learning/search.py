"""The search itself: decide, propagate, learn a clause from each conflict, and back up."""

from typing import NamedTuple

import numpy as np

from kcut.exact.learning.formula import Clauses, Sums
from kcut.exact.learning.heap import Heap, bump, decay, pop
from kcut.exact.learning.trail import (
    GLANCES,
    GLANCES_PER_VISIT,
    LENGTH,
    LEVEL,
    NONE,
    VISITS,
    Trail,
    assign,
    back_up,
    begin,
    explain,
    opposite,
    propagate,
    variable_of,
    watch,
)
from kcut.support import simd
from kcut.support.arrays import Array
from kcut.support.jit import helper, kernel

SATISFIED = -1  # what `search` returns if it is not the size of a core
UNDECIDED = -2
_RESTART_UNIT = 64  # conflicts, times the terms of Luby's sequence 1, 1, 2, 1, 1, 2, 4, ...
_IN_CLAUSE = 1
_NOT_IMPLIED = 2


class Scratch(NamedTuple):
    marks: Array  # by variable; all 0 between conflicts
    marked: Array
    learnt: Array  # the literals of the new clause, or the assumptions of a core
    causes: Array
    pending: Array
    level_stamps: Array

    @staticmethod
    def blank(variables: int) -> "Scratch":
        marks = np.zeros(variables, np.int8)
        marked, learnt, causes, pending = np.zeros((4, 2 * variables + 1), np.uint32)
        return Scratch(marks, marked, learnt, causes, pending, np.full(variables + 2, -1))


@kernel
def search(
    sums: Sums, clauses: Clauses, trail: Trail, heap: Heap, scratch: Scratch, assumptions: Array,
    visits: int, flag: Array,
) -> int:  # fmt: skip
    """Look for an assignment in which the assumptions are true, until the room or work is used.

    If there is none, a *core* of assumptions that cannot all be true is left in `scratch.learnt`.
    """
    if not begin(sums, clauses, trail):
        return 0
    restarts = 1
    term = 1
    conflicts = 0
    assumed = 0  # these assumptions are true, and no other decision has been made before them
    while True:
        conflict = propagate(sums, clauses, trail)
        if conflict != NONE:
            if trail.counts[LEVEL] == 0:
                return 0
            length = _analyse(sums, clauses, trail, heap, scratch, conflict)
            count = clauses.stored[0]
            if count == len(clauses.glue) or clauses.starts[count] + length > len(clauses.literals):
                return UNDECIDED
            level = _store(clauses, trail, scratch, length)
            conflicts += 1
            restart = conflicts >= _RESTART_UNIT * term
            back_up(sums, trail, heap, 0 if restart else level)
            if level == trail.counts[LEVEL]:
                assign(trail, scratch.learnt[0], count)
            if restart:
                conflicts = 0
                restarts, term = _next_luby(restarts, term)
            assumed = 0
            trail.counts[VISITS] += trail.counts[GLANCES] // GLANCES_PER_VISIT
            trail.counts[GLANCES] = 0
            if trail.counts[VISITS] > visits or simd.raised(flag):
                return UNDECIDED
            continue
        while assumed < len(assumptions) and trail.truth[assumptions[assumed]] > 0:
            assumed += 1
        if assumed < len(assumptions):
            literal = assumptions[assumed]
            if trail.truth[literal] < 0:
                return _core(sums, clauses, trail, scratch, literal)
        elif trail.counts[LENGTH] == len(trail.literals):
            return SATISFIED
        else:
            literal = trail.phases[pop(heap)]
            while trail.truth[literal]:
                literal = trail.phases[pop(heap)]
        trail.level_starts[trail.counts[LEVEL]] = trail.counts[LENGTH]
        trail.counts[LEVEL] += 1
        assign(trail, literal, NONE)


@helper
def _next_luby(restarts: int, term: int) -> tuple[int, int]:
    """Knuth's reluctant doubling."""
    return (restarts + 1, 1) if restarts & -restarts == term else (restarts, 2 * term)


@helper
def _analyse(
    sums: Sums, clauses: Clauses, trail: Trail, heap: Heap, scratch: Scratch, conflict: int
) -> int:
    """Resolve until one literal of the last level is left. It comes first in the learnt clause."""
    marks = scratch.marks
    length = 1
    unresolved = 0
    place = trail.counts[LENGTH]
    reason = conflict
    while True:
        for at in range(explain(sums, clauses, trail, reason, place, scratch.causes)):
            variable = variable_of(scratch.causes[at])
            if marks[variable] or trail.levels[variable] == 0:
                continue
            marks[variable] = _IN_CLAUSE
            bump(heap, variable)
            if trail.levels[variable] == trail.counts[LEVEL]:
                unresolved += 1
            else:
                scratch.learnt[length] = scratch.causes[at]
                length += 1
        place -= 1
        while not marks[variable_of(trail.literals[place])]:
            place -= 1
        variable = variable_of(trail.literals[place])
        marks[variable] = 0
        unresolved -= 1
        if not unresolved:
            break
        reason = trail.reasons[variable]
    scratch.learnt[0] = opposite(trail.literals[place])
    decay(heap)
    return _shorten(sums, clauses, trail, scratch, length)


@helper
def _shorten(sums: Sums, clauses: Clauses, trail: Trail, scratch: Scratch, length: int) -> int:
    """Drop the literals that the others imply, and clear the marks."""
    marks = scratch.marks
    marked = 0
    for literal in scratch.learnt[1:length]:
        scratch.marked[marked] = variable_of(literal)
        marked += 1
    kept = 1
    for literal in scratch.learnt[1:length]:
        first = marked
        scratch.pending[0] = variable_of(literal)
        pending = 1
        implied = trail.reasons[variable_of(literal)] != NONE
        while implied and pending:
            pending -= 1
            forced = scratch.pending[pending]
            reason = trail.reasons[forced]
            for at in range(
                explain(sums, clauses, trail, reason, trail.places[forced], scratch.causes)
            ):
                variable = variable_of(scratch.causes[at])
                if marks[variable] == _IN_CLAUSE or trail.levels[variable] == 0:
                    continue
                if marks[variable] == _NOT_IMPLIED or trail.reasons[variable] == NONE:
                    implied = False
                    break
                marks[variable] = _IN_CLAUSE
                scratch.marked[marked] = variable
                marked += 1
                scratch.pending[pending] = variable
                pending += 1
        if not implied:
            scratch.learnt[kept] = literal
            kept += 1
            for variable in scratch.marked[first:marked]:  # some may be, but that would take long
                marks[variable] = _NOT_IMPLIED
    for variable in scratch.marked[:marked]:
        marks[variable] = 0
    return kept


@helper
def _store(clauses: Clauses, trail: Trail, scratch: Scratch, length: int) -> int:
    """Add the learnt clause, and return the level at which it forces its first literal."""
    clause = clauses.stored[0]
    learnt = scratch.learnt
    level = 0
    glue = 1
    for at in range(1, length):
        own = trail.levels[variable_of(learnt[at])]
        glue += scratch.level_stamps[own] != clause
        scratch.level_stamps[own] = clause
        if own > level:
            level = own
            learnt[1], learnt[at] = learnt[at], learnt[1]
    for at in range(length):
        clauses.literals[clauses.starts[clause] + at] = learnt[at]
    clauses.starts[clause + 1] = clauses.starts[clause] + length
    clauses.glue[clause] = glue
    clauses.stored[0] += 1
    for side in range(2 if length > 1 else 0):
        watch(clauses, trail, clause, side)
    return level


@helper
def _core(sums: Sums, clauses: Clauses, trail: Trail, scratch: Scratch, failed: int) -> int:
    """The assumption that is false, and those that make it so. They are the only decisions."""
    scratch.learnt[0] = failed
    size = 1
    scratch.marks[variable_of(failed)] = _IN_CLAUSE
    for place in range(trail.counts[LENGTH] - 1, -1, -1):
        variable = variable_of(trail.literals[place])
        if not scratch.marks[variable] or trail.levels[variable] == 0:
            continue
        reason = trail.reasons[variable]
        if reason == NONE:
            scratch.learnt[size] = trail.literals[place]
            size += 1
            continue
        for at in range(explain(sums, clauses, trail, reason, place, scratch.causes)):
            scratch.marks[variable_of(scratch.causes[at])] = _IN_CLAUSE
    return size
