import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases" / "loads"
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
    def run(*words):
        line = [sys.executable, "-m", "pytest", "-q", "--doctest-glob=*.md", *words]
        return subprocess.run(line, capture_output=True, text=True, check=True).stdout

    Path("suite").mkdir()
    Path("suite/test_it.py").write_text(SUITE)
    Path("suite/guide.md").write_text(">>> 1\n1\n")
    run("--junitxml=report.xml")
    cli("solve report.xml -k 1 --objective largest --lists shard-{part}.txt")
    assert "5 passed" in run("@shard-0.txt")


def test_a_cut_list_is_counted_and_its_patterns_are_listed(cli):
    path = CASES / "cut_list.csv"
    line = "solve --cap length_mm=6000"
    assert "pass it to --count" in cli(line, path)[1]
    printed = cli(f"{line} --count quantity -o cuts.csv --certificate proof.json", path)[1]
    assert "36 rows" in printed and "5 parts (lower bound 5)" in printed and "× rail" in printed
    assert Path("cuts.csv").read_text().startswith("part,length_mm,group\nrail,1450,")
    assert cli("verify", path, "cuts.csv", "proof.json", "--count", "quantity")[0] == 0
    pieces = Counter()
    for pattern in json.loads(cli(f"{line} --count quantity --json", path)[1])["patterns"]:
        assert pattern["sums"][0] <= 6_000
        for _ in pattern["parts"]:
            pieces.update(pattern["pieces"])
    assert pieces == {"rail": 6, "post": 8, "brace": 10, "cleat": 12}


@pytest.mark.parametrize(
    ("count", "words"),
    [("2.5", "2.5 at line 2"), ("-1", "-1 at line 2"), ("0", "add up to 0"), ("1e9", "from 1 to")],
)
def test_bad_counts(count, words, cli):
    Path("cuts.csv").write_text(f"length,n\n5,{count}\n3,0\n")
    assert words in cli("solve cuts.csv --cap length=9 --count n")[2]


def test_a_row_over_the_cap_is_alone_and_named(cli):
    line = "solve --cap tokens=4096"
    assert "--oversize alone" in cli(line, CASES / "oversize.csv")[2]
    printed = cli(f"{line} --oversize alone --lists {{part}}.txt", CASES / "oversize.csv")[1]
    assert "a part of its own: line 3." in printed
    lists = [path.read_text() for path in Path().glob("*.txt")]
    assert len(lists) == 4 and "s1\n" in lists


def test_yesterdays_plan_changes_by_few_moves(cli):
    Path("jobs.csv").write_text("job,cost\na,5\nb,4\nc,3\nd,2\n")
    Path("plan.csv").write_text("group\n0\n0\n0\n1\n")
    printed = cli("solve jobs.csv -k 2 --objective largest --initial plan.csv --max-moves 1")[1]
    assert "Moved      1 of 4 rows" in printed and "Largest    7 " in printed
