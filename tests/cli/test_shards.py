"""Durations as test runners write them, and lists that real pytest runs."""

import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import kcut

CASES = Path(__file__).parent / "cases" / "loads"
REPORTS = ["junit_pytest.xml", "junit_suite_name.xml", "junit_prefix.xml"]
SHARDS = "-k 3 --objective largest --lists shard-{part}.txt"


def run_pytest(*words):
    line = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *words]
    return subprocess.run(line, capture_output=True, text=True, check=False).stdout


def listed():
    return [
        line for part in range(3) for line in Path(f"shard-{part}.txt").read_text().splitlines()
    ]


def durations(path, **asked):
    read = kcut.files.read_features(path, **asked)
    names = read.table.cells(read.table.columns[0], range(len(read.table)))
    return dict(zip(names, read.problem.ravel().tolist(), strict=True))


@pytest.fixture
def collected(cli):
    """The case's tests are in the working folder, and listed in tests.txt."""
    shutil.copytree(CASES / "junit_tests", ".", dirs_exist_ok=True)
    text = run_pytest("--collect-only", "-q")
    Path("tests.txt").write_text(text)
    return text.split("\n\n")[0].splitlines()


@pytest.mark.parametrize("report", REPORTS)
def test_ids_from_a_report_are_those_that_pytest_collects(report, cli, collected):
    assert cli(f"solve {SHARDS}", CASES / report)[0] == 0
    assert sorted(listed()) == sorted(collected)


@pytest.mark.parametrize("report", REPORTS)
def test_far_from_the_files_the_ids_are_guessed_and_items_mend_them(report, cli, collected):
    shutil.rmtree("tests")
    Path("a/b/c/d/e").mkdir(parents=True)
    shutil.copy(CASES / report, "a/b/c/d/e")
    with pytest.MonkeyPatch.context() as patches:
        patches.chdir("a/b/c/d/e")
        assert "That is a guess" in kcut.files.read_features(report).notes[0]
        assert sorted(own.removeprefix("py311/") for own in durations(report)) == sorted(collected)
        printed = cli(f"solve {report} {SHARDS} --items ../../../../../tests.txt")[1]
        assert sorted(listed()) == sorted(collected)
    assert "no duration" not in printed and "no longer" not in printed


@pytest.mark.parametrize("source", ["report.xml", "printed.txt"])
def test_pytest_runs_each_of_todays_tests_once(source, cli):
    tests = "import pytest\n@pytest.mark.parametrize('x', {})\ndef test_it(x): pass\n"
    Path("test_a.py").write_text(tests.format(["a b", "c::d", "gone"]))
    Path("test_gone.py").write_text("def test_gone(): pass\n")
    Path("printed.txt").write_text(run_pytest("--junitxml=report.xml", "--durations=0", "-vv"))
    Path("test_gone.py").unlink()
    Path("test_a.py").write_text(tests.format(["a b", "c::d", "new"]))
    Path("test_new.py").write_text("class TestNew:\n    def test_new(self): pass\n")
    Path("tests.txt").write_text(run_pytest("--collect-only", "-q"))
    printed = cli(
        f"solve {source} {SHARDS} --items tests.txt -o plan.csv --certificate proof.json"
    )[1]
    assert "no duration (2 of 4)" in printed and "no longer exist (2)" in printed
    outputs = "".join(run_pytest("-v", f"@shard-{part}.txt") for part in range(3))
    passed = Counter(re.findall(r"^(\S+::.*) PASSED", outputs, re.M))
    assert list(passed.values()) == [1] * 4
    assert cli(f"verify {source} plan.csv proof.json --items tests.txt")[0] == 0


@pytest.mark.parametrize(("column", "depth"), [("file", 1), ("class", 2)])
def test_files_and_classes_stay_whole(column, depth, cli):
    assert cli(f"solve {SHARDS} --together {column}", CASES / "durations_by_file.json")[0] == 0
    shards = [Path(f"shard-{part}.txt").read_text().split() for part in range(3)]
    wholes = [{tuple(test.split("::")[:depth]) for test in shard} for shard in shards]
    assert (len(listed()), sum(map(len, wholes))) == (54, 12)


def test_logs_are_read_and_phases_added_up():
    phases = durations(CASES / "pytest_durations.txt")
    assert (len(phases), phases["tests/test_brush.py::test_frog_17"]) == (18, 4.14)
    files = durations(CASES / "runtime_colon.log")
    assert (len(files), files["spec/models/plate_spec.rb"]) == (20, 18.17109788740105)


@pytest.mark.parametrize("line", ["a.py::t{0},1:0{0}", "lap{0} 1:0{0}", "1:0{0}", "a{0}\t1:0{0}"])
def test_minutes_and_seconds_are_no_log(line, tmp_path):
    path = tmp_path / "times.txt"
    path.write_text("\n".join(map(line.format, range(6))))
    options = kcut.files.Options(header=False)
    assert kcut.files.read_features(path, options).problem.min() >= 60


def test_new_tests_get_the_median_and_files_share_their_time(tmp_path):
    old = tmp_path / "old.json"
    items = tmp_path / "items.txt"
    old.write_text(json.dumps({"a.py::x": 1, "a.py::y": 2, "b.py::z": 9, "c.py::gone": 50}))
    items.write_text("a.py::x\r\na.py::y\r\nb.py::z\r\nd.py::new\r\n", newline="")
    assert list(durations(old, items=items).values()) == [1, 2, 9, 2]
    items.write_text("b.py\na.py\n")
    assert durations(old, items=items) == {"b.py": 9, "a.py": 3}
    old.write_text(json.dumps({"a.py": 6, "b.py": 1}))
    items.write_text("a.py::x\na.py::y\n")
    assert list(durations(old, items=items).values()) == [3, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a.py::x\n\nERROR b.py\n1 test collected, 1 error in 0.1s\n", "could not collect"),
        ("a.py: 3\nb.py: 1\n", "one -q"),
        ("<Dir x>\n  <Module a.py>\n", "one -q"),
        ("\nno tests collected in 0.01s\n", "lists no tests"),
    ],
)
def test_a_list_that_would_lose_tests_is_refused(text, words, cli):
    Path("tests.txt").write_text(text)
    assert words in cli(f"solve {SHARDS} --items tests.txt", CASES / "durations_by_file.json")[2]
    assert not Path("shard-0.txt").exists()
