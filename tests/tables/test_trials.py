"""From a lottery to its test, through a sheet that people have worked in."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import kcut

CASES = Path(__file__).parent / "cases" / "trials"
SAVED = Path(__file__).parent.parent / "saved"


@pytest.fixture
def drawn(tmp_path):
    """Splits a table by lottery, and gives the split and its draws as they are read back."""

    def draw(table, k=2, **options):
        split = kcut.split(table, k, **{"draws": 200, "seed": 1} | options)
        kcut.files.write_draws(split, tmp_path / "draws.npz")
        return split, kcut.files.read_draws(tmp_path / "draws.npz")

    return draw


@pytest.fixture
def trial(drawn, rng):
    """Twenty-four clinics, with an outcome."""
    split, saved = drawn(pd.read_csv(CASES / "clinics24.csv"), names=["control", "treated"])
    table = split.table.assign(y=split.table["baseline"] + 2 * split.labels + rng.normal(0, 2, 24))
    return split, saved, table


def by_position(split, outcome, rows=slice(None), **options):
    outcome = np.asarray(outcome)
    return kcut.randomisation_test(outcome, split.labels[rows], split.draws[:, rows], **options)


def same(first, second):
    return first.p_value == second.p_value and np.allclose(first.interval, second.interval)


@pytest.mark.parametrize("with_ids", [True, False])
def test_the_order_of_the_rows_never_matters(drawn, rng, with_ids):
    for seed in range(20):
        table = pd.DataFrame({"who": list("abcdefghij"), "age": rng.permutation(60)[:10]})
        split, saved = drawn(table if with_ids else table[["age"]], draws=100, seed=seed)
        table = split.table.assign(y=rng.normal(size=10) + split.labels)
        right = by_position(split, table["y"])
        for moved in table.sort_values("age"), table.sort_values("y"), table.sample(frac=1):
            assert same(saved.test(moved, "y"), right)
        assert (saved.ids is not None) == with_ids


def test_the_sheet_that_was_sorted_by_age(cli):
    pd.read_csv(CASES / "resort_right.csv").drop(columns=["group", "recovery"]).to_csv("in.csv")
    assert cli("split in.csv -k 2 --draws 100 --save-draws d.npz -o out.csv")[0] == 0
    table = pd.read_csv("out.csv")
    table["recovery"] = 0.5 * table["age"] + 9 * table["group"]
    answers = []
    for sheet in table, table.sort_values("age").iloc[:, 1:]:
        sheet.to_csv("later.csv")
        answers.append(json.loads(cli("test later.csv --outcome recovery --draws d.npz --json")[1]))
    assert answers[0]["p_value"] == answers[1]["p_value"] == 0.01
    assert any("found by column 'clinic'" in note for note in answers[1]["notes"])


def test_lost_rows_and_several_rows_for_each(trial, rng):
    split, saved, table = trial
    kept = np.delete(np.arange(24), [3, 17])
    found = saved.test(table.iloc[kept[::-1]], "y")
    assert same(found, by_position(split, table["y"][kept], kept))
    assert any("lacks 2 rows of the split (C03, C17)" in note for note in found.notes)

    rows = rng.permutation(np.repeat(np.arange(24), rng.integers(1, 6, 24)))
    patients = table.iloc[rows].assign(y=rng.normal(size=len(rows)), baseline=1.0)
    for columns in ["clinic", "group", "y", "baseline"], ["clinic", "y"]:
        found = saved.test(patients[columns], "y")
        assert same(found, by_position(split, patients["y"], rows))
        assert any("belong to 24 rows of the split" in note for note in found.notes)
    assert "no column of groups" in found.notes[0]


def test_a_split_of_clusters_takes_other_rows_of_the_same_clusters(drawn, rng):
    table = pd.read_csv(CASES / "cluster_chances.csv")
    table["patient"] = [f"P{row}" for row in range(len(table))]
    split, saved = drawn(table, clusters="clinic")
    rows = rng.integers(len(table), size=len(table))
    later = split.table.iloc[rows].assign(y=rng.normal(size=len(rows)))
    right = by_position(split, later["y"], rows)
    for patients in None, table["patient"].to_numpy(), [f"Q{row}" for row in range(len(rows))]:
        own = later.drop(columns="patient") if patients is None else later.assign(patient=patients)
        assert same(saved.test(own, "y"), right)
        assert same(saved.test(own.drop(columns="group"), "y"), right)


def test_ids_outlive_a_spreadsheet(drawn, rng):
    table = pd.DataFrame({"code": [f"{row:04}" for row in range(12)], "age": rng.random(12)})
    split, saved = drawn(table)
    later = split.table.assign(y=rng.random(12), code=range(12))[::-1]
    right = by_position(split, later["y"][::-1])
    assert same(saved.test(later, "y"), right)
    renamed = later.rename(columns={"code": "number", "group": "arm"}).drop(columns="age")
    assert same(saved.test(renamed, "y", id="number", group_column="arm"), right)
    with pytest.raises(kcut.InputError, match="known by column 'code'"):
        saved.test(renamed, "y")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_fingerprints_outlive_saving_in_another_way(cli, rng, suffix):
    pl.DataFrame({
        "dose": pl.Series(rng.integers(10, 99, 14) / 10, dtype=pl.Float32),
        "real": rng.random(14),
        "born": np.datetime64("1990-01-20") + rng.integers(4000, size=14).astype("m8[D]"),
        "smokes": rng.random(14) < 0.5,
        "site": ["Zürich", "Köln", None] * 4 + ["Köln"] * 2,
        "score": [-999, *range(13)],
    }).write_parquet("in.parquet")  # fmt: skip
    cli(f"split in.parquet -k 2 --missing -999 --draws 50 --save-draws d.npz -o out.{suffix}")
    read = {
        "csv": pd.read_csv,
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "parquet": pd.read_parquet,
    }[suffix]
    table = read(f"out.{suffix}")
    table["y"] = table["real"] + 50 * table["group"]
    table["site"] = table["site"].str.upper()
    table[::-1].to_csv("later.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    found = json.loads(cli("test later.csv --outcome y --draws d.npz --json")[1])
    assert found["p_value"] == 1 / 50
    assert not any("lacks" in note for note in found["notes"])


def test_groups_that_are_not_the_chosen_draw_are_refused(trial):
    split, saved, table = trial
    other = split.draws[saved.chosen - 1]
    for groups in np.array(split.names)[other], np.array(split.names)[1 - split.labels]:
        for in_order in False, True:
            with pytest.raises(kcut.InputError, match="not the draw that was chosen: row"):
                saved.test(table.assign(group=groups), "y", in_order=in_order)


def test_ids_that_slipped_or_are_unknown_are_refused(trial):
    split, saved, table = trial
    first, second = np.flatnonzero(split.labels)[:2]
    slipped = table.copy()
    slipped.loc[[first, second], "clinic"] = table["clinic"][[second, first]].to_numpy()
    for changed, words in (
        (slipped, "belong to other ids"),
        (table.replace("C05", "C55"), "The id 'C55' at row 5"),
        (table.replace("C05", None), "The empty id at row 5"),
    ):
        with pytest.raises(kcut.InputError, match=words):
            saved.test(changed, "y")
    table.loc[4, "patients"] += 1
    assert "row 4 are not as they were" in saved.test(table, "y").notes[-1]


def test_rows_that_cannot_be_told_apart_are_refused_where_that_matters(drawn, rng):
    split, saved = drawn({"age": [30] * 6 + [41, 52, 63, 74, 85, 96]})
    assert any("No id or cell tells" in note for note in split.notes)
    table = pd.DataFrame(split.table).assign(y=rng.random(12))
    with pytest.raises(kcut.InputError, match="cannot be told apart"):
        saved.test(table, "y")
    assert same(saved.test(table, "y", in_order=True), by_position(split, table["y"]))
    for alike in 1.0, np.nan:
        table.loc[:5, "y"] = alike
        assert same(saved.test(table[::-1], "y"), by_position(split, table["y"]))
    table.loc[:5, "y"] = 1.0
    for changed, more in (table[1:], {}), (table.assign(z=rng.random(12)), {"adjust": "z"}):
        with pytest.raises(kcut.InputError, match="cannot be told apart"):
            saved.test(changed, "y", **more)


def test_a_column_that_was_not_matched_tells_rows_apart(drawn, rng):
    split, saved = drawn(
        pd.DataFrame({"age": [30] * 5 + [40] * 5, "kg": rng.random(10)}), ignore="kg"
    )
    table = split.table.assign(y=rng.random(10))
    assert same(saved.test(table[::-1], "y"), by_position(split, table["y"]))


def test_without_ids_a_changed_cell_is_refused(drawn):
    split, saved = drawn(pd.DataFrame({"age": range(20, 32)}))
    table = split.table.assign(y=range(12))
    first, second = table["age"][split.labels == 1][:2]
    for age, words in (99, "No row of the split has the cells"), (second, "several times"):
        with pytest.raises(kcut.InputError, match=words):
            saved.test(table.assign(age=table["age"].replace(first, age)), "y")


def test_format_1_is_taken_in_order_and_says_so(cli):
    line = f"test --outcome outcome --json --draws {CASES / 'clinics24_draws.npz'}"
    found = json.loads(cli(line, CASES / "clinics24_out.csv")[1])
    assert found["p_value"] == 0.002
    assert "can only be taken in order" in found["notes"][0]
    assert "can only be taken in order" in kcut.randomisation_test.__doc__
    status, _, errors = cli(line, CASES / "clinics24_dropped.csv")
    assert (status, "has 22 rows, but the draws have 24" in errors) == (2, True)


def test_an_array_of_draws_is_still_saved(trial, tmp_path):
    split, _, table = trial
    kcut.files.write_draws(split.draws, tmp_path / "plain.npz", split.names)
    saved = kcut.files.read_draws(tmp_path / "plain.npz")
    assert (saved.names, saved.chosen, saved.ids) == (split.names, None, None)
    assert same(saved.test(table, "y"), by_position(split, table["y"]))


def test_saved_draws_of_format_2_open():
    saved = kcut.files.read_draws(SAVED / "draws-2.npz")
    assert (saved.draws.shape, saved.seed, saved.version) == ((20, 12), 7, "0.1.0")
    assert saved.ids == tuple(f"C{row:02}" for row in range(12))
    assert saved.options["columns"] == ["age"]
    assert "seed 7" in saved.methods
    table = pd.read_csv(CASES / "resort_by_age.csv")
    arms = dict(zip(saved.ids, saved.draws[saved.chosen], strict=True))
    table["y"] = table["clinic"].map(arms) * 100 + table["age"]
    found = saved.test(table, "y")
    assert found.p_value == 1 / 20
    assert not any("not as they were" in note for note in found.notes)
    unique = table.drop_duplicates("age", keep=False)
    assert same(saved.test(unique.drop(columns="clinic"), "y"), saved.test(unique, "y"))


def test_a_damaged_head_is_refused(tmp_path):
    arrays = dict(np.load(SAVED / "draws-2.npz"))
    head = json.loads(str(arrays["head"]))
    changes = [
        {name: value}
        for name in ("chosen", "ids", "matched", "data_hash")
        for value in (20, "x", [1])
    ]
    for change in *changes, {"ids": {"column": "a", "values": ["b"]}}, {"version": 3}:
        np.savez(tmp_path / "bad.npz", **arrays | {"head": json.dumps(head | change)})
        with pytest.raises(kcut.InputError, match="Upgrade" if "version" in change else "damaged"):
            kcut.files.read_draws(tmp_path / "bad.npz")


@pytest.mark.parametrize("sizes", [[12, 12], [16, 8], [8, 8, 8]])
def test_an_adjusted_test_holds_its_level_exactly(rng, sizes):
    draws = kcut.split(CASES / "clinics24.csv", sizes=sizes, draws=50).draws
    covariates = pd.DataFrame({"a": rng.normal(size=24), "b": list("xyz") * 8})
    outcome = np.exp(covariates["a"]) + rng.normal(size=24)
    outcome[3] = covariates.loc[7, "a"] = np.nan
    tests = [kcut.randomisation_test(outcome, own, draws, adjust=covariates) for own in draws]
    assert sorted(test.p_value for test in tests) == pytest.approx(np.arange(1, 51) / 50)


def test_an_adjusted_estimate_is_the_regressions_and_its_interval_inverts_the_test(trial, rng):
    split, saved, table = trial
    noise = rng.normal(0, 1e3, 24)
    outcome = table["y"] + noise
    test = by_position(split, outcome, adjust=noise[:, None], level=0.9)
    design = np.c_[split.labels, noise, np.ones(24)]
    assert test.estimate == pytest.approx(np.linalg.lstsq(design, outcome)[0][0])
    assert np.diff(test.means) == pytest.approx(test.estimate)
    assert np.ptp(test.interval) < np.ptp(by_position(split, outcome, level=0.9).interval) / 10
    for end, outward in zip(test.interval, (-1e-4, 1e-4), strict=True):
        beyond = by_position(split, outcome - (end + outward) * split.labels, adjust=noise)
        assert beyond.p_value <= 0.1
    assert same(
        saved.test(table.assign(y=outcome, z=noise)[::-1], "y", adjust="z", level=0.9), test
    )
    assert by_position(split, 3 * noise + 1, adjust=noise).p_value == 1  # nothing is left to differ


def test_covariates_that_cannot_be_used(trial):
    split, saved, table = trial
    for adjust, words in ("group", "tell which group"), ("y", "the outcome"), ("clinic", "neither"):
        with pytest.raises(kcut.InputError, match=words):
            saved.test(table, "y", adjust=adjust)
    for adjust, words in (range(5), "a row for each"), ([np.inf] * 24, "infinite"):
        with pytest.raises(kcut.InputError, match=words):
            by_position(split, table["y"], adjust=adjust)


def test_the_record_for_the_paper(cli):
    line = "split -k 2 --stratify setting --draws 30 --best 0.2 --json --report r.html --seed"
    first, second = (json.loads(cli(line, "random", CASES / "clinics24.csv")[1]) for _ in range(2))
    assert first["seed"] != second["seed"]
    assert (
        json.loads(cli(line, first["seed"], CASES / "clinics24.csv")[1])["labels"]
        == first["labels"]
    )
    for words in "baseline", "stratum of setting", "30 distinct", "best 20%", kcut.__version__:
        assert words in first["methods"]
    assert f"with seed {first['seed']}. The groups were" in Path("r.html").read_text()
    assert not any("default seed" in note for note in first["notes"])
    printed = cli("split -k 2 --draws 30", CASES / "clinics24.csv")[1]
    assert "Seed       0" in printed
    assert "default seed of 0" in printed
    assert cli(line, "soon", CASES / "clinics24.csv")[0] == 2
    plain = kcut.split(CASES / "clinics12.csv", 2, seed="random")
    assert f"seed {plain.seed}." in plain.methods
    assert "not drawn at random" in plain.methods
