"""Clause learning, and the bounds that rest on it, against trying every assignment."""

import itertools

import numpy as np
import pytest
import scipy

from kcut.exact.learning import solver as solving
from kcut.exact.learning.cores import Ascent
from kcut.exact.learning.descent import Descent
from kcut.exact.learning.dual import Dual
from kcut.exact.learning.formula import Inequalities
from kcut.exact.learning.smallest_core import smallest_core
from kcut.exact.learning.solver import Solver
from kcut.exact.learning.targets import Targets
from kcut.support.run import new_flag

N = 13
EVERY = np.array(list(itertools.product((0, 1), repeat=N)))
PLENTY = 1e10


class Formula:
    """Random inequalities, of which about half can be met."""

    def __init__(self, rng):
        count = rng.integers(8, 26)
        heaviest = rng.choice([1, 4], (count, 1))
        matrix = rng.integers(-heaviest, heaviest + 1, (count, N)) * (rng.random((count, N)) < 0.5)
        middle = matrix.sum(axis=1) // 2
        self.low = (middle - rng.integers(0, 4, count)).astype(float)
        self.high = np.where(rng.random(count) < 0.2, middle + rng.integers(0, 3, count), np.inf)
        self.matrix = scipy.sparse.csr_array(matrix)
        self.stated = Inequalities.of(self.matrix, self.low, self.high)
        self.solutions = EVERY[self.meet(EVERY)]

    def meet(self, values):
        sums = values[..., :N] @ self.matrix.toarray().T
        return ((self.low <= sums) & (sums <= self.high)).all(axis=-1)

    def solver(self):
        return Solver(self.stated, np.zeros(N))

    def allows(self, literals):
        return (self.solutions[:, literals // 2] != literals % 2).all(axis=1).any()


def solvable(rng, count):
    formulas = (Formula(rng) for _ in itertools.count())
    return itertools.islice((own for own in formulas if len(own.solutions)), count)


def some_literals(rng, count):
    return 2 * rng.permutation(N)[:count] + rng.integers(2, size=count)


@pytest.mark.parametrize("room", [6, 3_000])
def test_solutions_and_cores_are_true(rng, monkeypatch, room):
    monkeypatch.setattr(solving, "_ROOM", room)
    answers = set()
    for _ in range(150):
        formula = Formula(rng)
        solver = formula.solver()
        for count in 3, 0, 6, 1:
            assumptions = some_literals(rng, count)
            values, core = solver.solve(assumptions, PLENTY, new_flag())
            answers.add(core is None)
            if core is None:
                assert formula.meet(values)
                assert (values[assumptions // 2] != assumptions % 2).all()
            else:
                assert set(core) <= set(assumptions)
                assert not formula.allows(core)
    assert answers == {False, True}


def test_eight_pigeons_do_not_fit_seven_holes():
    """It takes thousands of conflicts, and so restarts and forgets."""
    pigeons = scipy.sparse.kron(np.eye(8), np.ones((1, 7)))
    holes = scipy.sparse.kron(np.ones((1, 8)), np.eye(7))
    matrix = scipy.sparse.csr_array(scipy.sparse.vstack([pigeons, holes]), dtype=np.int64)
    stated = Inequalities.of(matrix, np.repeat([1.0, 0], [8, 7]), np.ones(15))
    solver = Solver(stated, np.zeros(56))
    assert solver.solve(np.empty(0, int), 1e4, new_flag()) == (None, None)
    assert len(solver.solve(np.empty(0, int), PLENTY, new_flag()).core) == 0


def test_cores_climb_to_the_least_cost(rng):
    for formula in solvable(rng, 100):
        costs = rng.integers(1, rng.choice([2, 6]), N)
        ascent = Ascent(
            formula.solver(), dict(zip(range(1, 2 * N, 2), costs.tolist(), strict=True)), 0
        )
        *_, last = ascent.climb(10**6, PLENTY, new_flag())
        assert formula.meet(last)
        assert ascent.bound == last[:N] @ costs == (formula.solutions @ costs).min()


def test_targets_climb_from_the_relaxation_to_the_least_cost(rng):
    gaps = 0
    for formula in solvable(rng, 100):
        costs = rng.integers(-9, 10, N)
        dual = Dual.of(formula.matrix, formula.low, formula.high, costs, 1_000, np.inf)
        targets = Targets(formula.stated, scipy.sparse.csr_array(costs[None]), 0, dual)
        (values,) = targets.climb(10**6, PLENTY, new_flag())
        assert formula.meet(values)
        assert targets.bound == values[:N] @ costs == (formula.solutions @ costs).min()
        gaps += dual.bound < targets.bound
    assert gaps > 20


def test_a_descent_only_improves_and_ends_at_the_best(rng):
    for formula in solvable(rng, 50):
        savings = rng.integers(1, 5, N)
        start = rng.choice(formula.solutions)
        descent = Descent(formula.solver(), np.arange(N), savings, rng)
        found = np.array([start, *descent.below(start, PLENTY, new_flag())])
        assert formula.meet(found).all()
        assert (np.diff(found @ savings) > 0).all()
        assert found[-1] @ savings == (formula.solutions @ savings).max()


def test_the_smallest_core_is_smallest(rng):
    for formula in solvable(rng, 40):
        assumptions = some_literals(rng, 10)
        core = smallest_core(formula.solver(), assumptions, PLENTY, new_flag())
        assert (core is None) == formula.allows(assumptions)
        if core is not None:
            assert not formula.allows(core)
            fewer = itertools.combinations(assumptions, len(core) - 1)
            assert all(formula.allows(np.array(own, int)) for own in fewer)
