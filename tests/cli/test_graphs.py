import json
from pathlib import Path

import numpy as np
import pytest

CASES = Path(__file__).parent.parent / "formats/cases/graphs"
EDGES = "from,to\nAnn,Bob\nBob,Cy\nCy,Ann\nDee,Eve\nEve,Fay\nFay,Dee\nCy,Dee\n"
NODES = """name,family,rival,room,rooms,age,bags
Fay,,x,,,old,1
Gus,,,,0,young,5
ann ,,,1,,old,1
Bob,a,,,,young,1
Cy,a,,,,old,1
Dee,,,,,young,1
Eve,,,,,old,1
Hal,,x,,,young,5
"""


def test_constraints_come_from_a_node_table_and_are_verified(cli):
    Path("edges.csv").write_text(EDGES)
    Path("nodes.csv").write_text(NODES)
    rules = "--together family --apart rival --fixed room --allowed rooms --stratify age --slack 1"
    reading = "--nodes nodes.csv --negate"
    status, printed, _ = cli(
        f"solve edges.csv -k 2 {reading} {rules} --cap bags=8 -o out.csv --certificate proof.json"
    )
    assert status == 0
    assert "Cut        1 (lower bound 1)" in printed
    assert "Column 'name' of nodes.csv names the nodes" in printed
    assert "lacks 2 rows of nodes.csv, such as 'Gus'" in printed
    written = Path("out.csv").read_text().splitlines()
    assert [line[:-2] for line in written[1:]] == NODES.splitlines()[1:]
    assert "".join(line[-1] for line in written[1:]) == "00111001"
    assert "optimal" in cli(f"verify edges.csv out.csv proof.json {reading}")[1]
    assert cli("verify edges.csv out.csv proof.json --nodes nodes.csv")[0] == 1


@pytest.mark.parametrize(
    ("nodes", "flags", "message"),
    [
        (NODES.replace("Bob", "Bobb"), "", "'Bob' is not in column 'name'"),
        (NODES.replace("Gus", "Eve"), "", "line 8, column 'name' of nodes.csv is also on line 3"),
        (NODES.replace("Gus", ""), "", "No node is named at line 3"),
        ("site,size\nu,1\nv,2\n", "", "No column of nodes.csv names the nodes"),
        (NODES, "--apart nothing", "'nothing', which nodes.csv lacks"),
        (NODES, "-o nodes.csv", "would replace an input"),
    ],
)
def test_a_node_table_that_does_not_fit_is_refused(cli, nodes, flags, message):
    Path("edges.csv").write_text(EDGES)
    Path("nodes.csv").write_text(nodes)
    status, _, error = cli(f"solve edges.csv -k 2 --nodes nodes.csv {flags}")
    assert status == 2
    assert message in error


def test_flags_that_lack_their_companion(cli):
    Path("edges.csv").write_text(EDGES)
    assert "--nodes" in cli("solve edges.csv --graph -k 2 --apart rival")[2]
    assert "--nodes" in cli("solve edges.csv --graph -k 2 --id name")[2]
    assert "--graph" in cli("solve edges.csv -k 2 --negate")[2]
    Path("nodes.csv").write_text("a,b\n1,2\n2,1\n")
    Path("pair.txt").write_text("a,b,weight\n1,2,5\n")
    assert "Choose with --id" in cli("solve pair.txt -k 2 --nodes nodes.csv")[2]


@pytest.mark.parametrize(
    ("name", "flags", "value", "x", "note"),
    [
        ("small.qubo", "", -11, [0, 1, 1], "qbsolv's format. An off-diagonal term counts once"),
        ("qubo_triplets.txt", "--maximise", 11, [0, 1, 1], "MQLib's format. An off-diagonal term"),
        ("orlib_bqp.txt", "--maximise", 9, [0, 1, 1], "counts twice"),
        ("orlib_bqp.txt", "--maximise --off-diagonal once", 8, [0, 1, 1], "once"),
        ("orlib_bqp.txt", "", 0, None, "meant to be maximised"),
    ],
)
def test_each_format_of_qubo_says_its_convention(cli, name, flags, value, x, note):
    found = json.loads(cli(f"qubo --json {flags}", CASES / name)[1])
    assert (found["value"], found["optimal"]) == (value, True)
    assert x in (None, found["x"])
    assert note in " ".join(found["notes"])


def test_a_qubo_is_written_verified_and_resumed(cli):
    Path("two.txt").write_text("2\n2 1\n1 2 3\n3 3\n1 1 -2\n1 3 1\n3 3 -3\n")
    assert "holds 2 problems" in cli("qubo two.txt")[2]
    cli("qubo two.txt --problem 2 --minimise -o x.csv --certificate proof.json")
    assert Path("x.csv").read_text().splitlines()[::3] == ["variable,x", "3,1"]
    assert "-3 is the least" in cli("verify two.txt x.csv proof.json --problem 2")[1]
    assert cli("verify two.txt x.csv proof.json --problem 2 --off-diagonal once")[0] == 1
    assert "Value      -3" in cli("qubo two.txt --problem 2 --initial x.csv --time-limit 0")[1]


def test_a_qubo_as_a_matrix(cli):
    matrix = np.array([[-1, 3, 0], [0, -2, -1], [0, 0, 0.5]])
    np.save("q.npy", matrix)
    np.savetxt("q.txt", matrix)
    Path("q.csv").write_text(",a,b,c\na,-1,3,0\nb,0,-2,-1\nc,0,0,0.5\n")
    for name in "q.npy", "q.txt", "q.csv":
        printed = cli(f"qubo {name}")[1]
        assert "Value      -2.5 " in printed
        assert "half of a symmetric one" in printed
    assert "Value      -3.5 " in cli("qubo q.csv --off-diagonal twice")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p qubo 0 2 1 1\n0 0 1\n", "promises 2 terms, but the file holds 1"),
        ("p qubo 0 2 1 1\n0 0 1\n1 1 1\n", "promises 1 diagonal terms"),
        ("p qubo 0 2 1 1\n0 0 1\n0 2 1\n", "Term 2 of q.txt names variable 2"),
        ("c note\np qubo 0 2 1 1\n0 0 1\n0 1 x\n", "Line 4 of q.txt"),
        ("p qubo 0 2\n0 0 1\n", "does not start with a line such as"),
        ("2 2\n0 0 1\n0 1 1\n", "run from 1 to 2"),
        ("2 2\n1 2 1\n2 1 1\n", "both (i, j) and (j, i)"),
        ("2 1\n1 2 9007199254740993\n", "would be rounded"),
        ("99999999999 1\n1 2 1\n", "past the limit"),
        ("2\n2 1\n1 2 3\n", "promises 2 problems"),
        ("1,2,3\n4,5,6\n", "no square matrix"),
    ],
)
def test_a_bad_qubo_file_is_named(cli, text, message):
    Path("q.txt").write_text(text)
    status, _, error = cli("qubo q.txt")
    assert status == 2
    assert message in error
