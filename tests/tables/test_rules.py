import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import kcut

CASES = Path(__file__).parent / "cases"


def case(name):
    return pd.read_csv(CASES / f"{name}.csv")


def test_slack_is_used_only_as_needed():
    sizes = kcut.split(case("dropouts"), 3, fixed="arm", slack=2).result.sizes
    assert sizes.tolist() == [12, 10, 10]


def test_impossible_names_the_column_and_the_least_slack():
    with pytest.raises(kcut.InfeasibleError, match=r"'cage'.*slack=2 works, and is the least"):
        kcut.split(case("cages"), 4, together="cage")
    assert np.ptp(kcut.split(case("cages"), 4, together="cage", slack=2).result.sizes) == 5
    with pytest.raises(kcut.InfeasibleError, match=r"apart \(column 'cage'\)") as caught:
        kcut.split(case("cages"), 4, apart="cage")
    assert "slack" not in str(caught.value)


@pytest.mark.parametrize("column", ["arm", "arm_no"])
def test_fixed_takes_names_and_numbers_from_one(cli, column):
    assert (
        cli(f"split -k 3 --columns age --fixed {column} -o g.csv", CASES / "late_arrivals.csv")[0]
        == 0
    )
    table = pd.read_csv("g.csv")
    known = table.dropna()
    assert (known["group"] == known[column]).all()
    assert table["group"].value_counts().tolist() == [8, 8, 8]


def test_names_are_written_to_every_kind_of_table():
    columns = {"x": [1.0, 2, 3, 4], "arm": [" B", None, None, None]}
    for table in columns, pd.DataFrame(columns), pl.DataFrame(columns), pa.table(columns):
        split = kcut.split(table, names=["a", "b"], fixed="arm")
        assert np.array(split.table["group"]).tolist() == ["b", "a", "a", "b"]
        assert split.labels.tolist() == [1, 0, 0, 1]


def test_named_groups_verify(cli):
    line = "split --names big,small --shares 3,1 -o g.xlsx --certificate p.json --features f.npz"
    assert cli(line, CASES / "skewed.csv")[0] == 0
    assert "--names" in cli("verify f.npz g.xlsx p.json")[2]
    assert cli("verify f.npz g.xlsx p.json --names big,small")[0] == 0


def test_rules_that_bind_no_row_are_notes():
    table = case("roster").assign(blank=None, one="x")
    split = kcut.split(
        table, 5, apart="avoid", together="wants", fixed="blank", stratify="one", caps={"gpa": 99},
        allowed="blank", previous="name", avoid="blank",
    )  # fmt: skip
    assert split.constraints == ()
    assert sum("binds no row" in note for note in split.notes) == 8
    assert all(flag in str(split) for flag in ("avoid=['avoid']", "partners=['wants']"))


def test_friends_and_feuds():
    table = case("roster")
    table.loc[5, "avoid"] = "pupil 6;  Pupil 7, Pupil 8"
    table.loc[9, "avoid"] = "none"
    group = kcut.split(table, 5, partners="wants", avoid="avoid").table.set_index("name")["group"]
    for name, friend in table.dropna(subset="wants")[["name", "wants"]].to_numpy():
        assert group[name] == group[friend]
    for a, b in (0, 1), (5, 6), (5, 7), (5, 8):
        assert group.iloc[a] != group.iloc[b]


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["Cy", None, None, None], {"avoid": "c", "id": "name"}, "row 2 and row 3"),
        (["red", "red", None, None], {"avoid": "c"}, "together= or apart="),
        (["a", None, None, None], {"fixed": "c"}, "names="),
        (["a", "b", None, None], {"fixed": "c", "sizes": [3, 1]}, "order is unknown"),
        (["1", None, None, None], {"fixed": "c", "names": ["a", "b"]}, "from 0 or from 1"),
        (["0;1", None, None, None], {"fixed": "c"}, "allowed="),
        (["0;5", None, None, None], {"allowed": "c"}, "'5' at row 0"),
        (["0", "0", "0", None], {"allowed": "c"}, r"allowed \(column 'c'\).*slack=1"),
        ([None] * 4, {"names": ["a", "A"]}, "different"),
        ([None] * 4, {"names": ["a", "b", "c"]}, "3 entries"),
        ([None] * 4, {"group_size": 1}, "need 4 groups"),
        ([None] * 4, {"draws": 1}, "at least 2"),
    ],
)
def test_bad_rules(cells, options, words):
    table = {"name": ["Ann", "Bob", "Cy", "Cy"], "x": [1, 2, 3, 5], "c": cells}
    with pytest.raises(kcut.InputError, match=words):
        kcut.split(table, 2, **options)


def test_nobody_meets_again_over_several_rounds(rng):
    table = pd.DataFrame({"skill": rng.random(24)})
    for turn in range(4):
        earlier = list(table)[1:]
        table[f"r{turn}"] = kcut.split(table, group_size=4, previous=earlier).labels
    for a, b in itertools.combinations(list(table)[1:], 2):
        assert not table.duplicated([a, b]).any()


def test_meetings_that_cannot_be_avoided_are_counted():
    split = kcut.split(case("second_round"), 2, previous="r1")
    met = sum(n * (n - 1) // 2 for n in split.table.groupby(["r1", "group"]).size())
    assert f"in {met} pairs, the fewest possible" in split.constraints[0]


def test_allowed(cli):
    table = kcut.split(case("allowed"), 3, allowed="allowed").table.dropna()
    assert all(str(g) in a.split(";") for a, g in table[["allowed", "group"]].to_numpy())
    assert cli("solve -k 3 --allowed allowed -o g.csv", CASES / "allowed.csv")[0] == 0
    table = pd.read_csv("g.csv").dropna()
    assert all(str(g) in a.split(";") for a, g in table[["allowed", "group"]].to_numpy())
    for allowed in [[1], None, 1], {0: 1, 2: [1]}, np.array([[0, 1], [1, 1], [0, 1]], bool):
        assert kcut.solve([3, 3, 2], 2, allowed=allowed).labels.tolist() == [1, 0, 1]
    with pytest.raises(kcut.InputError, match="for row 0"):
        kcut.solve([3, 3, 2], 2, allowed={0: [2]})


@pytest.mark.parametrize("shares", [[1, 1], [1, 1, 1, 1], [2, 1]])
def test_clusters_are_shared_out(shares):
    table = kcut.split(case("clusters"), shares=shares, clusters="clinic").table
    assert table.groupby("clinic")["group"].nunique().max() == 1
    due = table["clinic"].nunique() * np.array(shares) / sum(shares)
    assert np.abs(table.groupby("group")["clinic"].nunique() - due).max() < 1


def test_group_size_gives_the_fewest_groups_that_hold_the_rows():
    assert sorted(kcut.split({"x": range(10)}, group_size=4).result.sizes) == [3, 3, 4]
    split = kcut.split(case("cages"), group_size=14, together="cage")
    assert split.result.sizes.tolist() == [10] * 5  # 50 rows fit in 4, but cages of 5 do not
    assert "so there are 5" in split.notes[0]
    sizes = kcut.split(case("cages"), group_size=15, together="cage").result.sizes
    assert sorted(sizes) == [10, 10, 15, 15]


@pytest.mark.parametrize("seed", range(25))
def test_any_combination_of_rules_holds_in_every_draw(seed):
    rng = np.random.default_rng(seed)
    n, k = 36, 3
    family = np.arange(n) // 2
    planted = rng.permutation(n // 2)[family] % k
    names = np.array(["red", "green", "blue"])

    def other(row, same):
        fitting = ((planted == planted[row]) == same) & (family != family[row])
        return f"p{rng.choice(np.flatnonzero(fitting))}"

    def some(cells, share):
        return [cell if rng.random() < share else None for cell in cells]

    table = pd.DataFrame({
        "who": [f"p{row}" for row in range(n)],
        "x": rng.lognormal(0, 1, n).round(2),
        "sex": rng.choice(["f", "m"], n),
        "family": family,
        "friend": some((other(row, True) for row in range(n)), 0.1),
        "foe": some((other(row, False) for row in range(n)), 0.1),
        "arm": some(names[planted].tolist(), 0.1),
        "can": some((f"{name}; {rng.choice(names)}" for name in names[planted]), 0.3),
        "before": rng.integers(0, 9, n),
    })  # fmt: skip
    every = {
        "clusters": "family", "partners": "friend", "avoid": "foe", "fixed": "arm",
        "allowed": "can", "previous": "before", "stratify": "sex", "group_size": 12, "slack": 1,
        "caps": {"x": table.groupby(planted)["x"].sum().max() + 0.001}, "draws": 10,
        "match": "energy",
    }  # fmt: skip
    asked = {name: value for name, value in every.items() if rng.random() < 0.55}
    split = kcut.split(table, columns="x", names=names, id="who", seed=seed, **asked)
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    for labels in [split.labels] if split.draws is None else split.draws:
        group = pd.Series(names[labels], table["who"])
        rows = table.assign(group=group.to_numpy(), friends=table["friend"].map(group))
        rows["foes"] = table["foe"].map(group)
        sizes = np.bincount(labels, minlength=k)
        holds = {
            "clusters": (rows.groupby("group")["family"].nunique() == 6).all(),
            "partners": (rows["friends"].dropna() == rows["group"][rows["friend"].notna()]).all(),
            "avoid": (rows["foes"] != rows["group"]).all(),
            "fixed": (rows["arm"].fillna(rows["group"]) == rows["group"]).all(),
            "allowed": all(g in c for g, c in rows[["group", "can"]].dropna().to_numpy()),
            "group_size": sizes.max() <= 12,
            "caps": rows.groupby("group")["x"].sum().max() <= every["caps"]["x"],
        }
        assert all(holds[name] for name in holds if name in asked)
        assert np.abs(sizes - 12).max() <= asked.get("slack", 0)
