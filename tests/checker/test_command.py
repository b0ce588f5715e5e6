"""`python -m kcut_check`, from a copy of its folder and on what `verify --export` writes."""

import ast
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import dimod
import numpy as np
import polars as pl
import pytest
from scipy import sparse

import kcut
import kcut_check
from kcut_check.__main__ import main

FOLDER = Path(kcut_check.__file__).parent
SAVED = Path(__file__).parent.parent / "saved"


@pytest.fixture
def run(capfd):
    def run(*words):
        try:
            status = main(list(map(str, words)))
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def five(tmp_path):
    (tmp_path / "data.csv").write_text("3\n3\n2\n2\n2\n")
    (tmp_path / "labels.txt").write_text("0\n0\n1\n1\n1\n")
    shutil.copy(SAVED / "features-1.json", tmp_path / "proof.json")
    return [tmp_path / name for name in ("data.csv", "labels.txt", "proof.json")]


def test_it_imports_only_numpy_and_the_standard_library():
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [own.name for own in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            assert {name.split(".")[0] for name in names} <= {"numpy", *sys.stdlib_module_names}


def test_a_copy_runs_under_another_name(five, tmp_path):
    shutil.copytree(FOLDER, tmp_path / "sceptic")
    line = [sys.executable, "-m", "sceptic", *five, "--json"]
    found = json.loads(subprocess.check_output(line, cwd=tmp_path))
    assert (found["valid"], found["optimal"]) == (True, True)


def test_exit_statuses(run, five):
    assert run(*five)[:2] == (0, "Valid: the labels meet the bound, so they are optimal.\n")
    five[1].write_text("0\n1\n0\n1\n0\n")
    assert json.loads(run(*five, "--json")[1])["optimal"] is False
    five[0].write_text("3\n3\n2\n2\n1\n")
    status, output, _ = run(*five, "--json")
    assert (status, json.loads(output)["valid"]) == (1, False)


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    "content",
    [
        None,
        b"",
        b"a,b\n1,x\n",
        b"1,2\n3\n",
        b"\x93NUMPY\x01",
        b"PK\x03\x04",
        b"\xff\xfe\0",
        b"[" * 10**5,
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_read_is_named(run, five, place, content):
    five[place].unlink()
    if content is not None:
        five[place].write_bytes(content)
    status, _, errors = run(*five)
    assert (status, errors.startswith(f"Cannot read {five[place]}: ")) == (2, True)


@pytest.mark.parametrize("text", ["3 1\n1 4 1\n", "3 2\n1 2 1\n", "3 1\n1 2 inf\n", "1e99 0\n"])
def test_a_faulty_graph_cannot_be_read(run, five, text):
    five[0].write_text(text)
    assert run(*five, "--graph")[0] == 2


def test_a_graphs_edges_may_come_in_any_order_and_again(run, five):
    five[0].write_text("5 7\n5 1 1\n2 3 1\n4 3 1\n1 2 0.5\n2 1 0.5\n4 5 1\n3 3 9\n")
    five[1].write_text("0\n1\n0\n1\n1\n")
    assert "optimal" in run(*five[:2], SAVED / "graph-1.json", "--graph")[1]


def test_the_features_of_a_split_are_read(run, cli, rng):
    for levels in 2, 150:  # the second makes them sparse
        pl.DataFrame({"x": rng.random(900), "a": [f"v{i % levels}" for i in range(900)]}).write_csv(
            "t.csv"
        )
        cli("split t.csv -k 3 --time-limit 0 -o g.csv --features f.npz --certificate c.json")
        np.savetxt("g.txt", pl.read_csv("g.csv")["group"], "%d")
        assert run("f.npz", "g.txt", "c.json")[0] == 0


@pytest.mark.parametrize(
    ("name", "text", "made", "flags"),
    [
        ("t.csv", "job,cost\na,0.1\nb,0.7\nc,1e-3\n", "solve -k 2", ""),
        ("t.csv", "job,cost\na,4\nb,7\nc,3\n", "solve --cap cost=8 --objective largest", ""),
        ("e.csv", "from,to,w\na,b,1.5\nb,c,2\nc,a,-1\n", "solve -k 2", "--graph --negate"),
        ("q.qubo", "p qubo 0 2 2 1\n0 0 -1\n1 1 -1.5\n0 1 3\n", "qubo", ""),
        ("t.parquet", "a,b\n1,2.5\n3,1\n4,4\n", "solve -k 2", "--stream"),
    ],
)
def test_an_export_gets_the_same_verdict(run, cli, name, text, made, flags):
    Path(name).write_text(text)
    if name.endswith("parquet"):
        pl.read_csv(text.encode()).write_parquet(name)
    assert cli(f"{made} {name} {flags} -o l.csv --certificate c.json")[0] == 0
    found = json.loads(cli(f"verify {name} l.csv c.json {flags} --json --export", "a b/c")[1])
    assert run(*shlex.split(found["command"])[3:])[:2] == (0, found["reason"] + "\n")


def test_an_export_from_python_covers_sparse_rows_and_spins(run, tmp_path):
    rows = sparse.csr_array(np.array([[1, 0], [0, 2], [1.5, 2]]))
    model = dimod.BQM({"a": 1, "b": -0.5}, {("a", "b"): 2}, 7, "SPIN")
    solved, lowest = kcut.solve(rows, 2), kcut.qubo(model)
    for given in (rows, solved.labels, solved.certificate), (model, lowest.x, lowest.certificate):
        command = kcut.files.export_proof(*given, tmp_path)
        assert run(*shlex.split(command)[3:])[1] == f"{kcut.verify(*given)}\n"


def test_an_export_replaces_no_input(cli, five):
    status, _, errors = cli("verify data.csv labels.txt proof.json --export .")
    assert (status, "would replace an input" in errors) == (2, True)
    assert cli("verify data.csv labels.txt proof.json --export data.csv")[0] == 2


def test_a_qubo_may_be_a_matrix(run, tmp_path, rng):
    np.save(tmp_path / "q.npy", matrix := rng.integers(-9, 9, (5, 5)))
    result = kcut.qubo(matrix)
    np.savetxt(tmp_path / "x.txt", result.x, "%d")
    result.certificate.save(tmp_path / "c.json")
    assert "is the least" in run(*(tmp_path / own for own in ("q.npy", "x.txt", "c.json")))[1]
