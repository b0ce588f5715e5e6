import networkx as nx
import pytest

import kcut

WEIGHTS = [[0, 2, 0], [2, 0, -1], [0, -1, 0]]
MARKET = "%%MatrixMarket matrix coordinate real "


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "graph").write_bytes(text.encode(encoding))
    return kcut.read_graph(tmp_path / "graph", **options)


@pytest.mark.parametrize(
    "text",
    [
        "3 2\n1 2 2\n2 3 -1\n",
        "# a comment\n3 3 \r\n1 2 2\r\n\r\n3 2 -1\r\n3 3 5",
        "c a comment\np edge 3 2\ne 1 2 2\nc another\ne 2 3 -1\n",
        MARKET + "symmetric\n% note\n3 3 2\n2 1 2\n3 2 -1\n",
        MARKET + "general\n3 3 4\n2 1 2\n1 2 2\n3 2 -1\n2 3 -1\n",
        "0 1 2\n1 2 -1\n",
        "a b 1\nb a 1\nb c -1\n",
        "source,target,weight\na,b,2\nb,c,-1\n",
        "Weight;Type;From;To\n2,0;x;a;b\n-1,0;x;b;c\n",
        "# Nodes: 3, Edges: 2\n10\t20\t2\n20\t30\t-1\n",
        "a b {'weight': 2}\nb c {'weight': -1}\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_format_gives_the_same_graph(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).matrix().toarray().tolist() == WEIGHTS


def test_names_and_isolated_nodes_survive(tmp_path):
    graph = nx.Graph([("Zoë", "007", {"weight": 2}), ("007", "NA", {"weight": -1.5})])
    graph.add_node("alone")
    nx.write_graphml(graph, tmp_path / "g.graphml")
    found = kcut.read_graph(tmp_path / "g.graphml")
    assert (list(found.nodes), found.cut([0, 1, 0, 0])) == (list(graph), 0.5)
    assert list(read(tmp_path, "Zoë,007\n007,NA\n").nodes) == ["Zoë", "007", "NA"]
    assert read(tmp_path, "5 1\n1 2 1\n").n == 5
    assert read(tmp_path, "u v\n1 2\n2 3\n").m == 2


def test_dimacs_edges_listed_from_both_ends_count_once(tmp_path):
    for count in 1, 2:
        assert read(tmp_path, f"p edge 2 {count}\ne 1 2\ne 2 1\n").cut([0, 1]) == 1


def test_a_large_edge_list_takes_the_lean_path_to_the_same_graph(tmp_path, monkeypatch):
    text = "source,target,weight\n" + "".join(
        f"{3 * i},{3 * i + 3},{i % 7 - 2}\n" for i in range(99)
    )
    plain = read(tmp_path, text)
    monkeypatch.setattr("kcut.formats.graph_files.edges._LARGE_TEXT", 0)
    monkeypatch.delattr("kcut.formats.tables.read_delimited")
    lean = read(tmp_path, text)
    assert lean.nodes == plain.nodes
    assert (lean.matrix() != plain.matrix()).nnz == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3 5\n1 2 1\n", "promises 5 edges, but the file holds 1"),
        ("p edge 3 5\ne 1 2\n", "promises 5"),
        (MARKET + "general\n3 3 5\n1 2 1\n", "promises 5"),
        ("3 1\n1 4 1\n", "node 4"),
        ("99999999999 1\n1 2 1\n", "limit"),
        ("p edge 3 99999999999999\n", "limit"),
        (MARKET + "general\n99999999999 99999999999 1\n1 2 1\n", "limit"),
        ("3 2\n1 2 1\n2 3 x\n", "Line 3"),
        ("3 2\n1 2 1\n2 3 nan\n", "Line 3"),
        ("a,b,1\nb,c,2\nc,d,x\n", "line 3"),
        ("4 4\n1 2\n2 3\n3 4\n4 1\n", "could be an edge"),
        (MARKET + "general\n2 2 2\n1 2 1\n2 1 3\n", "not symmetric"),
        ("<graphml><graph>", "well-formed"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
    ],
)
def test_bad_files_say_why(tmp_path, text, words):
    with pytest.raises(kcut.InputError, match=words):
        read(tmp_path, text)
