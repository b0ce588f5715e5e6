"""Errors and notes carry their options, column and rows, and each front end words them."""

import ast
import pickle
import re
from pathlib import Path
from string import Formatter

import pytest

import kcut
from kcut.cli.app import main
from kcut.options.mentions import in_flags, say

SOURCE = Path(kcut.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")


def test_every_flag_about_a_file_or_a_table_is_a_mention_of_a_real_option():
    templates = 0
    for path in [*(SOURCE / "tables").rglob("*.py"), *(SOURCE / "formats").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        exempt = [node.value for node in nodes if isinstance(node, ast.Expr)]  # docstrings
        for call in nodes:
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "say":
                template, *values = call.args
                fields = [field for _, field, _, _ in Formatter().parse(template.value)]
                assert fields.count("") == len(values)
                assert ("column" in fields) == bool(call.keywords)
                message = say(template.value, *[1] * len(values), column="x")
                assert len(message.options) == len(FLAG.findall(template.value))
                exempt.append(template)
                templates += 1
        texts = [node for node in nodes if isinstance(node, ast.Constant) and node not in exempt]
        assert not [node.value for node in texts if FLAG.search(str(node.value))]
    assert templates > 50


def test_an_error_has_its_option_column_and_row_even_after_pickling():
    with pytest.raises(kcut.InputError) as raised:
        kcut.split({"x": [1.0, 2, 3, 4], "arm": ["0", None, "0; 1", None]}, 2, fixed="arm")
    for error in raised.value, pickle.loads(pickle.dumps(raised.value)):
        assert (error.option, error.column, error.rows) == ("fixed", "arm", (2,))
        assert error.options == ("fixed", "allowed")
        assert str(error) == str(raised.value)


def test_a_conflict_names_its_row_as_the_table_does(tmp_path):
    path = tmp_path / "items.csv"
    for last, keywords, name in (
        ("dev", {}, "ben"),
        ("ada", {}, "Line 3"),
        ("ada", {"id": "name"}, "ben"),
    ):
        path.write_text(f"name,cost\nada,1\nben,9\ncai,2\n{last},1\n")
        with pytest.raises(kcut.InfeasibleError, match=f"{name} would put 9") as raised:
            kcut.split(path, 2, caps={"cost": 8}, **keywords)
        assert raised.value.rows == (1,)


@pytest.mark.parametrize(
    ("template", "in_python", "in_a_command"),
    [
        ("Use --id.", "Use id=.", "Use --id."),
        (
            "--best=0.1 or --seed=random.",
            "best=0.1 or seed='random'.",
            "--best 0.1 or --seed random.",
        ),
        ("--dates=day-first", "Options(dates='day-first')", "--dates day-first"),
        ("--sheet", "Options(sheet=...)", "--sheet"),
        (
            "--in-order, --no-header",
            "in_order=True, Options(header=False)",
            "--in-order, --no-header",
        ),
        ("--missing=-9 --cap", "missing=['-9'] caps=", "--missing=-9 --cap"),
    ],
)
def test_python_and_the_command_line_each_spell_an_option_their_own_way(
    template, in_python, in_a_command
):
    with in_flags():
        assert say(template) == in_a_command
    assert say(template) == in_python


def test_a_command_words_its_errors_with_flags_and_the_files_own_rows(tmp_path, capsys):
    path = tmp_path / "items.csv"
    path.write_text("name,cost\nada,1\nben,9\ncai,2\ndev,1\n")
    for flags, said in (
        ("--cap=cost=8", "Line 3 would put 9"),
        ("--time-limit=-1", "--time-limit must"),
    ):
        with pytest.raises(SystemExit):
            main(["solve", str(path), "-k", "2", flags])
        assert said in capsys.readouterr().err
    with pytest.raises(kcut.InputError, match=r"^time_limit must"):
        kcut.solve([1, 2], 2, time_limit=-1)
