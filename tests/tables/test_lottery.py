import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kcut

CLINICS = Path(__file__).parent / "cases" / "twenty_clinics.csv"
SAVED = Path(__file__).parent.parent / "saved" / "draws-1.npz"


def partitions(draws):
    return {(labels[:, None] == labels).tobytes() for labels in draws}


def test_a_unique_split_says_that_the_seed_does_not_matter(rng):
    for options in {"k": 2}, {"sizes": [15, 5]}:
        assert "seed does not matter" in kcut.split(CLINICS, **options).notes[0]
    assert kcut.split({"sex": ["f", "m"] * 10}, 2).notes == ()


def test_draws_are_distinct_good_and_fair():
    split = kcut.split(CLINICS, 2, draws=1000)
    assert len(partitions(split.draws)) == 1000
    assert (split.draws == split.labels).all(axis=1).sum() == 1
    assert (split.draws.sum(axis=1) == 10).all()
    assert split.lottery.chances[:, 1] == pytest.approx(split.draws.mean(axis=0))
    assert np.abs(split.lottery.chances - 0.5).max() < 0.03
    centred = split.features - split.features.mean(axis=0)
    random = np.random.default_rng(0).permuted(split.draws, axis=1)
    assert np.square(split.draws @ centred).mean() < 0.35 * np.square(random @ centred).mean()


def test_unequal_groups_give_every_row_its_chance():
    chances = kcut.split(CLINICS, sizes=[15, 5], draws=200).draws.mean(axis=0)
    assert 0.15 < chances.min() <= chances.max() < 0.35


def test_the_pick_is_uniform_and_the_threads_change_nothing():
    splits = [kcut.split(CLINICS, 2, draws=4, seed=seed) for seed in range(60)]
    picks = [(split.draws == split.labels).all(axis=1).argmax() for split in splits]
    assert np.bincount(picks, minlength=4).min() >= 6
    one, two = (kcut.split(CLINICS, 3, draws=400, threads=count).draws for count in (1, 2))
    assert (one == two).all()


def test_pairs_that_are_always_or_never_together():
    table = {"x": range(12), "twins": [1, 1, *[None] * 10], "rivals": [*[None] * 10, 1, 1]}
    split = kcut.split(table, 2, together="twins", apart="rivals", draws=3)
    shared = (split.draws[:, :, None] == split.draws[:, None]).mean(axis=0)
    pairs = set(itertools.combinations(range(12), 2)) - {(0, 1), (10, 11)}
    for share, found in (1, split.lottery.always), (0, split.lottery.never):
        assert set(map(tuple, found)) == {pair for pair in pairs if shared[pair] == share} != set()
    assert "Always together: row" in str(split)


def test_a_tiny_table_gives_the_splits_that_it_has():
    split = kcut.split({"x": [1, 2, 3, 5, 8, 13]}, 2, draws=50)
    assert len(split.draws) == len(partitions(split.draws)) == 10
    assert "No others turned up after 10" in split.notes[0]
    with pytest.raises(kcut.InputError, match="limited to"):
        kcut.split({"x": range(1000)}, 2, draws=10**6)


def test_no_time_still_gives_a_split():
    split = kcut.split(CLINICS, 2, draws=1000, time_limit=0)
    assert (split.draws == split.labels).all()
    assert "Time ran out" in split.notes[0]


@pytest.mark.parametrize("sizes", [[10, 10], [14, 6], [7, 7, 6]])
def test_the_test_holds_its_level_exactly(rng, sizes):
    draws = kcut.split(CLINICS, sizes=sizes, draws=100).draws
    outcome = np.where(np.arange(20) == 3, np.nan, rng.lognormal(0, 1, 20))
    tests = [kcut.randomisation_test(outcome, labels, draws) for labels in draws]
    assert sorted(test.p_value for test in tests) == pytest.approx(np.arange(1, 101) / 100)


def test_the_interval_is_what_the_test_does_not_reject(rng):
    split = kcut.split(CLINICS, sizes=[12, 8], draws=200)
    outcome = rng.standard_normal(20) + 2 * split.labels
    test = kcut.randomisation_test(outcome, split.labels, split.draws, level=0.9)
    assert test.estimate == pytest.approx(np.diff(pd.Series(outcome).groupby(split.labels).mean()))
    for end, outward in zip(test.interval, (-1e-5, 1e-5), strict=True):
        inside, outside = (
            kcut.randomisation_test(outcome - effect * split.labels, split.labels, split.draws)
            for effect in (end - outward, end + outward)
        )
        assert outside.p_value <= 0.1 < inside.p_value


def test_bad_tests():
    split = kcut.split(CLINICS, 2, draws=10)
    assert "too few" in kcut.randomisation_test(range(20), split.labels, split.draws).notes[0]
    for arguments, words in (
        ((range(19), split.labels, split.draws), "19 values"),
        ((range(20), np.sort(split.labels), split.draws), "not one of these draws"),
        ((range(20), split.labels, None), "no draws"),
        ((["a"] * 20, split.labels, split.draws), "must be numbers"),
        ((np.where(split.labels, np.nan, 1), split.labels, split.draws), "Group 1 has no outcome"),
    ):
        with pytest.raises(kcut.InputError, match=words):
            kcut.randomisation_test(*arguments)


def test_from_the_split_to_the_test_on_the_command_line(cli):
    line = "split --names control,low,high --draws 200 --save-draws d.npz -o g.csv --report r.html"
    assert "One of 200 distinct splits" in cli(line, CLINICS)[1]
    assert "Each row's chances" in Path("r.html").read_text()
    table = pd.read_csv("g.csv")
    table["gain"] = table["rate"] + table["group"].map({"control": 0, "low": 1, "high": 3})
    table["cured"] = np.where(table["group"] == "high", "yes", "no")
    table.to_csv("g.csv", sep=";", decimal=",", index=False)
    found = json.loads(cli("test g.csv --outcome gain --draws d.npz --json")[1])
    assert found["p_value"] == 1 / 200
    assert found["estimate"] == pytest.approx([1, 3], abs=0.15)
    assert "less control" in cli("test g.csv --outcome cured --draws d.npz")[1]
    table[::-1].to_csv("sorted.csv", index=False)
    assert json.loads(cli("test sorted.csv --outcome gain --draws d.npz --json")[1]) == found
    Path("cut.npz").write_bytes(Path("d.npz").read_bytes()[:300])
    for line, words in (
        ("test sorted.csv --outcome gain --draws d.npz --in-order", "not the draw that was"),
        ("test g.csv --outcome clinic --draws d.npz", "must hold numbers"),
        ("test g.csv --outcome gain --draws g.csv", "not a file of draws"),
        ("test g.csv --outcome gain --draws cut.npz", "damaged"),
        ("split g.csv -k 2 --save-draws e.npz", "needs --draws"),
    ):
        status, _, errors = cli(line)
        assert status == 2
        assert words in errors


def test_saved_draws_of_format_1_open():
    saved = kcut.files.read_draws(SAVED)
    assert saved.names == ("control", "treated")
    assert saved.draws.tolist() == [[0, 0, 1, 1], [0, 1, 0, 1], [1, 0, 0, 1]]
