"""The fewest assumptions that cannot all hold, by implicit hitting sets (Ignatiev and others).

A *cure* is a set of assumptions without which the rest can hold. Every core has one of each cure.
So if the smallest set that has one of each cure found so far is itself a core, it is the smallest.
"""

import numpy as np
import scipy

from kcut.exact.learning.solver import Solver
from kcut.support.arrays import Array

_MOST_CURES = 100  # each takes an integer programme, of about ten milliseconds
_MOST_NODES = 200  # for each of those


def smallest_core(solver: Solver, assumptions: Array, work: float, flag: Array) -> Array | None:
    """None if no core is found. If the work runs out, there may be a smaller one."""
    end = solver.work + work
    core = solver.solve(assumptions, work, flag).core
    if core is None:
        return None
    core = without_spares(solver, core, work, end, flag)
    cures: list[Array] = []
    chosen = np.zeros(len(assumptions), bool)
    while chosen.sum() < len(core) and len(cures) < _MOST_CURES:
        values, smaller = solver.solve(assumptions[chosen], end - solver.work, flag)
        if smaller is not None:
            return smaller
        cure = None if values is None else _cure(solver, assumptions, chosen, end, flag)
        if cure is None:
            break
        cures.append(cure)
        chosen = _one_of_each(np.array(cures))
    return core


def without_spares(solver: Solver, core: Array, each: float, end: float, flag: Array) -> Array:
    """Try leaving out each assumption, with the work `each`, until the solver's work is `end`."""
    for literal in core.tolist():
        if len(core) == 1 or solver.work >= end or flag[0]:
            break
        if literal in core:
            smaller = solver.solve(core[core != literal], min(each, end - solver.work), flag).core
            core = core if smaller is None else smaller
    return core


def _cure(
    solver: Solver, assumptions: Array, spared: Array, end: float, flag: Array
) -> Array | None:
    """A mask of a cure that has none of the `spared`, which can all hold."""
    cure = np.zeros(len(assumptions), bool)
    while solver.work < end and not flag[0]:
        values, core = solver.solve(assumptions[~cure], end - solver.work, flag)
        if values is not None:
            return cure
        if core is not None:
            cure[(np.isin(assumptions, core) & ~spared).argmax()] = True
    return None


def _one_of_each(cures: Array) -> Array:
    """A mask of the fewest assumptions that include one of each cure, as far as HiGHS can tell."""
    used = np.asarray(cures.any(axis=0))
    ones = np.ones(used.sum())
    solved = scipy.optimize.milp(
        ones,
        integrality=ones,
        bounds=(0, 1),
        constraints=scipy.optimize.LinearConstraint(cures[:, used], lb=1),
        options={"node_limit": _MOST_NODES},
    )
    if solved.x is not None:
        used[used] = solved.x > 0.5
    return used
