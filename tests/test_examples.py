import itertools
import runpy
from pathlib import Path

import numpy as np


def run(name):
    return runpy.run_path(str(Path(__file__).parent.parent / "examples" / f"{name}.py"))


def test_trial_arms():
    assert run("trial_arms")["split"].summary().largest_difference < 0.05


def test_lab_batches():
    found = run("lab_batches")
    assert len(set(zip(found["patient"], found["split"].labels, strict=True))) == 60
    assert np.ptp(found["split"].result.sizes) <= 1


def test_ci_shards():
    found = run("ci_shards")
    assert found["result"].optimal
    assert len(set(found["result"].labels[found["examples"]])) == 1


def test_detection_folds():
    found = run("detection_folds")
    totals = np.array([found["counts"][test].sum(axis=0) for test in found["folds"]])
    assert np.ptp(totals, axis=0).max() <= 1


def test_token_batches():
    found = run("token_batches")
    assert np.bincount(found["result"].labels, found["lengths"]).max() <= found["CAP"]
    assert (found["batches"] - 1) * found["CAP"] < found["lengths"].sum()


def test_networkx_cut():
    assert run("networkx_cut")["verdict"].valid


def test_similar_split():
    found = run("similar_split")
    assert found["graph"].cut(found["result"].labels) < 0.01 * found["at_random"]
    assert abs(len(found["test"]) - 400) <= 2
    assert abs(found["positive"][found["test"]].sum() - found["positive"].sum() / 5) < 3


def test_diverse_groups():
    found = run("diverse_groups")
    assert found["inside"] / 120 > found["distances"].sum() / (60 * 59) + 2
    assert len(set(found["result"].labels[found["seniors"]])) == 12


def test_teams():
    for first, second in itertools.combinations(run("teams")["split"].rounds, 2):
        assert len(set(zip(first, second, strict=True))) == 24


def test_classes():
    room = run("classes")["split"].table["group"]
    assert room[0] == room[1] != room[7]
    assert room[8] == "ground floor"


def test_late_arrivals():
    table = run("late_arrivals")["split"].table
    assert table["group"][:18] == table["arm"][:18]


def test_plates():
    sizes = run("plates")["split"].result.sizes
    assert sizes.max() <= 88 < sizes.sum() / (len(sizes) - 1)


def test_cluster_trial():
    low, high = run("cluster_trial")["test"].interval
    assert low < -5 < high < 0


def test_stimulus_sets():
    assert run("stimulus_sets")["split"].summary().largest_difference < 0.03


def test_geo_test():
    assert run("geo_test")["apart"] < 0.015


def test_matched_pairs():
    found = run("matched_pairs")
    draws = found["arms"].draws
    assert (draws[:, found["first"]] != draws[:, found["second"]]).all()
    assert found["years"] < 4


def test_balanced_sampler():
    found = run("balanced_sampler")
    assert sorted(found["batches"].ravel()) == list(range(12_800))
    assert found["balanced"] < 0.005 < 0.2 < found["shuffled"]


def test_packed_dataset():
    found = run("packed_dataset")
    assert np.count_nonzero(found["input_ids"]) == found["lengths"].sum()
    assert np.count_nonzero(found["input_ids"]) > 0.995 * found["input_ids"].size
