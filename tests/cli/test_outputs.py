"""A run's outputs: all or none, never over an input, and with streams that are closed or broken."""

import errno
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
import released_interface

import kcut

CASES = Path(__file__).parent / "cases"
LOTTERY = "split jobs.csv -k 2 --draws 9 --save-draws d.npz --certificate c.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASES / "jobs.csv", "jobs.csv")


def shell(line):
    command = f'"{sys.executable}" -m kcut {line}'
    return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve - -k 2 <&-", "Cannot read standard input: it is closed"),
        ("solve - -k 2 0>/dev/null", "Cannot read standard input"),
        ("solve jobs.csv -k 2 -o - --certificate c.json >&-", "Standard output is closed"),
        ("--version >&-", "Standard output is closed"),
        ("solve jobs.csv -k 2 --json >/dev/full", "Cannot write to standard output"),
        (f"{LOTTERY} -o - >/dev/full", "Cannot write to standard output"),
        ("solve - -k 2 --certificate jobs.csv <jobs.csv", "would replace an input"),
        ("solve jobs.csv -k 2 -o - >>jobs.csv", "would replace an input"),
        ("solve missing.csv -k 2 2>&-", ""),
        ("solve missing.csv -k 2 2>/dev/full", ""),
    ],
)
def test_closed_broken_and_redirected_streams(line, words):
    before = files()
    done = shell(line)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert files() == before


def test_with_standard_error_closed_the_summary_stays_out_of_the_table():
    done = shell("solve jobs.csv -k 2 -o - 2>&-")
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 13)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize(
    ("line", "kept"), [(LOTTERY, []), ("solve jobs.csv -k 2 --certificate c.json", ["c.json"])]
)
def test_a_closed_pipe_on_any_system_saves_no_draws_without_their_groups(
    cli, monkeypatch, number, line, kept
):
    def write(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("kcut.formats.writers.tables.write_text", write)
    with monkeypatch.context() as patch:  # Typer wraps both streams when a pipe closes
        patch.setattr(sys, "stdout", sys.stdout)
        patch.setattr(sys, "stderr", sys.stderr)
        status, _, errors = cli(f"{line} -o -")
    assert (status, errors) == (141, "")
    assert sorted(files()) == [*kept, "jobs.csv"]


def failing_on(monkeypatch, name, error):
    replace = os.replace

    def failing(source, target):
        if Path(target).name == name:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)


@pytest.mark.parametrize("failing", ["d.npz", "c.json", "out.csv"])
@pytest.mark.parametrize("old", [[], ["d.npz", "out.csv"]])
def test_a_run_writes_all_its_outputs_or_none(cli, monkeypatch, failing, old):
    for name in old:
        Path(name).write_text("old")
    before = files()
    failing_on(monkeypatch, failing, OSError(errno.ENOSPC, "No space left on device"))
    status, _, errors = cli(f"{LOTTERY} -o out.csv")
    assert (status, f"Cannot write {failing}: No space" in errors) == (2, True)
    assert files() == before


def test_a_failure_in_making_a_later_output_leaves_no_earlier_one(cli):
    os.symlink("/dev/full", "full.csv")
    assert cli(f"{LOTTERY} -o full.csv")[0] == 2
    assert cli("solve jobs.csv -k 2 --lists s{part}.txt --certificate c.json -o full.csv")[0] == 2
    assert list(files()) == ["jobs.csv"]


def in_use():
    error = PermissionError(errno.EACCES, "Access is denied")
    error.winerror = 5
    return error


def test_an_output_that_excel_opens_during_the_run_loses_no_result(cli, monkeypatch):
    for name in "out.xlsx", "d.npz", "out-new.xlsx":
        Path(name).write_text("old")
    before = files()
    failing_on(monkeypatch, "out.xlsx", in_use())
    status, _, errors = cli(f"{LOTTERY} -o out.xlsx")
    assert status == 2
    assert "out.xlsx: it is open in another program, such as Excel" in errors
    assert "the results are in d-new.npz, c-new.json, out-new2.xlsx" in errors
    assert before.items() <= files().items()
    assert len(files()) == len(before) + 3
    assert kcut.files.read_draws("d-new.npz").test("out-new2.xlsx", "secs").draws == 9


def test_an_output_that_is_open_in_excel_is_refused_before_the_search(cli, monkeypatch):
    def opening(path, mode="r", **more):
        if Path(path).name == "out.xlsx":
            raise in_use()
        return open(path, mode, **more)

    Path("out.xlsx").write_text("old")
    monkeypatch.setattr("kcut.support.outputs.open", opening, raising=False)
    monkeypatch.setattr("kcut.support.run.Run.supervise", None)
    status, _, errors = cli("split jobs.csv -k 2 -o out.xlsx")
    assert (status, "such as Excel. Close it there" in errors) == (2, True)


def test_the_guard_compares_files(cli):
    os.link("jobs.csv", "hard.csv")
    os.symlink("jobs.csv", "soft.csv")
    assert cli("solve jobs.csv -k 2 -o labels.csv")[0] == 0
    Path("parts").mkdir()
    assert cli("solve jobs.csv -k 2 --group-column g -o parts/0.parquet")[0] == 0
    for line in (
        "solve jobs.csv -k 2 -o hard.csv",
        "split soft.csv -k 2 --report hard.csv",
        "solve jobs.csv -k 2 --initial labels.csv --certificate labels.csv",
        "solve parts -k 2 -o parts/0.parquet",
        "solve jobs.csv -k 2 -o new.csv --certificate parts/../new.csv",
    ):
        status, _, errors = cli(line)
        assert (status, "would replace an input or another output" in errors) == (2, True)
    assert cli("solve jobs.csv -k 2 --initial labels.csv -o labels.csv")[0] == 0


def test_no_stale_list_goes_unmentioned(cli):
    def notes(cap):
        return json.loads(
            cli(f"solve jobs.csv --cap secs={cap} --lists s[1]-{{part}}.txt --json")[1]
        )["notes"]

    Path("s[1]-9b.txt").touch()
    assert notes(120) == []
    first = set(map(str, Path().glob("s*-?.txt")))
    (note,) = notes(400)
    assert (
        set(re.findall(r"s\[1\]-\w+\.txt", note)) == first - {"s[1]-0.txt", "s[1]-1.txt"} != set()
    )


def test_no_message_advises_a_flag_that_its_command_lacks(cli):
    flags = released_interface.command_line()
    Path("foes.csv").write_text("name,secs,foe\nAda,1,Ben\nBen,2,\nCai,3,Ada\nDov,4,\n")
    Path("named.csv").write_text("name,group\n" + "a,left\nb,right\n" * 6)
    Path("slip.csv").write_text(
        "group,y\n" + "".join(f"{i % 2},{i}.5\n" for i in range(11)) + "1,x\n"
    )
    book = openpyxl.Workbook()
    for row in [["from", "to", "weight"], *([f"t{i}", f"t{i // 2}", i] for i in range(1, 12))]:
        book.active.append(row)
    book.active.column_dimensions["C"].hidden = True
    book.save("hidden.xlsx")
    cli(LOTTERY)
    lines = [
        "test hidden.xlsx --id from --outcome weight --draws d.npz",
        "embed hidden.xlsx -o e.npz",
        "solve foes.csv -k 2 --apart foe",
        "solve foes.csv -k 2 --together foe",
        "solve jobs.csv -k 2 --initial named.csv",
        "exactness jobs.csv -k 2 --labels named.csv",
        "test slip.csv --outcome y --draws d.npz",
    ]
    cases = Path(__file__).parent.parent / "formats" / "cases"
    for file in sorted([*cases.glob("graphs/*"), *cases.glob("files/*.xlsx")]):
        lines += [
            f"split {file} -k 999",
            f"solve {file} -k 2 --method greedy",
            f"test {file} --outcome nothing --draws d.npz",
            f"qubo {file} --time-limit 0",
            f"embed {file} -o e.npz --method incidence",
        ]
    advised = set()
    for line in lines:
        _, *said = cli(line)
        advised |= {
            f"{line.split()[0]} {flag}"
            for flag in re.findall(r"(?<![\w-])--[a-z-]+[a-z]", " ".join(said))
        }
    assert len(advised) > 8
    assert advised - set(flags) == set()
