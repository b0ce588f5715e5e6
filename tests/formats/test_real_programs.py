"""Invented files with the faults of real programs and forms, each with its right result."""

import csv
import datetime as dt
import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import kcut

FILES = Path(__file__).parent / "cases/files"
GRAPHS = Path(__file__).parent / "cases/graphs"


def split(path, **keywords):
    return kcut.split(FILES / path, 2, time_limit=0, **keywords)


def rewritten(name, output):
    table = kcut.files.read_table(FILES / name)
    table.write([row % 2 for row in range(len(table))], output)
    return output


@pytest.mark.parametrize(
    ("name", "rows", "matched", "note"),
    [
        ("names_list.txt", 21, [], "first row ('Bram Kemp') for data"),
        ("names_no_header.xlsx", 18, [], "Rosa Dunn"),
        ("nohead3.csv", 12, ["column_2", "column_3"], "Anna"),
        ("survey_linebreak.csv", 30, ["StartDate", "Duration (in seconds)", "Age", "Keen_1"], ""),
        ("qiime_types.tsv", 24, ["diet", "sex", "cohort"], "a further header"),
        ("qiime_types_plain_id.tsv", 24, ["diet", "sex", "cohort"], "a further header"),
        ("tot-stale.xlsx", 20, ["Sex", "Maths", "Reading"], "row 23, as a summary"),
        ("fn60.xlsx", 24, ["Sex", "Maths", "Reading"], "row 28, as a footnote"),
        ("side_table.xlsx", 20, ["kind", "frame"], "another table at the side"),
        ("choices_one_semicolon.csv", 45, ["Sports", "Gender"], "column for each of 4"),
        ("ranking.xlsx", 33, [], "is a ranking, so it is not matched. If it ranks the groups"),
        ("ids_spanish.xlsx", 30, ["Semestre", "nota media"], "'telefono'"),
        ("one_day_timestamps.csv", 21, [], ""),
        ("gapcat.csv", 30, ["site", "age", "score"], "'site' has -999"),
        ("pandas_named_index.json", 8, ["cost", "mem"], ""),
        ("by_year.json", 8, ["2024", "2025"], "for the rows"),
        ("pandas_split.json", 8, ["cost"], ""),
        ("pandas_orient_index.json", 8, ["cost", "day"], "'day' as dates"),
        ("pandas_dates.json", 8, ["cost", "day"], "'day' as dates"),
        ("labelled_missing.dta", 8, ["age", "sex", "likert", "born"], "-99 ('refused')"),
        ("user_missing.sav", 8, ["age", "sex", "likert", "born"], "9 ('refused')"),
        ("period.parquet", 8, ["m", "score", "tz"], ""),
    ],
)
def test_rows_columns_and_notes(name, rows, matched, note):
    groups = split(name)
    assert (len(groups.labels), list(groups.used)) == (rows, matched)
    assert note in " ".join(groups.notes)


def test_numbered_choices_get_one_note():
    (note,) = split("number_choices.csv").notes
    assert "ticked choices" in note


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("formula_openpyxl.xlsx", "row 2, column 'score'.*no saved value.*save it"),
        ("formula_xlsxwriter.xlsx", "row 2, column 'cost'.*no saved value.*save it"),
        ("portable.por", "SPSS portable file"),
    ],
)
def test_tables_that_are_refused(name, words):
    with pytest.raises(kcut.InputError, match=words):
        split(name)


def test_cells_typed_as_text_have_their_columns_unit():
    shares = kcut.files.read_table(FILES / "percent_mixed.xlsx").numbers("attendance")
    assert shares[:3] / shares[0] == pytest.approx([1, 64 / 51, 77 / 51])
    seconds = kcut.files.read_table(FILES / "hours_mixed.xlsx").numbers("shift")
    assert list(seconds[:3] / 3600) == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("name\nAda\nBen\nCai\nDev\n", 4),
        ("First,Last\nAda,Lee\nBen,Ito\nCai,Roy\nDev,Fox\n", 4),
        ("Pupil,Class\nAda,Oak\nBen,Elm\nCai,Oak\nDev,Elm\n", 4),
        ("name,2024,2025\nAda,3,4\nBen,5,6\nCai,1,1\nDev,2,9\n", 4),
        ("name,mark\nAda,3\nBen,5\nCai,1\nDev,2\nMax,4\n", 5),
        ("room,seats\n1 North,30\n2 North,25\n1 South,20\n2 South,10\n3 South,12\n", 5),
    ],
)
def test_plain_tables_keep_their_header_and_their_rows(tmp_path, text, rows):
    (tmp_path / "t.csv").write_text(text)
    table = kcut.files.read_table(tmp_path / "t.csv")
    assert (table.columns, len(table)) == (text.split("\n")[0].split(","), rows)


def test_a_workbook_keeps_its_dates_forms_and_links(tmp_path):
    def page(name):
        return openpyxl.load_workbook(rewritten(name, tmp_path / "out.xlsx")).active

    born = page("builtin_date_31.xlsx")["B2"]
    assert born._style.numFmtId == 31
    written = kcut.files.read_table(tmp_path / "out.xlsx")
    assert (written.column_type("born"), str(written.cells("born", [0])[0])) == (
        "date",
        "2009-07-06",
    )
    staff, share, day = page("old.xls")["B2:D2"][0]
    assert (str(staff.value).zfill(5), share.value) == ("00042", 0.51)
    assert (day.value, "%" in share.number_format) == (dt.datetime(2001, 2, 1), True)
    before = openpyxl.load_workbook(FILES / "links.xlsx").active
    assert page("links.xlsx")["C2"].hyperlink.target == before["C2"].hyperlink.target


@pytest.mark.parametrize("name", ["labelled_missing.dta", "value_labels.dta", "user_missing.sav"])
def test_statistics_files_keep_their_codes_and_labels(tmp_path, name):
    read = getattr(pyreadstat, f"read_{name[-3:]}")
    before, about = read(str(FILES / name), user_missing=True)
    after, later = read(str(rewritten(name, tmp_path / name)), user_missing=True)
    pd.testing.assert_frame_equal(after.drop(columns="group"), before, check_dtype=False)
    assert later.variable_value_labels == about.variable_value_labels
    assert later.missing_ranges == about.missing_ranges


def test_text_shows_labels_codes_and_short_numbers(tmp_path):
    def rows(name):
        with open(rewritten(name, tmp_path / "out.csv"), encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    first = rows("value_labels.dta")[0]
    assert (first["g"], first["score"], first["m"]) == ("x", "5.1", "1990-01")
    assert float(rows("user_missing.sav")[2]["age"]) == -99
    assert rows("pandas_split.json")[0]["name"] == "Ann"


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "weight", "some_node"),
    [
        ("networkx_Weight.txt", 4, 5, 17.5, "ann"),
        ("networkx_tab.tsv", 4, 5, 17.5, "ann"),
        ("networkx_grid.txt", 9, 12, 12, "(0, 1)"),
        ("two_mode.net", 5, 4, 4, "x"),
        ("one_percent.mtx", 31, 80, 80, 31),
        ("igraph_names.gml", 4, 5, 17.5, "ann"),
        ("igraph_names.graphml", 4, 5, 17.5, "ann"),
        ("igraph_exponent.gml", 4, 5, 5.0000102, "Zoë"),
        ("gephi.gml", 2, 1, 3, "A"),
        ("default.gexf", 3, 2, 7, "a"),
        ("edges_own_titles.csv", 70, 312, 700, "sp16"),
        ("pandas_edges_index.csv", 5, 6, 6, 4),
    ],
)
def test_graphs(name, nodes, edges, weight, some_node):
    graph = kcut.read_graph(GRAPHS / name)
    weights = graph.edges()[2]
    assert (len(graph.nodes), len(weights)) == (nodes, edges)
    assert weights.sum() == pytest.approx(weight, rel=1e-12)
    assert some_node in list(graph.nodes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("networkx_spaces.txt", "If names hold spaces"),
        ("igraph.lgl", "LGL.*write_graphml"),
        ("cytoscape.sif", "SIF.*GraphML"),
        ("konect_bip.txt", "KONECT's bipartite"),
        ("pandas_edges.csv", "could be a header or an edge"),
    ],
)
def test_graphs_that_are_refused_or_asked_about(name, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.read_graph(GRAPHS / name)


def test_the_same_in_other_forms(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    tabs = (GRAPHS / "pandas_edges_index.csv").read_text().replace(",", "\t")
    assert len(kcut.read_graph(saved("edges.tsv", tabs)).edges()[2]) == 6
    wide = (
        (FILES / "nohead3.csv")
        .read_text()
        .translate(str.maketrans("0123456789.", "０１２３４５６７８９．"))
    )
    assert len(kcut.files.read_table(saved("wide.csv", wide))) == 12
    fenced = f"```json\n{(FILES / 'pandas_split.json').read_text()}\n```\n"
    with pytest.raises(kcut.InputError, match="not valid JSON"):
        kcut.files.read_table(saved("fenced.json", fenced))


def test_names_that_differ_by_a_full_stop_get_a_note():
    notes = kcut.files.read_graph(GRAPHS / "trailing_period.csv").notes
    assert "'Anna.' beside 'Anna'" in " ".join(notes)


@pytest.mark.parametrize(
    ("name", "variables", "spins"),
    [
        ("dimod_three.coo", 3, True),
        ("dimod_six.coo", 6, True),
        ("pandas_matrix.csv", 4, False),
        ("biqmac.sparse", 3, False),
    ],
)
def test_qubos(cli, name, variables, spins):
    read = kcut.files.read_qubo(GRAPHS / name)
    assert (read.variables, read.problem.spins) == (variables, spins)
    shutil.copy(GRAPHS / name, name)
    status, out, _ = cli(f"qubo {name} -o x.csv --certificate c.json")
    assert (status, "--maximise" in out) == (0, False)
    assert cli(f"verify {name} x.csv c.json")[0] == 0


GAPS = "name;pain;weight\nA;1,5;99\nB;99;70\nC;3,5;-999,0\nD;0;80\nE;2;0\n"


@pytest.mark.parametrize(
    ("flags", "pain", "weight"),
    [
        ("--missing pain=99", 1, 0),
        ("--missing 99", 1, 1),
        ("--missing=-999,0", 0, 1),
        ("--missing pain=99;0 --missing weight=-999,0", 2, 1),
    ],
)
def test_codes_for_a_gap_in_one_column(cli, flags, pain, weight):
    Path("t.csv").write_text(GAPS)
    out = cli(f"split t.csv -k 2 --time-limit 0 --json {flags}")[1]
    used = json.loads(out)["used"]
    for column, count in ("pain", pain), ("weight", weight):
        assert f"{count} missing" in used[column] if count else "missing" not in used[column]


def test_codes_by_column_in_python():
    table = {"pain": [1, 99, 3, 4, 5, 2], "weight": [99, 70, 60, 80, 75, 66]}
    used = kcut.split(table, 2, time_limit=0, missing={"pain": 99}).used
    assert ("1 missing" in used["pain"], "missing" in used["weight"]) == (True, False)
    with pytest.raises(kcut.InputError, match=r"'pian'.*pain"):
        kcut.split(table, 2, missing={"pian": 99})
