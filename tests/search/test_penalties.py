"""QUBOs with penalties, a count of ones, or several solutions."""

import itertools
from dataclasses import replace
from pathlib import Path

import dimod
import numpy as np
import pytest
import scipy

import kcut
from kcut.bounds.certificate import sealed
from kcut.bounds.qubo import counted_bound
from kcut.problem.qubo import AsCut, as_qubo
from kcut.search.graphs import runners_up
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.ejection import Chains
from kcut.search.graphs.network import Network
from kcut.search.graphs.scales import Scales
from kcut.support.run import Run

SAVED = Path(__file__).parent.parent / "saved" / "ones-4.json"


def every_value(Q):
    vectors = np.array(list(itertools.product((0, 1), repeat=len(Q))))
    return vectors, np.einsum("vi,ij,vj->v", vectors, Q, vectors)


def some_terms(rng, n):
    Q = rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < rng.choice([0.2, 1]))
    return Q * [1, 1, 0.25][rng.integers(3)]


@pytest.mark.parametrize("penalty", [100, 100_000])
def test_an_assignment_is_solved_whatever_its_penalty(penalty, rng):
    n = 12
    costs = rng.integers(1, 100, (n, n))
    lines = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    Q = np.diag(costs.ravel()) + penalty * (lines.T @ lines - 4 * np.eye(n * n))
    least = costs[scipy.optimize.linear_sum_assignment(costs)].sum()
    assert kcut.qubo(Q, method="search").value + 2 * n * penalty == least


def test_chains_keep_their_fields_and_never_lose_the_start(rng):
    for length in 2, 4:
        network = Network(AsCut(as_qubo(some_terms(rng, 10)), False).graph.matrix(), 2)
        best = min(map(network.uncut, np.array(list(itertools.product((0, 1), repeat=11)))))
        chains = Chains(network, length)
        found = chains.anneal(Cooling(30.0, 0.1, 1e6, Run()), rng, None).labels
        assert network.uncut(found) == best
        assert (
            network.uncut(chains.anneal(Cooling(1e3, 1e3, 1e4, Run()), rng, found).labels) == best
        )


def test_a_plain_graph_has_one_scale(rng):
    graph = kcut.Graph.from_matrix(np.triu(rng.random((300, 300)) < 0.1, 1) * 1.0)
    network = Network(graph.matrix(), 2)
    assert not Scales(network, network.greedy(), Run()).are_several


def test_a_count_of_ones_gives_the_optimum_and_a_true_bound(rng):
    for _ in range(60):
        n = int(rng.integers(1, 11))
        Q = some_terms(rng, n)
        ones = int(rng.integers(n + 1))
        maximise = bool(rng.integers(2))
        sign = -1 if maximise else 1
        vectors, values = every_value(Q)
        allowed = vectors.sum(axis=1) == ones
        ranked = sign * np.sort(sign * values[allowed])
        result = kcut.qubo(Q, ones=ones, maximise=maximise, solutions=4)
        assert result.optimal and result.values.tolist() == ranked[:4].tolist()
        assert (result.solutions.sum(axis=1) == ones).all()
        assert sign * counted_bound(AsCut(as_qubo(Q), maximise), ones) <= sign * ranked[0]
        assert kcut.verify(Q, result.x, result.certificate).optimal
        other = rng.integers(len(vectors))
        verdict = kcut.verify(Q, vectors[other], result.certificate)
        assert verdict.valid == allowed[other]
        assert abs(values[other] - ranked[0]) <= verdict.gap
        boast = result.certificate.qubo | {"bound": ranked[0] + sign * 0.01}
        assert not kcut.verify(Q, result.x, sealed(replace(result.certificate, qubo=boast))).valid


def test_the_bound_on_many_variables_knows_the_count(rng):
    Q = some_terms(rng, 150) + np.diag(rng.integers(-90, 90, 150))
    result = kcut.qubo(Q, ones=5, initial=np.ones(150, int))
    assert result.x.sum() == 5
    assert 2 * result.value <= result.bound <= result.value
    assert kcut.verify(Q, result.x, result.certificate).gap == result.gap
    linear = kcut.qubo(np.diag(np.arange(100.0)), ones=3)
    assert (linear.value, linear.optimal) == (3, True)
    assert kcut.verify(np.diag(np.arange(100.0)), linear.x, SAVED).optimal


def test_ones_among_spins_are_those_that_are_up():
    model = dimod.generators.ran_r(5, 9, seed=2)
    model.add_linear_from({0: 3, 4: -2})
    every = dimod.ExactSolver().sample(model).record
    result = kcut.qubo(model, ones=2)
    assert (result.x == 1).sum() == 2
    assert result.value == every.energy[(every.sample == 1).sum(axis=1) == 2].min()
    assert kcut.verify(model, result.x, result.certificate).optimal


@pytest.mark.parametrize("ones", [None, 5])
@pytest.mark.parametrize("most_listed", [20, 0])
def test_the_solutions_are_distinct_and_the_best(ones, most_listed, rng, monkeypatch):
    monkeypatch.setattr(runners_up, "_MOST_LISTED", most_listed)
    Q = rng.integers(-99, 100, (12, 12))
    vectors, values = every_value(Q)
    result = kcut.qubo(Q, solutions=30, ones=ones)
    allowed = (vectors.sum(axis=1) == ones) | (ones is None)
    assert result.values.tolist() == sorted(values[allowed])[:30]
    assert [x @ Q @ x for x in result.solutions] == result.values.tolist()
    assert len(np.unique(result.solutions, axis=0)) == 30
    assert result.solutions[0].tolist() == result.x.tolist()


def test_the_command_writes_a_column_for_each_solution(cli):
    Path("Q.csv").write_text("-1,3,0\n0,-2,1\n0,0,-4\n")
    printed = cli("qubo Q.csv --ones 1 --solutions 5 -o x.csv")[1]
    assert "Solutions  3, with values as far as -1" in printed
    assert Path("x.csv").read_text().split()[0].endswith("x_1,x_2,x_3")


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"ones": 3}, "only 2 variables"),
        ({"ones": -1}, "at least 0"),
        ({"solutions": 0}, "positive"),
    ],
)
def test_bad_requests(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.qubo(np.eye(2), **asked)


def test_progress_has_the_best_value_and_its_bound_in_the_users_units(rng):
    def heard(function, *arguments, **asked):
        reports = []
        result = function(*arguments, progress=reports.append, **asked)
        known = [own for own in reports if own.best is not None]
        assert known == reports[len(reports) - len(known) :]
        return result, known[-1].best, known[-1].bound

    rows = rng.integers(1, 999, (150, 150)) - 500
    result, best, bound = heard(kcut.qubo, rows / 4, maximise=True)
    assert best == pytest.approx(result.value) and bound == pytest.approx(result.bound, abs=1)
    result, best, bound = heard(kcut.solve, kcut.Graph.from_matrix(np.triu(rows)), 3)
    assert (best, bound) == (result.cut, result.upper_bound)
    loads = np.abs(rows[:, :3])
    for method in "auto", "greedy":
        result, best, bound = heard(kcut.solve, loads, 7, method=method)
        assert (best, bound) == pytest.approx((result.imbalance, result.imbalance_bound))
    result, best, bound = heard(kcut.solve, loads, 40, objective="largest")
    assert (best, bound) == pytest.approx((result.largest, result.largest_bound))
    result, best, bound = heard(kcut.solve, loads, caps={0: 900})
    assert (best, bound) == (len(result.sizes), result.parts_bound)
