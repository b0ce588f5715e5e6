import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kcut
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.search.loads.construction import longest_first
from kcut.search.loads.evening import even_out
from kcut.search.loads.first_fit import Rivals, first_fit
from kcut.search.loads.overflow import OverflowSearch
from kcut.support.run import Run, new_flag

JOBS = pd.DataFrame({"cpus": [8, 8, 1, 1], "memory_mb": [4000, 4100, 4050, 4060]})


def plain_first_fit(amounts, order, limits, sets=()):
    labels = np.full(len(amounts), -1)
    loads = np.zeros(amounts.shape)
    for row in order:
        fits = (loads + amounts[row] <= limits).all(axis=1)
        fits[
            [labels[other] for own in sets if row in own for other in own if labels[other] >= 0]
        ] = False
        labels[row] = fits.argmax()
        loads[labels[row]] += amounts[row]
    return labels


def plain_longest_first(amounts, speeds):
    portions = amounts / amounts.sum(axis=0)
    loads = np.zeros((len(speeds), amounts.shape[1]))
    for row in np.argsort(-portions.max(axis=1), kind="stable"):
        loads[((loads + portions[row]).max(axis=1) / speeds).argmin()] += portions[row]
    return (loads.max(axis=1) / speeds).max() * speeds.sum()


def plain_multifit(values, k):
    order = np.argsort(-values)
    low, high = (max(times * values.sum() / k, values.max()) for times in (1, 2))
    for _ in range(10):
        middle = (low + high) / 2
        fits = plain_first_fit(values[:, None], order, middle).max() < k
        low, high = (low, middle) if fits else (middle, high)
    return np.bincount(plain_first_fit(values[:, None], order, high), values).max()


@pytest.mark.parametrize("columns", [1, 3])
def test_first_fit_is_the_plain_rule(columns, rng):
    amounts = rng.integers(0, 60, (150, columns)) * 1.0
    order = rng.permutation(150)
    sets = [list(range(first, first + 6)) for first in range(0, 100, 4)]
    marks = np.array([[row in own for own in sets] for row in range(150)])
    ceilings = np.full(amounts.shape, 100.0)
    for rivals, kept in (Rivals.none(150), ()), (Rivals.of(sparse.csr_array(marks)), sets):
        labels = first_fit(amounts, order, ceilings, rivals, new_flag())
        assert (labels == plain_first_fit(amounts, order, 100, kept)).all()
    assert first_fit(amounts, order, ceilings[:5], Rivals.none(150), new_flag()) is None


@pytest.mark.parametrize("columns", [1, 3])
def test_longest_first_is_the_plain_rule(columns, rng):
    amounts = rng.integers(1, 10**9, (80, columns))
    speeds = rng.uniform(1, 4, 7)
    loads = Loads.of(Features(amounts), PartSpec.parse(80, 7, shares=speeds))
    largest = float(loads.largest(longest_first(loads, Run())))
    assert largest == pytest.approx(plain_longest_first(amounts, speeds), rel=1e-12)


def test_the_kernels_keep_every_constraint_and_their_sums(rng):
    amounts = rng.integers(1, 100, (60, 2)) * 1.0
    start = np.arange(60) % 6
    given = {"apart": [[0, 1, 2], [9, 10]], "fixed": {3: 3}, "stratify": np.arange(60) // 12}
    spec = PartSpec.parse(60, 6, "equal")
    linear = LinearConstraints.of(Constraints.parse(Features(amounts), spec, given))
    ceilings = np.ceil(amounts.sum(axis=0) / 6 * 1.02)
    search = OverflowSearch(amounts)
    search.start(start, linear, False, Run())
    assert search.drive(ceilings, 0.02, 1e8, Run())[0]
    evened = even_out(amounts, search.labels, spec.fractions, ceilings, linear, 1e7, Run())
    before, after = (np.eye(6)[labels].T @ amounts for labels in (search.labels, evened))
    assert linear.admits(search.labels)
    assert linear.admits(evened)
    assert (np.maximum(before, after) <= ceilings).all()
    assert after.var(axis=0).sum() < before.var(axis=0).sum()


@pytest.mark.parametrize(("n", "k"), [(70, 30), (150, 60), (300, 7)])
def test_the_largest_load_is_never_above_the_classic_rules(n, k, rng, monkeypatch):
    monkeypatch.setattr("kcut.support.cost_model.default_load_work", lambda *_: 1e5)
    values = rng.integers(2_000, 10_000, n)
    result = kcut.solve(values, k, objective="largest", method="search")
    assert result.sums.max() <= plain_multifit(values, k)
    assert result.largest <= plain_longest_first(values[:, None], np.ones(k)) * (1 + 1e-12)


def test_a_planted_schedule_of_three_jobs_a_machine_is_found(rng):
    pairs = rng.integers(25, 40, (2, 40))
    result = kcut.solve(np.r_[*pairs, 100 - pairs.sum(axis=0)], 40, objective="largest")
    assert (result.largest, result.optimal) == (1, True)


def test_machines_of_different_speed():
    assert kcut.solve([10] * 5, 3, shares=[8, 1, 1]).largest == pytest.approx(2)
    result = kcut.solve([10] * 5, 3, shares=[8, 1, 1], objective="largest")
    assert result.sums.ravel().tolist() == [50, 0, 0]
    assert (result.largest, result.largest_bound, result.optimal) == (1.25, 1.25, True)
    assert "50, in part 0, or 6.25 for each unit of its share" in repr(result)


def test_cpus_beside_megabytes():
    assert "'memory_mb' are about 900 times those of 'cpus'" in kcut.solve(JOBS, 2).notes[0]
    assert kcut.solve(JOBS / JOBS.sum(), 2).notes == ()
    result = kcut.solve(JOBS, 2, objective="largest")
    assert result.sums[:, 0].tolist() == [9, 9]
    assert result.optimal
    assert result.notes == ()


@pytest.mark.parametrize("objective", ["imbalance", "largest"])
def test_no_part_is_empty_for_nothing(objective):
    values = [300, 200, 90, 0, 0, 0, 0, 0]
    assert kcut.solve(values, 7, objective=objective).sizes.min() == 1
    assert kcut.solve(np.eye(5), 4, objective=objective).sizes.min() == 1
    assert kcut.solve(np.zeros(5), 4, objective=objective).sizes.min() == 1
    bound = {"together": [[3, 4, 5]], "allowed": {6: [0, 1, 2], 7: [6]}}
    assert np.count_nonzero(kcut.solve(values, 7, objective=objective, **bound).sizes) >= 5


def test_a_part_stays_empty_where_filling_it_costs():
    assert kcut.solve([5, -5], 2).sizes.max() == 2


def test_every_constraint_holds_under_the_largest_load(rng):
    amounts = rng.integers(1, 1000, (120, 2))
    costs = rng.random(120)
    result = kcut.solve(
        amounts,
        6,
        objective="largest",
        shares=[3, 3, 3, 2, 2, 2],
        sizes="equal",
        stratify=np.arange(120) % 4,
        together=[[0, 1]],
        apart=[list(range(10, 16))],
        fixed={20: 5},
        allowed={21: [0, 1]},
        caps=[(costs, costs.sum() / 5.5)],
    )
    labels = result.labels
    assert (np.bincount(labels * 4 + np.arange(120) % 4) == 5).all()
    assert labels[0] == labels[1] and len(set(labels[10:16])) == 6
    assert labels[20] == 5 and labels[21] < 2
    assert np.bincount(labels, costs).max() <= costs.sum() / 5.5
    assert 1 <= result.largest_bound <= result.largest < 1.002


def test_a_result_is_no_worse_than_its_start_and_the_same_on_any_threads(rng):
    amounts = rng.random((70, 3))
    first, again = (kcut.solve(amounts, 9, objective="largest", threads=n) for n in (1, 2))
    assert (first.labels == again.labels).all()
    hurried = kcut.solve(amounts, 9, objective="largest", initial=first.labels, time_limit=0)
    assert hurried.largest <= first.largest


@pytest.mark.parametrize("objective", ["imbalance", "largest"])
def test_sequence_lengths_take_the_fewest_parts_and_are_then_even(objective):
    lengths = np.clip(np.random.default_rng(4).lognormal(7, 0.8, 1024).astype(int), 1, 4096)
    packed = plain_first_fit(lengths[:, None], np.argsort(-lengths), 4096)
    result = kcut.solve(lengths, caps={0: 4096}, objective=objective)
    assert result.parts_bound == len(result.sizes) <= packed.max() + 1
    assert 4000 < result.sums.min() <= result.sums.max() <= 4096
    assert "the fewest possible" in kcut.verify(lengths, result.labels, result.certificate).reason


def test_fewer_parts_than_first_fit_in_two_resources_with_rules(rng):
    amounts = rng.integers(10, 40, (150, 2))
    sets = [list(range(first, first + 5)) for first in range(0, 100, 5)]
    result = kcut.solve(amounts, caps={0: 100, 1: 100}, apart=sets, together=[[120, 121]])
    packed = plain_first_fit(amounts, np.argsort(-amounts.sum(axis=1)), 100)
    assert result.parts_bound <= len(result.sizes) <= packed.max()
    assert result.sums.max() <= 100
    assert all(len(set(result.labels[own])) == 5 for own in sets)
    assert result.labels[120] == result.labels[121]


def test_the_fewest_parts_of_equal_size():
    values = [90] * 5 + [2] * 55
    assert len(kcut.solve(values, caps={0: 100}).sizes) == 6
    result = kcut.solve(values, caps={0: 100}, sizes="equal")
    assert (len(result.sizes), result.parts_bound) == (10, 10)  # each 90 needs a part of 6 rows
    assert result.sizes.tolist() == [6] * 10


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({}, "Give k"),
        ({"caps": {}}, "caps is empty"),
        ({"caps": {0: [5, 6]}}, "needs k"),
        ({"caps": {0: 5}, "shares": [1, 2]}, "shares cannot be used with no k"),
        ({"caps": {0: 5}, "fixed": {0: 1}}, "fixed cannot be used with no k"),
        ({"caps": {0: 2}}, "Row 2 would put 3 into one part"),
        ({"k": 2, "objective": "makespan"}, "objective"),
        ({"k": 2, "objective": "largest", "method": "sdp"}, "use 'auto'"),
        ({"k": 2, "objective": "largest", "problem": [1, -2]}, "-2 at row 1, column 0 is negative"),
        ({"k": 2, "objective": "largest", "problem": kcut.Graph.from_edges([(0, 1)])}, "graph"),
    ],
)
def test_bad_requests_are_explained(asked, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.solve(**{"problem": [1, 2, 3], **asked})


def test_exact_answers_where_a_stratum_gives_way():
    result = kcut.solve(
        [9, 8, 1, 1, 1, 2], 2, objective="largest", method="exact",
        stratify=[0, 0, 1, 1, 1, 2], together=[[2, 3, 4]],
    )  # fmt: skip
    assert sorted(result.sums.ravel()) == [11, 11]
    uneven = {"stratify": [0, 0, 1, 1, 1], "together": [[2, 3, 4]]}
    assert not kcut.solve([9, 8, 2, 2, 2], 2, objective="largest", method="exact", **uneven).optimal


def test_the_fewest_parts_are_rechecked_where_a_stratum_gives_way():
    rows = [1, 1, 0, 0, 0, 0]
    result = kcut.solve(
        rows, sizes="equal", stratify=[2, 2, 1, 2, 1, 0], together=[[5, 4]],
        apart=[[3, 0], [3, 5], [1, 5], [5, 0]], caps=[([1, 2, 1, 2, 1, 1], 4)],
    )  # fmt: skip
    assert result.optimal
    assert kcut.verify(rows, result.labels, result.certificate).optimal
