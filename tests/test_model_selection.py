import pickle

import numpy as np
import pandas as pd
import pytest
import reference
import sklearn
from scipy import sparse
from sklearn.datasets import load_diabetes, load_iris
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, StratifiedGroupKFold, cross_validate

import kcut
from kcut.model_selection import BalancedGroupKFold, BalancedKFold, balanced_train_test_split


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
    y, groups = np.arange(120) % 3, np.arange(120) // 2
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
