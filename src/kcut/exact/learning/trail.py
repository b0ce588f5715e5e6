"""The literals that are true so far, what forced each, and what they force in turn."""

from typing import NamedTuple

import numpy as np

from kcut.exact.learning.formula import Clauses, Sums
from kcut.exact.learning.heap import Heap, insert
from kcut.support.arrays import Array
from kcut.support.jit import helper

# A *reason* or a conflict is a clause's number, or `FIRST_SUM` less an inequality's, or this.
NONE = -1
FIRST_SUM = -2
LENGTH, PROPAGATED, LEVEL, VISITS, GLANCES = range(5)  # the places in `Trail.counts`
GLANCES_PER_VISIT = 8  # a literal of an inequality is read so much faster than a clause is found


class Trail(NamedTuple):
    """Invariant: `slack` counts just the first ``counts[PROPAGATED]`` literals."""

    counts: Array
    literals: Array  # in the order in which they became true
    level_starts: Array  # where each decision is in `literals`
    truth: Array  # by literal: 1, -1 for false, or 0
    watches: Array  # by literal: its first watch, or -1
    levels: Array  # by variable, as are the next three
    places: Array
    reasons: Array
    phases: Array  # the literal that it last had
    slack: Array  # by inequality: how much more weight may be false

    @staticmethod
    def blank(sums: Sums, phases: Array) -> "Trail":
        variables = len(phases)
        return Trail(
            counts=np.zeros(GLANCES + 1, np.int64),
            literals=np.empty(variables, np.uint32),
            level_starts=np.empty(variables + 1, np.int32),
            truth=np.zeros(2 * variables, np.int8),
            watches=np.full(2 * variables, -1, np.int32),
            levels=np.zeros(variables, np.int32),
            places=np.empty(variables, np.int32),
            reasons=np.empty(variables, np.int32),
            phases=phases,
            slack=sums.spare.copy(),
        )


@helper
def opposite(literal: int) -> int:
    return np.uint32(literal ^ 1)  # type: ignore[return-value]  # unsigned, it indexes faster


@helper
def variable_of(literal: int) -> int:
    return np.uint32(literal >> 1)  # type: ignore[return-value]


@helper
def _signed(number: int) -> int:
    """Numba makes a float of a variable that is now signed and now unsigned."""
    return np.int64(number)  # type: ignore[return-value]


@helper
def assign(trail: Trail, literal: int, reason: int) -> None:
    variable = variable_of(literal)
    place = trail.counts[LENGTH]
    trail.truth[literal] = 1
    trail.truth[opposite(literal)] = -1
    trail.levels[variable] = trail.counts[LEVEL]
    trail.places[variable] = place
    trail.reasons[variable] = reason
    trail.literals[place] = literal
    trail.counts[LENGTH] = place + 1


@helper
def watch(clauses: Clauses, trail: Trail, clause: int, side: int) -> None:
    literal = clauses.literals[clauses.starts[clause] + side]
    clauses.links[2 * clause + side] = trail.watches[literal]
    trail.watches[literal] = 2 * clause + side


@helper
def begin(sums: Sums, clauses: Clauses, trail: Trail) -> bool:
    """Watch the clauses, and assign what needs no decision. False if that is a contradiction."""
    for clause in range(clauses.stored[0]):
        first = clauses.starts[clause]
        length = clauses.starts[clause + 1] - first
        if length > 1:
            watch(clauses, trail, clause, 0)
            watch(clauses, trail, clause, 1)
        elif length == 0 or trail.truth[clauses.literals[first]] < 0:
            return False
        elif trail.truth[clauses.literals[first]] == 0:
            assign(trail, clauses.literals[first], clause)
    for inequality in range(len(trail.slack)):
        if trail.slack[inequality] < 0:
            return False
        _force(sums, trail, inequality)
    return True


@helper
def propagate(sums: Sums, clauses: Clauses, trail: Trail) -> int:
    """Assign all that is forced, and return a conflict or `NONE`."""
    conflict = NONE
    while conflict == NONE and trail.counts[PROPAGATED] < trail.counts[LENGTH]:
        false = opposite(trail.literals[trail.counts[PROPAGATED]])
        trail.counts[PROPAGATED] += 1
        trail.counts[VISITS] += 1 + sums.use_starts[false + 1] - sums.use_starts[false]
        for use in range(sums.use_starts[false], sums.use_starts[false + 1]):
            inequality = sums.uses[use]
            trail.slack[inequality] -= sums.use_weights[use]
            if trail.slack[inequality] < 0:
                conflict = FIRST_SUM - _signed(inequality)
            elif conflict == NONE:
                _force(sums, trail, inequality)
        if conflict == NONE:
            conflict = _visit_watches(clauses, trail, false)
    return conflict


@helper
def _force(sums: Sums, trail: Trail, inequality: int) -> None:
    """The literals that weigh more than the slack must be true."""
    slack = trail.slack[inequality]
    for entry in range(sums.starts[inequality], sums.starts[inequality + 1]):
        if sums.weights[entry] <= slack:
            break
        trail.counts[GLANCES] += 1
        if trail.truth[sums.literals[entry]] == 0:
            assign(trail, sums.literals[entry], FIRST_SUM - _signed(inequality))


@helper
def _visit_watches(clauses: Clauses, trail: Trail, false: int) -> int:
    """Each clause that watches the literal finds another to watch, or forces its last one."""
    literals = clauses.literals
    before = -1
    link = trail.watches[false]
    while link >= 0:
        trail.counts[VISITS] += 1
        clause = _signed(link >> 1)
        side = link & 1
        following = clauses.links[np.uint32(link)]
        first = clauses.starts[np.uint32(clause)]
        other = literals[np.uint32(first + 1 - side)]
        found = 0
        if trail.truth[other] <= 0:
            for entry in range(np.uint32(first + 2), clauses.starts[np.uint32(clause + 1)]):
                if trail.truth[literals[entry]] >= 0:
                    found = _signed(entry)
                    break
            if not found and trail.truth[other] < 0:
                return clause
            if not found:
                assign(trail, other, clause)
        if found:
            literals[first + side] = literals[found]
            literals[found] = false
            watch(clauses, trail, clause, side)
            if before < 0:
                trail.watches[false] = following
            else:
                clauses.links[before] = following
        else:
            before = link
        link = following
    return NONE


@helper
def back_up(sums: Sums, trail: Trail, heap: Heap, level: int) -> None:
    """Undo the decisions after the first `level`, and all that followed from them."""
    if level >= trail.counts[LEVEL]:
        return
    length = trail.level_starts[level]
    for place in range(length, trail.counts[LENGTH]):
        literal = trail.literals[place]
        false = opposite(literal)
        trail.truth[literal] = 0
        trail.truth[false] = 0
        trail.phases[variable_of(literal)] = literal
        insert(heap, variable_of(literal))
        if place < trail.counts[PROPAGATED]:
            for use in range(sums.use_starts[false], sums.use_starts[false + 1]):
                trail.slack[sums.uses[use]] += sums.use_weights[use]
    trail.counts[LENGTH] = length
    trail.counts[PROPAGATED] = length
    trail.counts[LEVEL] = level


@helper
def explain(
    sums: Sums, clauses: Clauses, trail: Trail, reason: int, place: int, causes: Array
) -> int:
    """List the false literals by which a reason forced the one at `place`, and count them.

    For a conflict, `place` is the length of the trail.
    """
    count = 0
    if reason >= 0:
        for entry in range(clauses.starts[reason], clauses.starts[reason + 1]):
            if trail.truth[clauses.literals[entry]] < 0:
                causes[count] = clauses.literals[entry]
                count += 1
        trail.counts[VISITS] += count
        return count
    inequality = FIRST_SUM - reason
    entries = range(sums.starts[inequality], sums.starts[inequality + 1])
    spare = sums.spare[inequality]
    if place < trail.counts[LENGTH]:
        forced = trail.literals[place]
        for use in range(sums.use_starts[forced], sums.use_starts[forced + 1]):
            if sums.uses[use] == inequality:
                spare -= sums.use_weights[use]
    for entry in entries:
        literal = sums.literals[entry]
        if spare < 0:
            break
        trail.counts[GLANCES] += 1
        if trail.truth[literal] < 0 and trail.places[variable_of(literal)] < place:
            spare -= sums.weights[entry]
            causes[count] = literal
            count += 1
    return count
