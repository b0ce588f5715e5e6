import itertools
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
import sklearn
from scipy import sparse
from sklearn.datasets import load_diabetes, load_iris
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold, cross_validate

import kcut
from kcut.model_selection import (
    BalancedGroupKFold,
    BalancedKFold,
    RepeatedBalancedGroupKFold,
    RepeatedBalancedKFold,
    balanced_train_test_split,
)

pytestmark = pytest.mark.filterwarnings("ignore:The least populated class")


def folds(splitter, X, y, groups=None):
    labels = np.full(X.shape[0], -1)
    for fold, (train, test) in enumerate(splitter.split(X, y, groups)):
        assert sorted([*train, *test]) == list(range(len(labels)))
        assert (labels[test] == -1).all()
        labels[test] = fold
    assert labels.min() == 0
    return labels


def test_scikit_learn_conventions():
    X, y = load_iris(return_X_y=True)
    splitter = pickle.loads(pickle.dumps(BalancedKFold(3, random_state=1)))
    assert "n_splits=3" in repr(splitter)
    assert (
        GridSearchCV(RidgeClassifier(), {"alpha": [1, 9]}, cv=splitter).fit(X, y).best_score_ > 0.7
    )
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_validate(
            RidgeClassifier(),
            X,
            y,
            cv=BalancedGroupKFold(3),
            params={"groups": np.arange(150) // 4},
        )
    assert len(scores["test_score"]) == 3


def test_a_class_smaller_than_the_folds():
    y = np.array(["a"] * 21 + ["b"] * 7 + ["c"] * 2)
    counts = pd.crosstab(y, folds(BalancedKFold(5), y, y)).to_numpy()
    assert np.ptp(counts, axis=1).max() == 1
    assert counts.sum(axis=0).tolist() == [6] * 5


def test_unused_labels_and_unlabelled_rows(rng):
    y = (rng.random((203, 8)) < 0.2).astype(int)
    y[:, 3], y[:40] = 0, 0
    for target in y, sparse.csr_matrix(y):
        labels = folds(BalancedKFold(5), y, target)
        assert np.ptp(np.bincount(labels)) == 1
        assert np.ptp(np.eye(5)[labels].T @ y, axis=0).max() == 1


def test_continuous_and_multi_output_targets_with_covariates():
    X, y = load_diabetes(return_X_y=True)
    for target, covariates, watched in (
        (y, None, y),
        (X[:, 2:5], None, X[:, 2:5]),
        (y > 150, True, X),
    ):
        labels = folds(BalancedKFold(4, covariates=covariates), X, target)
        means = np.array([watched[labels == fold].mean(axis=0) for fold in range(4)])
        assert (np.ptp(means, axis=0) < 0.05 * watched.std(axis=0)).all()


def test_sizes_come_out_exactly_as_asked(rng):
    X, y = pd.DataFrame({"row": range(1000)}), (rng.random((1000, 5)) < 0.3).astype(int)
    parts = balanced_train_test_split(X, y, shares=(80, 10, 10), random_state=0)
    assert [len(part) for part in parts] == [800, 100, 100] * 2
    assert (y[parts[1]["row"]] == parts[4]).all()
    assert np.abs(parts[5].sum(axis=0) - y.sum(axis=0) / 10).max() < 1
    for options, sizes in (
        ({"test_size": 0.1}, [900, 100]),
        ({"test_size": 0.07}, [930, 70]),
        ({"train_size": 50, "test_size": 20}, [50, 20]),
    ):
        assert [
            len(part) for part in balanced_train_test_split(X, stratify=y[:, 0], **options)
        ] == sizes


def test_uneven_groups(rng):
    groups = np.repeat(np.arange(60), np.r_[500, rng.pareto(1.5, 59).astype(int) * 5 + 1])
    y = (rng.integers(0, 3, len(groups)) * (groups % 3)) % 3
    counts = np.eye(3)[y]
    peer = reference.imbalances(counts, folds(StratifiedGroupKFold(5), y, y, groups), 5)
    for state in None, 0, 1:
        labels = folds(BalancedGroupKFold(5, random_state=state), y, y, groups)
        assert len(set(zip(groups, labels, strict=True))) == 60
        assert len(set(labels)) == 5
        assert reference.imbalances(counts, labels, 5) <= peer * (1 + 1e-12)
    few = np.array([0] * 50 + [1, 2])
    assert len(set(folds(BalancedGroupKFold(3), few, np.zeros((52, 2)), few))) == 3


@pytest.mark.parametrize("kind", [BalancedKFold, BalancedGroupKFold])
def test_random_state(kind):
    y = np.arange(120) % 3
    groups = np.arange(120) // 2 if kind is BalancedGroupKFold else None
    first, again, other = (
        folds(kind(4, shuffle=True, random_state=state), y, y, groups) for state in (0, 0, 1)
    )
    assert (first == again).all()
    assert ((first[:, None] == first) != (other[:, None] == other)).any()


def test_impossible_requests():
    with pytest.raises(kcut.InputError, match="5 parts of 2 groups"):
        next(BalancedGroupKFold(5).split(range(8), None, [0, 1] * 4))
    with pytest.raises(ValueError, match="groups"):
        BalancedGroupKFold(2).split(range(8))
    with pytest.raises(ValueError, match="test_size"):
        balanced_train_test_split(list(range(8)), test_size=1.5)


@pytest.mark.parametrize("kind", ["array", "vector", "list", "sparse", "X"])
def test_covariates_of_any_array_kind_are_matched(rng, kind):
    X = rng.lognormal(size=(200, 1 if kind == "vector" else 3))
    y = rng.integers(2, size=200)
    given = {"array": X, "vector": X[:, 0], "list": X.tolist(), "sparse": sparse.csr_array(X)}

    def spread(covariates):
        folds = BalancedKFold(4, covariates=covariates, random_state=0).split(X, y)
        return np.ptp([X[test].mean(axis=0) for _, test in folds], axis=0).max()

    assert spread(given.get(kind, True)) < spread(None) / 5


def test_covariates_of_another_length_are_refused(rng):
    with pytest.raises(ValueError, match="covariates has 9 rows, but X has 10"):
        list(BalancedKFold(2, covariates=rng.random((9, 2))).split(np.arange(10), [0, 1] * 5))


def counts_by_fold(labels, y):
    return np.eye(labels.max() + 1)[labels].T @ y


def empty_cells(labels, y, groups=None):
    """Those that counting does not force."""
    carried = y if groups is None else counts_by_fold(groups, y)
    forced = np.maximum(labels.max() + 1 - (carried > 0).sum(axis=0), 0).sum()
    return (counts_by_fold(labels, y) == 0).sum() - forced


@pytest.mark.parametrize(
    "kind", ["classes", "ages", "numbers", "labels", "counts", "names", "none"]
)
def test_sizes_are_as_near_as_the_groups_allow(rng, kind):
    groups = np.arange(800) // 4
    y = {
        "classes": np.arange(800) // 8,
        "ages": rng.integers(20, 90, 200)[groups],
        "numbers": rng.lognormal(size=200)[groups] * 1e6,
        "labels": (rng.random((200, 30)) < 0.05)[groups],
        "counts": rng.poisson(rng.lognormal(0, 2, (800, 3))),
        "names": np.array([f"{row}.png" for row in range(800)]),
        "none": np.zeros(800),
    }[kind]
    parts = balanced_train_test_split(groups, y, groups=groups, test_size=0.2, random_state=0)
    assert [len(part) for part in parts[:2]] == [640, 160]
    assert not set(parts[0]) & set(parts[1])
    if kind != "names":
        assert np.bincount(folds(BalancedGroupKFold(5), groups, y, groups)).tolist() == [160] * 5


@pytest.mark.parametrize("seed", range(8))
def test_a_few_groups_get_the_best_folds_there_are(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(8), rng.integers(1, rng.choice([4, 40]), 8))
    y = np.eye(4)[np.minimum(rng.geometric(rng.uniform(0.2, 0.9, 8)[groups]), 4) - 1]

    def score(labels):
        imbalance = round(float(reference.imbalances(y, labels, 3)), 6)
        return np.ptp(np.bincount(labels)), empty_cells(labels, y, groups), imbalance

    every = (np.array([0, *rest]) for rest in itertools.product(range(3), repeat=7))
    best = min(score(own[groups]) for own in every if len(set(own)) == 3)
    assert score(folds(BalancedGroupKFold(3), y, y.argmax(axis=1), groups)) == best


def test_no_fold_lacks_a_label_that_it_could_have():
    y = np.random.default_rng(0).random((300, 150)) < np.geomspace(0.7, 0.02, 150)
    labels = folds(BalancedKFold(10, random_state=0), y, y)
    assert np.bincount(labels).tolist() == [30] * 10
    assert empty_cells(labels, y) == 0
    groups = np.arange(300) // 3
    assert empty_cells(folds(BalancedGroupKFold(5), y, y, groups), y, groups) == 0
    X = np.random.default_rng(1).random((300, 2))
    assert empty_cells(folds(BalancedKFold(5, covariates=True), X, y), y) == 0


def test_rare_labels_do_not_crowd_a_small_test_part():
    y = np.eye(101)[np.r_[np.repeat(np.arange(100), 2), np.full(300, 100)]]
    test = balanced_train_test_split(y, test_size=0.2, random_state=0)[1]
    assert abs(test[:, 100].sum() - 60) <= 1


def test_combinations_of_labels_are_even_where_that_is_free():
    sets = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]]
    kinds = np.repeat(range(7), [200, 160, 120, 80, 40, 30, 20])
    y = np.array(sets)[kinds]
    for k in 2, 5:
        labels = folds(BalancedKFold(k, random_state=0), y, y)
        assert not np.ptp(counts_by_fold(labels, np.eye(7)[kinds]), axis=0).any()


def test_counts_of_objects_are_balanced_as_totals_dense_or_sparse(rng):
    present = rng.random((600, 10)) < np.geomspace(0.5, 0.05, 10)
    y = (present * np.ceil(rng.lognormal(0.7, 1.1, (600, 10)))).astype(int)
    labels = folds(BalancedKFold(5), y, y)
    assert reference.imbalances(y, labels, 5) <= 1.2 * kcut.bound(y, 5).imbalance_bound
    for given in sparse.csr_array(y), pd.DataFrame(y), y * 1.0:
        assert (folds(BalancedKFold(5), y, given) == labels).all()


def test_several_columns_of_classes_keep_each_class_nearly_even(rng):
    y = rng.integers(4, size=(400, 3))
    labels = folds(BalancedKFold(4), y, y)
    for column in y.T:
        assert np.ptp(counts_by_fold(labels, np.eye(4)[column]), axis=0).max() <= 2


@pytest.mark.parametrize("role", ["target", "covariate", "whole target"])
def test_skewed_numbers_match_in_their_quantiles(rng, role):
    values = rng.lognormal(0, 1.5, 400)
    if role == "covariate":
        labels = folds(BalancedKFold(4, covariates=True), values, rng.integers(2, size=400))
    else:
        values = np.ceil(10 * values) if role == "whole target" else values
        labels = folds(BalancedKFold(4), values, values)
    steps = values[:, None] <= np.quantile(values, np.arange(1, 20) / 20)
    assert np.ptp(counts_by_fold(labels, steps), axis=0).max() <= 2  # by chance, about 15


@pytest.mark.parametrize("kind", ["classes", "labels", "few numbers", "numbers"])
def test_repeats_really_differ(rng, kind):
    y = {
        "classes": rng.integers(3, size=90),
        "labels": rng.random((60, 25)) < 0.3,
        "few numbers": rng.lognormal(size=15),
        "numbers": rng.lognormal(size=90),
    }[kind]
    splitter = RepeatedBalancedKFold(3, n_repeats=3, random_state=0)
    tests = [test for _, test in splitter.split(y, y)]
    assert len(tests) == splitter.get_n_splits() == 9
    repeats = np.full((3, len(y)), -1)
    for turn, test in enumerate(tests):
        assert len(test) == len(y) // 3
        repeats[turn // 3, test] = turn
    assert repeats.min() == 0
    assert max(adjusted_rand_score(*pair) for pair in itertools.combinations(repeats, 2)) <= 0.2


def test_repeats_follow_scikit_learn():
    X, y = load_iris(return_X_y=True)
    splitter = pickle.loads(pickle.dumps(RepeatedBalancedKFold(3, n_repeats=2, random_state=0)))
    assert "n_repeats=2" in repr(splitter)
    first, again = (cross_validate(RidgeClassifier(), X, y, cv=splitter) for _ in range(2))
    assert len(first["test_score"]) == 6
    assert (first["test_score"] == again["test_score"]).all()
    for n_repeats in 0, 1.5:
        with pytest.raises(ValueError, match="n_repeats"):
            RepeatedBalancedKFold(n_repeats=n_repeats)


@pytest.mark.parametrize("kind", [BalancedKFold, RepeatedBalancedKFold])
def test_ignored_groups_and_small_classes_are_warned_of(kind):
    y = [3, 3, -1, -1, 3]
    with pytest.warns(UserWarning, match=f"The groups parameter is ignored by {kind.__name__}"):
        kind(2).split(y, y, groups=range(5))
    with pytest.warns(UserWarning, match="The least populated class in y has only 2"):
        next(kind(3).split(y, y))
    with pytest.raises(ValueError, match="inconsistent numbers of samples"):
        next(kind(2).split(y, y[:4]))


@pytest.mark.parametrize("groups", [None, np.arange(60), np.arange(60) // 2])
def test_folds_do_not_depend_on_what_the_classes_are_called(groups):
    splitter = (BalancedKFold if groups is None else BalancedGroupKFold)(4, random_state=0)
    y = np.repeat([2, 0, 1], [10, 45, 5])
    first = folds(splitter, y, y, groups)
    for renamed in np.take([1, 2, 0], y), np.take(["b", "c", "a"], y), y[:, None]:
        assert (folds(splitter, y, renamed, groups) == first).all()


@pytest.mark.parametrize(
    "last",
    [
        [f"{row}.png" for row in range(40)],
        [Path(f"{row}.png") for row in range(40)],
        np.zeros((40, 8, 8), int),
        [np.zeros((8, 8))] * 40,
        [np.zeros((8, row + 1)) for row in range(40)],
        [{"boxes": []}] * 40,
        [[0] * row for row in range(40)],
    ],
)
def test_file_names_and_masks_are_split_without_a_search(last, monkeypatch):
    for search in "VariedImbalance", "find_folds":
        monkeypatch.setattr(f"kcut.tables.folds.{search}", None)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parts = balanced_train_test_split(np.zeros((40, 8, 8, 3)), last, test_size=0.2)
    assert [len(part) for part in parts] == [32, 8, 32, 8]
    with pytest.warns(UserWarning, match="not matched on it"):
        assert len(list(BalancedKFold(4).split(range(40), last))) == 4


@pytest.mark.parametrize("shares", [(4, 1), (7, 2, 1)])
def test_each_class_is_within_one_of_its_share(rng, shares):
    y = rng.geometric(0.15, 500)
    parts = balanced_train_test_split(y, shares=shares, random_state=0)
    for part, share in zip(parts, shares, strict=True):
        off = np.bincount(part, minlength=y.max() + 1) - np.bincount(y) * share / sum(shares)
        assert np.abs(off).max() < 1


def test_gaps_and_infinities_in_a_target(rng):
    y = np.where(np.arange(80) < 8, np.nan, rng.random(80))
    assert np.bincount(folds(BalancedKFold(4), y, y)[:8]).tolist() == [2] * 4
    assert np.bincount(folds(BalancedKFold(4), y, np.full(80, 0.5))).tolist() == [20] * 4
    with pytest.raises(ValueError, match="y is infinite at row 0"):
        folds(BalancedKFold(4), y, np.nan_to_num(y, nan=np.inf))


def test_stacking_gives_the_same_answer_each_time(rng):
    from sklearn.ensemble import StackingClassifier
    from sklearn.linear_model import LogisticRegression

    X = rng.normal(size=(60, 3))
    models = [("a", LogisticRegression()), ("b", LogisticRegression(C=2))]

    def weights(splitter):
        stack = StackingClassifier(models, cv=splitter).fit(X, X[:, 0] > 0)
        return tuple(stack.final_estimator_.coef_.ravel())

    assert len({weights(BalancedKFold(2)) for _ in range(3)}) == 1
    assert len({weights(BalancedKFold(2, shuffle=True)) for _ in range(3)}) == 3


@pytest.mark.parametrize("test_size", [0.2, 0.5])
@pytest.mark.parametrize("kind", ["one column", "two columns", "groups", "covariates"])
def test_no_level_is_in_the_test_part_alone(kind, test_size):
    import pandas as pd

    rng = np.random.default_rng(3)
    table = pd.DataFrame({
        "lie": rng.choice(["fair", "rough", "sand", None], 200),
        "tool": rng.choice(["a", "b", "c", None], 200),
    })  # fmt: skip
    table.loc[[3, 40, 77, 110, 150, 190], "tool"] = ["blue", "red", "teal", "pink", "grey", "gold"]
    asked = {
        "one column": {"stratify": table["tool"]},
        "two columns": {"stratify": table},
        "groups": {"stratify": table["tool"], "groups": np.arange(200) // 2},
        "covariates": {"stratify": table["tool"], "covariates": rng.random((200, 2))},
    }[kind]
    for seed in range(3):
        train, test = balanced_train_test_split(
            table, test_size=test_size, random_state=seed, **asked
        )
        assert len(test) == 200 * test_size
        assert set(test["tool"].dropna()) <= set(train["tool"].dropna())


@pytest.mark.parametrize(("count", "k"), [(20, 5), (8, 3), (6, 5), (60, 5)])
def test_repeated_grouped_folds_leak_no_group_and_differ(count, k, rng):
    groups = np.repeat(np.arange(count), rng.integers(2, 30, count))
    y = rng.random(len(groups)) < rng.beta(1, 2, count)[groups]
    splitter = RepeatedBalancedGroupKFold(k, n_repeats=6, random_state=0)
    folds = list(splitter.split(y, y, groups))
    assert len(folds) == splitter.get_n_splits() == 6 * k
    assert all(len(test) and not set(groups[train]) & set(groups[test]) for train, test in folds)
    tests = [tuple(test) for _, test in folds]
    repeats = {frozenset(tests[first : first + k]) for first in range(0, len(tests), k)}
    assert len(repeats) == 6
    assert all(sorted(sum(own, ())) == list(range(len(y))) for own in repeats)
    assert [tuple(test) for _, test in splitter.split(y, y, groups)] == tests
    if count >= 20:
        assert np.ptp(list(map(len, tests))) <= 0.1 * len(y) / k


def test_repeated_folds_say_which_splitter_takes_groups():
    y = [0, 1] * 6
    with pytest.warns(UserWarning, match="use RepeatedBalancedGroupKFold"):
        RepeatedBalancedKFold(2).split(y, y, y)
    with pytest.raises(ValueError, match="'groups' parameter"):
        RepeatedBalancedGroupKFold(2).split(y, y)
