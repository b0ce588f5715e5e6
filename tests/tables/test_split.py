import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import kcut


@pytest.fixture
def cohort(rng):
    n = 120
    columns = {
        "id": [f"{i:04}" for i in range(n)],
        "age": rng.integers(20, 80, n),
        "dose": np.where(rng.random(n) < 0.2, np.nan, rng.normal(100, 9, n).round(1)),
        "site": rng.choice(["north", "south", "east"], n),
        "smokes": rng.random(n) < 0.3,
        "seen": pd.Timestamp("2025-01-01") + pd.to_timedelta(rng.integers(0, 365, n), "D"),
        "notes": [f"came in by bus number {i} today" for i in range(n)],
        "unit": "mg",
    }
    return pd.DataFrame(columns, index=rng.permutation(n) + 500)


def test_groups_match_and_the_choices_are_stated(cohort):
    split = kcut.split(cohort, 4, moments=2)
    groups = split.table.groupby("group")
    assert groups.size().tolist() == [30] * 4
    for name in "age", "dose":
        assert np.ptp(groups[name].mean()) < 0.05 * cohort[name].std()
        assert np.ptp(groups[name].std()) < 0.1 * cohort[name].std()
    assert np.ptp(groups["dose"].count()) <= 1
    assert np.ptp(groups["seen"].mean().to_numpy()) < np.timedelta64(6, "D")
    assert (
        np.ptp(pd.crosstab(split.labels, cohort["site"].to_numpy()).to_numpy(), axis=0).max() <= 1
    )
    assert split.left_out == {"id": "identifier", "notes": "free text", "unit": "constant"}
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    age = next(record for record in split.summary().records() if record["column"] == "age")
    assert age["means"] == pytest.approx(groups["age"].mean().tolist())
    assert age["difference"] == pytest.approx(np.ptp(age["means"]) / cohort["age"].std(ddof=0))


def test_each_kind_of_table_comes_back_with_the_same_split(cohort):
    before, first = cohort.copy(), kcut.split(cohort, 3)
    pd.testing.assert_frame_equal(cohort, before)
    pd.testing.assert_frame_equal(first.table.drop(columns="group"), before)
    nullable = cohort.convert_dtypes().astype({"site": "category"})
    for table in (
        pl.from_pandas(cohort),
        pa.Table.from_pandas(cohort, preserve_index=False),
        nullable,
    ):
        split = kcut.split(table, 3)
        assert type(split.table) is type(table)
        assert np.array(split.table["group"]).tolist() == first.labels.tolist()


def test_constraints_by_name(cohort):
    cohort = cohort.assign(
        family=np.arange(120) // 2,
        rivals=[f"r{i % 6}" if i % 2 == 0 and i < 12 else None for i in range(120)],
        arm=[2, *[None] * 119],
    )
    split = kcut.split(
        cohort, shares=[2, 1, 1], together="FAMILY", apart="rivals", fixed="arm", caps={"age": 3300}
    )
    table = split.table
    assert split.result.sizes.tolist() == [60, 30, 30]
    assert table.groupby("family")["group"].nunique().max() == 1
    assert not table.dropna(subset="rivals").duplicated(["rivals", "group"]).any()
    assert split.labels[0] == 2
    assert table.groupby("group")["age"].sum().max() <= 3300
    assert np.ptp(table.groupby("group")["age"].mean()) < 1


def test_small_strata_rare_levels_and_a_column_empty_in_a_stratum(cohort):
    cohort.loc[cohort["site"] == "east", "dose"] = np.nan
    cohort.iloc[:2, cohort.columns.get_loc("site")] = "rare"
    table = kcut.split(cohort.assign(blank=np.nan), 5, stratify=["site", "smokes"]).table
    assert (
        np.ptp(
            pd.crosstab([table["site"], table["smokes"]], table["group"]).to_numpy(), axis=1
        ).max()
        == 1
    )


def test_a_category_weighs_as_much_as_a_number(rng):
    table = {"town": rng.choice([f"t{i}" for i in range(40)], 2000), "x": rng.random(2000)}
    for column, weight in ("town", 1), ("x", 1), ("x", 4):
        split = kcut.split(
            table, 2, columns=column, weights={column: weight}, moments=1, time_limit=0
        )
        assert split.features.var(axis=0).sum() == pytest.approx(weight)


def test_seeds_change_the_split_and_the_numbering():
    table = {"sex": ["f", "m"] * 20, "score": [900, *range(39)]}
    splits = [kcut.split(table, 4, columns="sex", seed=seed) for seed in range(12)]
    assert all(split.result.optimal for split in splits)
    assert len({(s.labels[:, None] == s.labels).tobytes() for s in splits}) == 12
    outlier = {int(kcut.split(table, 4, seed=seed, time_limit=0).labels[0]) for seed in range(30)}
    assert outlier == {0, 1, 2, 3}


def test_large_tables_of_categories_are_encoded_sparsely_to_the_same_values(cohort, monkeypatch):
    table = cohort[["age"]].assign(town=[f"t{i % 9}" for i in range(120)])
    dense = kcut.split(table, 2, moments=2, time_limit=0).features
    centred = kcut.split(table, 2, time_limit=0).features
    monkeypatch.setattr("kcut.tables.encoding.blocks._DENSE_CELLS", 0)
    assert (kcut.split(table, 2, moments=2, time_limit=0).features.toarray() == dense).all()
    shifted = kcut.split(table, 2, time_limit=0).features.toarray()
    assert np.ptp(shifted - centred, axis=0).max() < 1e-12


@pytest.mark.parametrize(
    ("extra", "options", "words"),
    [
        ({}, {"stratify": "stie"}, "Did you mean 'site'"),
        ({"group": 1}, {}, "already a column"),
        ({"x": np.inf}, {}, "row 0, column 'x'"),
        ({"x": ["five", *map(str, range(119))]}, {}, "'five' at row 0"),
        ({"x": [f"0{1 + i % 3}/0{4 + i % 2}/2025" for i in range(120)]}, {}, "ambiguous"),
        ({}, {"match": "energy", "moments": 2}, "does not go with match"),
        ({}, {"match": "energie"}, "Did you mean 'energy'"),
        ({}, {"fixed": "site"}, "but there are 2 groups"),
        ({}, {"apart": "site"}, "Impossible: apart"),
        ({}, {"moments": 0}, "moments"),
    ],
)
def test_bad_requests(cohort, extra, options, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.split(cohort.assign(**extra), 2, **options)


def test_python_objects_in_columns():
    days = [dt.date(2025, 1, 1 + i) for i in range(8)]
    table = pd.DataFrame({0: days, "mixed": [1, "a"] * 4, "lists": [[i] for i in range(8)]})
    assert kcut.split(table, 2).used == {"0": "date: distribution", "mixed": "category of 2"}
