"""Each guess about a file: where it applies, where it must not, and the flag that overrules it."""

import pickle
import sqlite3

import pytest

import kcut
from kcut.files import Options
from kcut.formats.columns.typed import typed_column
from kcut.tables.frames import as_sheet

PUPILS = "name,maths,art\nAnn,7,5\nBob,3,9\nCyd,8,4\nDee,6,6\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def first_cells(path, **options):
    return kcut.files.read_table(path, Options(**options))._sheet.frame[:, 0].to_list()


@pytest.mark.parametrize(
    "row",
    ["Max,8,9", "Min,5,5", "Total,2,1", "Mean Joe,1,2", "Eve,,", "Mary Ann,,", "Eve,24,24", ",4,4"],
)
def test_people_are_not_taken_for_summaries(saved, row):
    assert len(first_cells(saved(PUPILS + row))) == 5


@pytest.mark.parametrize(
    "rows",
    [
        "Total,24,24", "Summe:,24,", "Class average,6,6", "Mean,6,6\nMax,8,9\nMin,3,4", ",24,24",
        "Max points,10,10", "\nTotal,25,25", "Note: two pupils, both new, were absent, alas",
        "(4 rows)", "\nsubject,teacher\nmaths,Kim\nart,Lee", "Exported on,2026-01-01", "```",
    ],
)  # fmt: skip
def test_what_follows_the_data_is_left_out(saved, rows):
    assert first_cells(saved(PUPILS + rows)) == ["Ann", "Bob", "Cyd", "Dee"]


@pytest.mark.parametrize("row", [",-,-", ",pts,pts", "---,---,---"])
def test_a_row_under_the_header_is_left_out(saved, row):
    path = saved(PUPILS.replace("Ann", f"{row}\nAnn"))
    assert first_cells(path) == ["Ann", "Bob", "Cyd", "Dee"]


def test_a_header_alone_is_no_edge(saved):
    with pytest.raises(kcut.InputError, match="a header but no rows"):
        kcut.read_graph(saved("source,target\n"))
    assert kcut.read_graph(saved("u v\n")).m == 1


def test_one_slip_does_not_lose_a_short_column():
    with pytest.raises(kcut.InputError, match="'about 71' at row"):
        kcut.split({"kg": ["about 71", "64", "80", "77", "59", "90"]}, 2)


def test_a_long_column_is_typed_by_all_its_cells():
    cells = ["pending"] * 3_000 + [f"{kilos} kg" for kilos in range(40, 2_040)]
    assert typed_column(as_sheet({"x": cells}), "x").values[-1] == 2_039
    with pytest.raises(kcut.InputError, match="'heavy'"):
        typed_column(as_sheet({"x": [*cells, "heavy"]}), "x")


def test_what_needs_no_guess_gets_no_note():
    table = {"id": ["1", "2", "3", "4"], "x": ["1.5", "NA", "2", "4"]}
    assert kcut.split(table, 1).notes == ()
    table["x"][1] = "pending"
    assert "'pending' counted as missing" in kcut.split(table, 2).notes[0]


def test_sections_with_subtotals(saved):
    text = "name,a,b\nGirls,,\nAnn,1,2\nBea,3,4\nGirls total,4,6\n\nBoys,,\nCy,5,6\nDan,7,9\n"
    assert first_cells(saved(text + "Boys total,12,15")) == ["Ann", "Bea", "Cy", "Dan"]


def test_a_list_whose_last_number_is_the_sum_is_whole(saved):
    found = kcut.files.read_features(saved("1\n2\n3\n4\n5\n15\n"))
    assert len(found.problem) == 6
    assert "Kept line 6" in found.notes[0]


def test_flags_overrule_the_extent(saved):
    path = saved("x,y,z\n" + PUPILS + "Total,24,24\n")
    assert first_cells(path, header_row=2, skip_rows="3,6-") == ["Bob", "Cyd"]
    assert first_cells(path, header_row=2, keep_rows=[7])[-1] == "Total"
    assert first_cells(path, skip_rows=[1])[0] == "Ann"
    for options in {"header_row": 9}, {"skip_rows": "1-"}, {"skip_rows": "3-2"}, {"keep_rows": "x"}:
        with pytest.raises(kcut.InputError, match=r"(header|skip|keep)_row"):
            first_cells(path, **options)


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        ("1.5 kg|500 g|2 kg", "number", [1.5, 0.5, 2]),
        ("₹1,20,000|₹950|-₹5", "number", [120_000, 950, -5]),
        ("R$ 1.200,50|R$ 3,25|(R$ 1,00)", "number", [1200.5, 3.25, -1]),
        ("12 zł|7 zł|1 200 zł", "number", [12, 7, 1200]),
        ("\uff17\uff0e\uff15|3|\uff11\uff12", "number", [7.5, 3, 12]),
        ("<0.5|>100|3.2", "number", [0.25, 100, 3.2]),
        ("512Mi|1Gi|256Mi", "number", [512, 1024, 256]),
        ("1-00:00:01|59:10|1:02:03", "duration", [86_401, 3550, 3723]),
        ("1h 30m|45s|PT2M|250ms", "duration", [5400, 45, 120, 0.25]),
        ("2 h|30 min|45 min", "duration", [7200, 1800, 2700]),
        ("Feb 1970|Mar 1970|Jan 1970", "date", [31 * 86_400, 59 * 86_400, 0]),
        ("1970-01-01T02:00+02:00|1970-01-01 1:00 AM EST", "date", [0, 6 * 3600]),
        ("7B|8B|7B|9B", "category", [0, 1, 0, 2]),
        ("1st|2nd|3rd|1st", "category", [0, 1, 2, 0]),
        ("18-24|25-34|18-24|65+", "category", [0, 1, 0, 2]),
        ("AA|Aa|aa|Aa", "category", [0, 1, 2, 1]),
        ("New  York|new york|Zoë|ZOE\u0308", "category", [0, 0, 1, 1]),
        ("Paris, FR|Lyon, FR|Paris, TX|Paris, FR", "category", [0, 1, 2, 0]),
        ("02134|10001|02134", "category", [0, 1, 0]),
        ("a, b|b|a|a, b", "choices", [[1, 1], [0, 1], [1, 0], [1, 1]]),
    ],
)
def test_types_from_the_values(cells, kind, values):
    column = typed_column(as_sheet({"x": cells.split("|")}), "x")
    assert (column.kind, column.values.tolist()) == (kind, values)


def test_types_and_missing_overrule():
    table = {
        "site": [1, 2, 3] * 4,
        "zip": range(12),
        "dose": [-999, *range(11)],
        "g": ["a", "A"] * 6,
    }
    types = {"SITE": "category", "zip": "number", "g": "code"}
    used = kcut.split(table, 2, types=types, missing=[-999], time_limit=0).used
    assert used == {
        "site": "category of 3",
        "zip": "number: distribution",
        "dose": "number: distribution; 1 missing",
        "g": "category of 2",
    }
    for types, words in ({"g": "number"}, "not a number"), ({"g": "numbre"}, "'number'"):
        with pytest.raises(kcut.InputError, match=words):
            kcut.split(table, 2, types=types)


def test_measurements_are_never_dropped_in_silence():
    table = {"age": range(20, 50), "pressure": [f"{100 + i}/{60 + i}" for i in range(30)]}
    found = kcut.split(table, 2, time_limit=0)
    assert all(any(repr(name) in note for note in found.notes) for name in found.left_out)
    assert "pressure" in found.left_out


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a;b\nx;1.200\ny;950\n", "decimal=','"),
        ("a,b\nx,$5\ny,€7\n", "mixes currencies"),
        ("name,age\nAyşe,3\n".encode("cp1254"), "encoding='cp1254'"),
        (b"%PDF-1.4\n1 0 obj\n", "a PDF"),
        (pickle.dumps([1, 2]), "pickle"),
        ("<!DOCTYPE html><table><tr><td>1", "web page"),
        ("<?xml version='1.0'?><rows><row a='1'/></rows>", "XML file of <rows>"),
        ("@relation a\n@attribute x numeric\n@data\n1\n2\n", "ARFF"),
        ('{"a": [1, 2], "b": {"c": 1}}', "no table"),
        ('[{"a": 1}, {"a": ', "not valid JSON"),
        ("*Vertices 2\n*Edges\n1 2\n", "read_graph"),
    ],
)
def test_questions_and_refusals(saved, content, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.files.read_features(saved(content))


def test_a_database_is_refused_by_name(tmp_path):
    connection = sqlite3.connect(tmp_path / "a.csv")
    connection.execute("create table t (x)")
    connection.close()
    with pytest.raises(kcut.InputError, match="SQLite"):
        kcut.files.read_table(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "text",
    [
        "id,left,right,kilos\n1,a,b,2\n2,b,c,5\n",
        "timestamp,kind,who,whom,n\n1700000000,x,a,b,2\n1700000009,y,b,c,5\n",
        "from,to,created,amount\na,b,1700000000,2\nb,c,1700000009,5\n",
        "a b 2 1700000000\nb c 5 1700000009\n",
        "Calls in March\n\nfrom,to,weight\na,b,2\nB ,c,5\nTotal,,7\n",
        '[{"source": "a", "target": "b", "value": 2}, {"source": "b", "target": "c", "value": 5}]',
        ",a,b,c\na,0,2,0\nb,2,0,5\nc,0,5,0\n",
        '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2 2 c Blue\n*Edges\n3 2 5\n',
        "% a comment\n3 2 011\n9 2 2\n9 1 2 3 5\n9 2 5\n",
    ],
)
def test_the_ends_and_the_weight_are_found(saved, text):
    weights = kcut.read_graph(saved(text)).matrix().toarray()
    assert weights.tolist() == [[0, 2, 0], [2, 0, 5], [0, 5, 0]]


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        ("1 2 1700000000\n2 3 1700000009\n", {"weight": "none"}, 2),
        ("from,to,km,toll\na,b,2,1\nb,c,5,1\n", {"weight": "KM"}, 7),
        ("p,q,r\na,b,c\nd,e,f\n", {"header": True, "source": "p", "target": "3"}, 2),
        ("who,whom\na,b\nb,c\nc,a\n", {"header": True}, 3),
    ],
)
def test_a_doubtful_edge_list_is_a_question_that_flags_answer(saved, text, options, total):
    with pytest.raises(kcut.InputError, match=r"weight=|header="):
        kcut.read_graph(saved(text), options=Options(header=options.get("source") and True))
    assert kcut.read_graph(saved(text), options=Options(**options)).matrix().sum() == 2 * total


def test_a_node_called_total_is_a_node(saved):
    assert kcut.read_graph(saved("from,to,w\na,b,1\nb,c,2\nc,d,3\nsum,total,6\n")).m == 4
