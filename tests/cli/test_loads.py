import json
import subprocess
import sys
from pathlib import Path

JOBS = "job,cpus,memory_mb\na,8,4000\nb,8,4100\nc,1,4050\nd,1,4060\n"
SUITE = """
import pytest

@pytest.mark.parametrize("text", ["a b", "c.d", "e::f"])
def test_plain(text):
    pass

class TestOuter:
    class TestInner:
        def test_nested(self):
            pass
"""


def test_the_largest_load_is_printed_in_own_units_and_verified(cli):
    Path("jobs.csv").write_text(JOBS)
    assert "'memory_mb' are about 900 times" in cli("solve jobs.csv -k 2")[1]
    printed = cli("solve jobs.csv -k 2 --objective largest -o out.csv --certificate proof.json")[1]
    assert "Largest    8150 of 'memory_mb'" in printed
    assert cli("verify jobs.csv out.csv proof.json")[0] == 0
    assert "at least 1.000617 times" in cli("bound jobs.csv -k 2 --objective largest")[1]


def test_caps_and_no_k(cli):
    Path("jobs.csv").write_text(JOBS)
    content = json.loads(cli("solve jobs.csv --cap cpus=8 --json --lists bin{part}.txt")[1])
    assert (len(content["sizes"]), content["parts_bound"]) == (3, 3)
    assert sorted(path.read_text() for path in Path().glob("bin*")) == ["a\n", "b\n", "c\nd\n"]
    assert "Give -k" in cli("solve jobs.csv")[2]


def test_a_negative_load_is_refused_with_its_line(cli):
    Path("jobs.csv").write_text(JOBS.replace("c,1", "c,-1"))
    assert "line 4" in cli("solve jobs.csv -k 2 --objective largest")[2]


def test_lists_that_cannot_be_right_are_refused_before_any_is_written(cli):
    Path("0.csv").write_text(JOBS)
    Path("gap.csv").write_text(JOBS.replace("c,1", ",1"))
    assert "needs {part}" in cli("solve 0.csv -k 2 --lists shard.txt")[2]
    assert "would replace an input" in cli("solve 0.csv -k 2 --lists {part}.csv")[2]
    assert "line 4" in cli("solve gap.csv -k 2 --lists {part}.txt")[2]
    assert sorted(path.name for path in Path().iterdir()) == ["0.csv", "gap.csv"]
    assert "Nothing is listed in 4.txt" in cli("solve 0.csv -k 5 --lists {part}.txt")[1]


def test_a_durations_file_becomes_a_list_for_each_shard(cli):
    durations = {"t.py::a": 4.5, "t.py::b": 3.25, "t.py::c[1-2]": 1.0, "t.py::d": 0.25}
    Path(".test_durations").write_text(json.dumps(durations))
    cli("solve .test_durations -k 2 --objective largest --lists shard-{part}.txt")
    lists = sorted(Path(f"shard-{part}.txt").read_text().split() for part in range(2))
    assert lists == [["t.py::a"], ["t.py::b", "t.py::c[1-2]", "t.py::d"]]


def test_pytest_runs_the_lists_made_from_its_own_report(cli):
    def pytest(*words):
        line = [sys.executable, "-m", "pytest", "-q", "--doctest-glob=*.md", *words]
        return subprocess.run(line, capture_output=True, text=True, check=True).stdout

    Path("suite").mkdir()
    Path("suite/test_it.py").write_text(SUITE)
    Path("suite/guide.md").write_text(">>> 1\n1\n")
    pytest("--junitxml=report.xml")
    cli("solve report.xml -k 1 --objective largest --lists shard-{part}.txt")
    assert "5 passed" in pytest("@shard-0.txt")
