"""What the server answers, with no browser."""

import base64
import io
import json
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import kcut
from kcut.app import saved_settings, wording
from kcut.app.fields import FIELDS
from kcut.app.preview import preview
from kcut.app.settings import FieldError, Settings, checked
from kcut.app.splitting import split
from kcut.options.mentions import spelt_by
from kcut.options.table import KEYWORDS, READING, of_verb

CASES = Path(__file__).parent / "cases"
SAVED = Path(__file__).parent.parent / "saved" / "settings-1.json"
FRIENDS = {"k": "3", "partners": ["Friends"], "avoid": ["Feuds"]}
ODD = "a, b=c"


def answer(path, job=None, **values):
    settings = Settings("split", Path(path).name, checked("split", values))
    content = Path(path).read_bytes()
    with spelt_by(wording.spelt):
        return job(settings, content) if job else split(settings, content, lambda _: None)


def downloaded(result, part):
    return base64.b64decode(result["files"][part]["content"])


def cells(workbook):
    return [list(sheet.values) for sheet in openpyxl.load_workbook(workbook)]


@pytest.mark.parametrize("verb", FIELDS)
def test_every_option_has_a_field_with_a_label_of_its_own(verb):
    offered = {field.option.name for field in FIELDS[verb].values()}
    assert of_verb(verb, (*KEYWORDS, *READING)).keys() - offered <= {"count_from"}
    labels = [field.control.label for field in FIELDS[verb].values() if field.key != "ignore"]
    assert len(labels) == len(set(labels))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("page_comma_title.csv", {"types": {ODD: "category"}, "stratify": [ODD]}),
        ("page_comma_title.csv", {"weights": {ODD: "2", "age": "0.5"}, "id": ["id", ODD]}),
        ("page_comma_title.csv", {"columns": [ODD, "age"], "missing_by_column": {ODD: "A"}}),
        ("page_comma_title.csv", {"columns": [], "match": "moments", "group_size": "7"}),
        ("sites.csv", {"clusters": "site", "missing": "-999", "match_by_column": {"age": "mean"}}),
        ("trial.csv", {"sizes": "5, 5", "rest": "pool", "names": "a, b", "seed": "random"}),
        ("trial.csv", {"draws": "50", "best": "0.5", "caps": {"age": "1700"}}),
        ("trial.csv", {"chance": "0.8", "header": "yes", "group_column": "-arm"}),
        ("twocol.xlsx", {"k": "9", "one_of": ["Friends"], "rounds": "2", "columns": ["Sex"]}),
        ("trail.xlsx", {"sheet": "Data ", "header": "no", "skip_rows": "1"}),
    ],
)
def test_the_command_gives_the_same_workbook(cli, name, values):
    shutil.copy(CASES / name, name)
    result = answer(name, **values)
    assert cli("", *shlex.split(result["command"])[1:])[0] == 0
    assert cells("groups.xlsx") == cells(io.BytesIO(downloaded(result, "groups")))


@pytest.mark.parametrize("name", ["groups.xlsx", "Groups.XLSX", "-it's $mine.xlsx"])
def test_the_command_works_whatever_the_file_is_called(cli, name):
    shutil.copy(CASES / "trail.xlsx", name)
    result = answer(name)
    assert cli("", *shlex.split(result["command"])[1:])[0] == 0
    assert cells(result["files"]["groups"]["name"]) == cells(
        io.BytesIO(downloaded(result, "groups"))
    )
    assert Path(name).read_bytes() == (CASES / "trail.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("name", "more", "named"),
    [
        ("direct.xlsx", {}, "Jack Khan and Ines Brown"),
        ("five.xlsx", {"k": "4"}, "Ben O'Brien, Mia Jones, Omar Jones, Chloe Smith and Nora Patel"),
        ("bigchain.xlsx", {}, "Finn Jones, Isla Khan"),
        (
            "fixedconf.xlsx",
            {"fixed": "Class", "names": "Oak,Elm,Ash"},
            "Sofia Smith must be in Oak",
        ),
    ],
)
def test_a_conflict_names_the_pupils(name, more, named):
    message = answer(CASES / name, **FRIENDS | more)["error"]["message"]
    assert named in message
    assert not re.search(r"--[a-z]|\b[Rr]ow \d|\bpart \d", message)


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.name)
def test_no_remedy_names_a_flag(path):
    result = answer(path, time_limit="0")
    report = re.sub(r"(?s)<style.*</style>|<img[^>]*>", "", downloaded(result, "report").decode())
    del result["files"], result["command"]
    assert not re.findall(r"--[a-z]+|\w+=\W", json.dumps([result, answer(path, preview)]))
    assert not re.findall(r"--[a-z]+", report)


def test_the_users_text_is_left_alone(tmp_path):
    rows = "".join(f"{age},{age},{'Mm'[age % 2]}ale\n" for age in range(8))
    (tmp_path / "t.csv").write_text("age,--sheet x,sex\n" + rows + "8,8,female\n9,9,female\n")
    notes = " ".join(answer(tmp_path / "t.csv", apart=["--sheet x"])["notes"])
    assert "“--sheet x” under “Keep the same value apart” binds no row" in notes
    assert "“Category with exact spelling” under “Type of a column” keeps them apart" in notes


@pytest.mark.parametrize(
    ("values", "place", "start"),
    [
        ({"k": "9"}, "k", "9 groups need"),
        ({"k": "two"}, "k", "Enter a whole number"),
        ({"k": "0"}, "k", "“Number of groups” must be"),
        ({"k": "2", "names": "a,b,c"}, "names", "“Names of the groups” has 3 entries"),
        ({"shares": "1,-1"}, "shares", "“Shares of the rows” must"),
        ({"caps": {"age": ""}}, "caps", "Enter a number beside each column"),
        ({"match": "energy", "match_by_column": {"age": "mean"}}, "match_by_column", "This does"),
        ({"header_row": "x"}, "header_row", "Enter a whole number"),
        ({"types": {"site": "number"}}, "types", "The value"),
        ({"apart": ["site"]}, "run", "Impossible: “Keep the same value apart”"),
    ],
)
def test_an_error_stands_beside_its_cause(tmp_path, values, place, start):
    (tmp_path / "t.csv").write_text("age,site\n1,a\n2,a\n3,a\n4,b\n")
    error = answer(tmp_path / "t.csv", **values)["error"]
    assert (error["place"], error["message"][: len(start)]) == (place, start)
    assert "--" not in error["message"]


def test_the_page_and_its_command_name_the_pairs_that_meet_again(cli):
    Path("t.csv").write_text(
        "First,Last,Likes\nAda,Lee,Ben Ito\nBen,Ito,\nAda,Ito,Dev Roy\nDev,Roy,\n"
    )
    result = answer("t.csv", k="2", rounds="2", id=["First", "Last"], one_of=["Likes"])
    assert "Ada Lee and Ben Ito meet in rounds 1 and 2" in str(result["sections"])
    status, output, _ = cli("", *shlex.split(result["command"])[1:])
    assert status == 0
    assert "Ada Lee and Ben Ito meet in rounds 1 and 2" in output


def test_codes_between_commas_are_each_a_gap(tmp_path):
    (tmp_path / "t.csv").write_text("age\n1\n-999\n3\nabsent\n5\n8\n")
    assert "2 missing" in str(answer(tmp_path / "t.csv", missing="-999, absent")["facts"])


def test_settings_for_what_the_table_lacks_are_named_in_the_result():
    values = {"sheet": "Old", "fixed": "Arm", "types": {"site": "code"}, "stratify": ["sex", "x"]}
    result = answer(CASES / "trial.csv", **values)
    lacking = [re.search("has no (.*?),", text)[1] for text in result["warnings"]]
    assert sorted(lacking) == ["column 'Arm'", "column 'site'", "column 'x'", "sheet 'Old'"]
    assert "--stratify sex " in result["command"]


@pytest.mark.parametrize("name", ["pupils.xlsx", "twocol.xlsx"])
def test_columns_of_names_are_seen(name):
    assert answer(CASES / name, preview)["naming"] == ["Friends", "Feuds"]
    assert answer(CASES / "sites.csv", preview)["naming"] == []


def test_a_sheet_is_found_without_its_last_space():
    assert kcut.files.sheet_names(CASES / "trail.xlsx") == ["People", "Data ", "Third"]
    assert len(kcut.files.read_table(CASES / "trail.xlsx", kcut.files.Options(sheet="data"))) == 10


def test_too_many_columns_are_refused(tmp_path):
    lines = [",".join(f"{start}{j}" for j in range(5001)) for start in ("c", "1", "2")]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    assert "up to 5,000 columns" in answer(tmp_path / "t.csv", preview)["error"]["message"]


def test_settings_of_format_1_open_whole():
    values = saved_settings.from_file(SAVED.read_bytes())
    assert values == json.loads(SAVED.read_text())["settings"]
    assert saved_settings.from_file(saved_settings.as_file(values).encode()) == values


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"name,age", "not a file of settings"),
        (b"\xff\xfe\0", "not a file of settings"),
        (b'{"format": "kcut-settings", "version": 2, "settings": {}}', "Upgrade kcut"),
        (b'{"format": "kcut-settings", "version": 1, "settings": {"k": 3}}', "'k'.*damaged"),
    ],
)
def test_other_files_are_no_settings(content, words):
    with pytest.raises(FieldError, match=words):
        saved_settings.from_file(content)
