"""Invented files that were once misread, each with its right result."""

import csv
import datetime as dt
import json
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

import kcut
from kcut.files import Options

FILES = Path(__file__).parent / "cases/files"
GRAPHS = Path(__file__).parent / "cases/graphs"


def split(name, **options):
    return kcut.split(kcut.files.read_table(FILES / name, Options(**options)), 2, time_limit=0)


def written(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "rows", "without_group", "note"),
    [
        ("footnote.xlsx", 24, 2, "rows 27-28"),
        ("totalrow_note.xlsx", 24, 2, "row 26"),
        ("repeat_header.csv", 24, 1, "line 14"),
        ("total_nolabel.csv", 12, 1, "line 14"),
        ("survey_three_headers.csv", 40, 2, "lines 2-3"),
        ("units.csv", 24, 1, "line 2"),
        ("twohead.xlsx", 24, 0, "row 1"),
        ("notes_above.xlsx", 20, 0, "rows 1-2"),
        ("run_sheet.csv", 12, 0, "lines 1-4"),
        ("cover_sheet.xlsx", 24, 0, "other sheets (README)"),
        ("short_rows.csv", 24, 0, "fewer cells"),
        ("hidden.xlsx", 24, 0, "--skip-rows 2-7"),
        ("sidenote.xlsx", 24, 0, "side note"),
        ("t.csv.zip", 24, 0, ""),
        ("t.jsonl", 24, 0, ""),
        ("small.dta", 40, 0, ""),
        ("far_cell.xlsx", 24, 0, ""),
    ],
)
def test_only_data_gets_a_group(cli, name, rows, without_group, note):
    flags = "-k 2 --time-limit 0 --json -o out.csv --certificate c.json --features f.npy"
    status, out, _ = cli(f"split {flags}", FILES / name)
    groups = [row["group"] for row in written("out.csv")]
    assert (status, len(groups) - groups.count(""), groups.count("")) == (0, rows, without_group)
    notes = " ".join(json.loads(out)["notes"])
    assert note in notes if note else not notes
    assert cli("verify f.npy out.csv c.json")[0] == 0


@pytest.mark.parametrize(
    ("name", "column", "treatment"),
    [
        ("named_like_id.csv", "amount_paid", "number"),
        ("named_like_id.csv", "uric_acid", "number"),
        ("below_limit.csv", "crp", "number"),
        ("kg.csv", "v", "number"),
        ("monthyear.csv", "v", "date"),
        ("long_level_names.csv", "faculty", "category of 12"),
        ("form_timestamp.csv", "skills", "choices: 6"),
        ("form_timestamp.csv", "Timestamp", "date"),
        ("mixed_codes.csv", "Ticket", "identifier"),
        ("mouse_tags.csv", "Mouse", "identifier"),
        ("mouse_tags.csv", "Ear tag", "identifier"),
        ("mouse_tags.csv", "zip", "category"),
        ("longid.csv", "barcode", "identifier"),
        ("spellings.csv", "sex", "category of 3"),
        ("icd.csv", "code", "category of 4"),
    ],
)
def test_types(name, column, treatment):
    found = split(name)
    assert (found.used | found.left_out)[column].startswith(treatment)


@pytest.mark.parametrize(
    ("name", "first_row"),
    [
        ("semi_dot3.csv", [7.46]),
        ("list.json", [23]),
        ("jobs_hms.csv", [0, 1394]),
        ("jobs_hms.xlsx", [55_200]),
        ("one_zero.csv", [12, 5]),
        ("mouse_tags.csv", [24.2]),
        ("longid.csv", [23]),
        ("decimal_id.parquet", [3]),
        ("durations.json", [4.5]),
        ("junit.xml", [4.5]),
    ],
)
def test_what_solve_balances(name, first_row):
    assert kcut.files.read_features(FILES / name).problem[0].tolist() == first_row


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("cp1250.csv", "Łukasz", "cp1250"),
        ("cp1255.csv", "גיל", "cp1255"),
        ("gbk.csv", "王伟", "gb18030"),
        ("stray_byte2.csv", "Métö", "UTF-8"),
    ],
)
def test_names_are_written_back_as_they_were(cli, name, text, encoding):
    assert encoding in cli("split -k 2 --time-limit 0 -o out.csv", FILES / name)[1]
    assert text in Path("out.csv").read_text(encoding="utf-8")


def test_dates():
    def mean_day(found):
        return dt.date(1970, 1, 1) + dt.timedelta(
            seconds=np.mean(found.summary().records()[0]["means"])
        )

    assert mean_day(split("dob.csv")).year == 1967
    assert mean_day(split("us_dots.csv", dates="month-first")) == dt.date(2024, 1, 6)


def test_notes_reach_python_the_terminal_and_the_report(cli):
    found = split("spellings.csv")
    assert any("'male' beside 'M'" in note for note in found.notes)
    assert "'male' beside 'M'" in str(found)
    assert "'male' beside" in cli("split -k 2 --report r.html", FILES / "spellings.csv")[1]
    assert "male&#39; beside" in Path("r.html").read_text()


def test_merged_cells_keep_cages_together():
    labels = kcut.split(FILES / "merged_cages.xlsx", 3, together="cage").labels
    assert (np.ptp(labels.reshape(6, 4), axis=1) == 0).all()


@pytest.mark.parametrize("name", ["types.xlsx", "mac1904.xlsx", "sidenote.xlsx", "jobs_hms.xlsx"])
def test_workbook_to_workbook_keeps_every_cell(cli, name):
    def cells(path):
        rows = openpyxl.load_workbook(path).active.iter_rows()
        return [[(c.value, c.number_format) for c in row if c.value is not None] for row in rows]

    assert cli("split -k 2 --time-limit 0 -o out.xlsx", FILES / name)[0] == 0
    assert [row[:-1] for row in cells("out.xlsx")] == cells(FILES / name)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_codes_and_long_ids_survive_every_output(cli, suffix):
    def column(index):
        if suffix == "xlsx":
            return [row[index] for row in openpyxl.load_workbook("out.xlsx").active.values][1:]
        if suffix == "csv":
            return pl.read_csv("out.csv", infer_schema=False)[:, index].to_list()
        return pl.read_parquet("out.parquet")[:, index].to_list()

    flags = f"-k 2 --time-limit 0 -o out.{suffix}"
    cli(f"split {flags}", FILES / "icd.csv")
    assert (column(0)[:4], column(1)[0]) == (["250.1", "250.10", "250.00", "250.0"], "1E1")
    cli(f"split {flags}", FILES / "decimal_longid.parquet")
    assert str(column(0)[0]) == "12345678901234567"
    cli(f"split {flags}", FILES / "types.xlsx")
    assert float(column(2)[0]) == 0.746
    assert column(6)[0] == (500 if suffix == "xlsx" else "00500")


def test_a_partitioned_folder_keeps_its_column(cli):
    rows = list(csv.DictReader(cli("solve -k 2 -o -", FILES / "hive")[1].splitlines()))
    assert list(rows[0]) == ["x", "site", "group"]
    assert (rows[0]["site"], rows[-1]["site"]) == ("a", "b")


def test_long_names_stay_distinct(cli):
    found = split("longnames.csv")
    labels = [line.split("  ")[0] for line in str(found.summary()).split("\n\n")[0].split("\n")]
    labels = list(filter(None, labels))
    assert len(set(labels)) == len(labels) > 4
    assert len({tick.get_text() for tick in found.plot().axes[0].get_yticklabels()}) == 4
    heading = cli("solve -k 2", FILES / "longnames.csv")[1].split("\n")[0]
    assert all(word in heading for word in ("pay", "hours", "manager"))


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("name", ["gbk.csv", "cp1255.csv"])
def test_plots_draw_no_missing_letter(name, tmp_path):
    figure = split(name).plot()
    figure.savefig(tmp_path / "plot.png")
    assert figure.axes[0].get_yticklabels()[0].get_text() in ("年龄", "NianLing", "גיל")


@pytest.mark.parametrize(
    ("name", "flags", "nodes", "cut", "note"),
    [
        ("two_sheets.xlsx", "--sheet 2024", 4, 12, "'weight'"),
        ("cp1250.csv", "--encoding cp1250", 3, 2, "'source' and 'target'"),
        ("tab_comma.tsv", "--decimal ,", 3, 3.734, "column 3"),
        ("tab_comma.tsv", "--decimal .", 3, 3734, "column 3"),
        ("header_unweighted.csv", "", 3, 2, "'person1'"),
        ("header_unweighted.csv", "--no-header", 5, 3, "column 1"),
        ("node12.csv", "", 3, 4, "'weight'"),
        ("pandas.csv", "", 3, 2, "'u' and 'v', each of weight 1"),
        ("weightkg.csv", "", 3, 107, "'Weight (kg)'"),
        ("weightkg.csv", "--weight none", 3, 2, "weight 1"),
        ("float.csv", "", 3, 12, "'2.0'"),
        ("hash.csv", "", 5, 15, "'weight'"),
        ("adj3_nohead.csv", "--format matrix", 3, 12, ""),
        ("weighted.gexf", "", 3, 30, "'weight'"),
        ("k33_cubic.graph", "", 6, 9, "METIS"),
        ("paw.graph", "", 4, 3, "METIS"),
        ("path.net", "", 3, 5, ""),
        ("pair.gml", "", 2, 1, "weighs 1"),
        ("directed.mtx", "", 3, 2, "not symmetric"),
        ("scipy_uint.mtx", "", 3, 5, ""),
        ("snap_both_ways.txt", "", 3, 4, "listed twice"),
        ("snap_both_ways.txt", "--repeats once", 3, 2, "Dropped 3 repeats"),
        ("qubo_triplets.txt", "", 3, 1, "Dropped 3 loops"),
    ],
)
def test_graphs(cli, name, flags, nodes, cut, note):
    found = json.loads(cli(f"solve --graph -k 2 --json {flags}", GRAPHS / name)[1])
    assert (len(found["labels"]), found["cut"]) == (nodes, pytest.approx(cut))
    assert note in " ".join(found["notes"])


def test_graphs_that_need_a_word_from_the_user():
    assert kcut.read_graph(GRAPHS / "latin.graphml").nodes[0] == "Łódź"
    for name, words in ("adj3_nohead.csv", "format='matrix'"), ("small.qubo", "QUBO"):
        with pytest.raises(kcut.InputError, match=words):
            kcut.read_graph(GRAPHS / name)
