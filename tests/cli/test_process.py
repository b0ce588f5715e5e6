"""Signals, pipes and outputs, in real processes."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from processes import UNPRIVILEGED

import kcut

KCUT = [sys.executable, "-m", "kcut"]
PEOPLE = "age,sex\n" + "".join(f"{20 + i * 7 % 31},{'FM'[i % 3 == 0]}\n" for i in range(24))

# The command, which sends itself a signal when Python's audit hooks report the chosen moment.
SIGNALLED = """
import os, sys
number, wanted, word = int(sys.argv.pop(1)), sys.argv.pop(1), sys.argv.pop(1)
sent = []
def hook(event, arguments):
    if not sent and event == wanted and word in str(arguments):
        sent.append(True)
        os.kill(os.getpid(), number)
sys.addaudithook(hook)
from kcut.cli.process import run
run()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text(PEOPLE)


def run(command, **how):
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | how
    return subprocess.run(command, text=True, timeout=300, **how)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize(
    ("event", "word"),
    [
        ("import", "('typer'"),
        ("import", "('numpy._core._multiarray_umath'"),
        ("import", "('numba'"),
        ("open", "people.csv"),
        ("import", "('matplotlib.ft2font'"),
        ("os.chmod", ".out.csv."),
    ],
)
def test_a_signal_at_any_moment_ends_the_command_quietly(number, status, event, word):
    Path("out.csv").write_text("old")
    line = "split people.csv -k 2 -o out.csv --report report.html"
    done = run([sys.executable, "-c", SIGNALLED, str(int(number)), event, word, *line.split()])
    assert (done.returncode, done.stderr) == (status, "")
    assert sorted(os.listdir()) == ["out.csv", "people.csv"]
    assert Path("out.csv").read_text().count("\n") in (0, 25)


def test_ctrl_c_during_the_search_writes_the_best_so_far(rng):
    np.save("rows.npy", rng.standard_normal((300, 9)))
    script = """
import os, signal
from kcut.support.run import Run
report = Run.report
def report_and_interrupt(run, stage, *more):
    report(run, stage, *more)
    if stage == "search":
        Run.report = report
        os.kill(os.getpid(), signal.SIGINT)
Run.report = report_and_interrupt
from kcut.cli.process import run
run()
"""
    line = "solve rows.npy -k 3 --time-limit 600 -o out.npy --certificate c.json --json"
    done = run([sys.executable, "-c", script, *line.split()])
    assert (done.returncode, done.stderr) == (130, "")
    assert json.loads(done.stdout)["stop_reason"] == "interrupted"
    assert kcut.verify(np.load("rows.npy"), np.load("out.npy"), "c.json").valid


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "solve people.csv -k 2 -o - --certificate new.json",
        "split people.csv -k 2 -o - --certificate new.json",
        "verify people.csv labels.csv proof.json",
    ],
)
def test_a_closed_pipe_is_not_a_refutation(cli, line):
    cli("solve people.csv -k 2 -o labels.csv --certificate proof.json")
    reading, writing = os.pipe()
    os.close(reading)
    done = run([*KCUT, *line.split()], stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")
    assert Path("new.json").exists() == ("new.json" in line)


def test_a_crash_is_not_a_refutation():
    script = "import kcut.cli.app as app, kcut.cli.process as p; app.main = lambda: 1 / 0; p.run()"
    done = run([sys.executable, "-c", script])
    assert done.returncode == 70
    assert "ZeroDivisionError" in done.stderr


def test_no_library_prints_into_the_output():
    """Tight caps, a workbook with an empty column, and Matplotlib with no folder of its own."""
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["cost", "blank", "size"])
    for cost in 3000002, 2000005, 2000002, 3000004, 3000000, 3000003, 3000007, 1000008, 2000000:
        book.active.append([cost, None, cost % 7])
    book.save("jobs.xlsx")
    line = "split jobs.xlsx -k 3 --cap cost=8000005 --json --report report.html"
    done = run([*KCUT, *line.split()], env=os.environ | {"MPLCONFIGDIR": "people.csv/none"})
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["sizes"] == [3, 3, 3]


# The command with no privileges over files, and with a search that must not be reached.
NO_SEARCH = f"""
from kcut.cli.process import run
from kcut.support.run import Run
Run.supervise = lambda *_: os._exit(99)
{UNPRIVILEGED}
run()
"""


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o locked/new.csv", "ermission denied"),
        ("--certificate locked/old.json", "ermission denied"),
        ("--report dangling.html", "it is a link to"),
        ("-o circle.csv", "circle"),
        (f"-o {'x' * 300}.csv", "too long"),
        ("-o out.xlsx", "line 3, column 'note' of long.csv has 40,000 characters"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_search(flags, words):
    Path("long.csv").write_text(f"age,note\n1,a\n2,{'b' * 40_000}\n3,c\n4,d\n")
    Path("locked").mkdir()
    Path("locked/old.json").write_text("old")
    Path("locked").chmod(0o555)
    Path("dangling.html").symlink_to("nowhere/report.html")
    Path("circle.csv").symlink_to("circle.csv")
    done = run([sys.executable, "-c", NO_SEARCH, "split", "long.csv", "-k", "2", *flags.split()])
    Path("locked").chmod(0o755)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize(
    ("before_the_fork", "expected"),
    [
        ("import polars", "[12, 12]"),
        ("import kcut; kcut.split('people.csv', 2)", "Start workers with spawn"),
        ("import polars; polars.read_csv('people.csv')", "Start workers with spawn"),
    ],
)
def test_split_in_a_forked_worker_answers_or_says_to_use_spawn(before_the_fork, expected):
    script = f"""
import multiprocessing
{before_the_fork}
def work():
    import kcut
    try:
        return kcut.split("people.csv", 2).result.sizes.tolist()
    except kcut.InputError as error:
        return error
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(work).get(200))
"""
    assert expected in run([sys.executable, "-c", script]).stdout


def test_shares_of_the_time_limit_nest():
    script = """
import kcut, networkx
graph = networkx.gnp_random_graph(200, 0.1, seed=1)
print(kcut.exactness(graph, 2).exact, kcut.exactness(graph, 2, time_limit=5).exact)
"""
    assert run([sys.executable, "-c", script]).stdout == "False False\n"
