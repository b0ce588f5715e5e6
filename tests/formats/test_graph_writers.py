"""Random graphs and QUBOs, written by the libraries that people use.

Each must read back the same, or be refused with its cause.
"""

import json
import random

import dimod
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy
from dimod.serialization import coo

import kcut

NAMES = {
    "numbers": lambda i: i,
    "words": lambda i: (
        ["ann", "Bob", "cy", "Zoë", "R&D", "o'neil", "x_1", "NA"][i % 8] + "z" * (i // 8)
    ),
    "spaces": lambda i: (
        f"{['Ann', 'Bob', 'Cy', 'Di'][i % 4]} {['Lee', 'Ray', 'Fox', 'Oak'][i // 4]}"
    ),
    "tuples": lambda i: divmod(i, 3),
}
WEIGHTS = {
    "none": None,
    "whole": lambda draw: draw.randint(1, 40),
    "signed": lambda draw: np.float64(draw.choice([-1, 1]) * draw.randint(1, 99) / 8),
    "tiny": lambda draw: draw.randint(1, 9) * 10.0 ** -draw.randint(0, 9),
}


def random_graph(draw, names, weights):
    n = draw.randint(7, 15)
    graph = nx.gnm_random_graph(n, 2 * n, seed=draw.randrange(1000))
    graph.add_edges_from((node, (node + 1) % n) for node in range(n))  # so that none is alone
    for *_, attributes in graph.edges(data=True):
        if WEIGHTS[weights]:
            attributes["weight"] = WEIGHTS[weights](draw)
    return nx.relabel_nodes(graph, NAMES[names])


def plain(graph):
    """With names as text and weights as Python's numbers, as some formats need."""
    copy = nx.relabel_nodes(graph, str)
    for *_, attributes in copy.edges(data=True):
        attributes.update((key, np.asarray(value).item()) for key, value in attributes.items())
    return copy


def by_igraph(method, **options):
    def write(graph, path):
        graph = plain(graph)
        edges = graph.edges(data="weight")
        made = igraph.Graph.TupleList(edges, weights=True)
        if not nx.is_weighted(graph):
            del made.es["weight"]
        getattr(made, method)(str(path), **options)

    return write


def with_more_attributes(graph, path):
    graph = graph.copy()
    for *_, attributes in graph.edges(data=True):
        own = dict(attributes)
        attributes.clear()
        attributes.update(colour="dark, red", year=1999, **{key.title(): own[key] for key in own})
    nx.write_edgelist(graph, path)


def as_gephi_does(graph, path):
    edges = nx.to_pandas_edgelist(plain(graph), "Source", "Target")
    weights = edges.pop("weight") if "weight" in edges else 1.0
    edges.assign(Type="Undirected", Id=edges.index, Label="", Weight=weights).to_csv(
        path, index=False
    )


def frame_of(graph):
    return nx.to_pandas_edgelist(plain(graph))


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(plain(graph))))


READ = {
    "edgelist": nx.write_edgelist,
    "edgelist with more": with_more_attributes,
    "edgelist with tabs": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
    "edgelist with commas": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "weighted": nx.write_weighted_edgelist,
    "weighted with tabs": lambda graph, path: nx.write_weighted_edgelist(
        graph, path, delimiter="\t"
    ),
    "gml": lambda graph, path: nx.write_gml(plain(graph), path),
    "graphml": lambda graph, path: nx.write_graphml_xml(plain(graph), path),
    "graphml with named keys": lambda graph, path: nx.write_graphml_xml(
        plain(graph), path, named_key_ids=True, infer_numeric_types=True
    ),
    "gexf": lambda graph, path: nx.write_gexf(plain(graph), path),
    "pajek": lambda graph, path: nx.write_pajek(plain(graph), path),
    "igraph gml": by_igraph("write_gml"),
    "igraph graphml": by_igraph("write_graphml"),
    "igraph graphmlz": by_igraph("write_graphmlz"),
    "igraph pajek": by_igraph("write_pajek"),
    "gephi csv": as_gephi_does,
    "pandas csv": lambda graph, path: frame_of(graph).to_csv(path),
    "pandas headless": lambda graph, path: frame_of(graph).to_csv(path, header=False, index=False),
    "pandas json": lambda graph, path: frame_of(graph).to_json(path, double_precision=15),
    "pandas parquet": lambda graph, path: frame_of(graph).to_parquet(path),
    "pandas matrix": lambda graph, path: nx.to_pandas_adjacency(plain(graph)).to_csv(path),
    "pandas matrix json": lambda graph, path: nx.to_pandas_adjacency(plain(graph)).to_json(path),
    "pandas matrix parquet": lambda graph, path: nx.to_pandas_adjacency(plain(graph)).to_parquet(
        path
    ),
}
# Where spaces part both the names and the cells, no program could tell them apart.
BETWEEN_SPACES = ("edgelist", "edgelist with more", "weighted")


def weights_by_pair(edges):
    return {frozenset((str(u), str(v))): pytest.approx(w, rel=1e-12) for u, v, w in edges}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("writer", READ)
def test_graphs_read_back(tmp_path, writer, names):
    for weights in WEIGHTS:
        graph = random_graph(random.Random(f"{writer} {names} {weights}"), names, weights)
        READ[writer](graph, path := tmp_path / "graph")
        if names == "spaces" and writer in BETWEEN_SPACES:
            with pytest.raises(kcut.InputError, match="If names hold spaces"):
                kcut.read_graph(path)
            continue
        read = kcut.read_graph(path)
        edges = ((read.nodes[u], read.nodes[v], w) for u, v, w in zip(*read.edges(), strict=True))
        assert weights_by_pair(edges) == weights_by_pair(graph.edges(data="weight", default=1))


@pytest.mark.parametrize("index", [True, False])
def test_matrices_with_numbered_columns(tmp_path, index):
    for n in range(4, 9):
        matrix = np.triu(np.random.default_rng(n).integers(0, 5, (n, n)), 1)
        pd.DataFrame(matrix + matrix.T).to_csv(tmp_path / "matrix.csv", index=index)
        scipy.io.mmwrite(tmp_path / "matrix.mtx", scipy.sparse.coo_array(matrix + matrix.T))
        for path in tmp_path.iterdir():
            assert (kcut.read_graph(path).matrix().toarray() == matrix + matrix.T).all()


REFUSED = {
    "adjacency list": nx.write_adjlist,
    "read_multiline_adjlist": nx.write_multiline_adjlist,
    "graph6": lambda graph, path: nx.write_graph6(nx.convert_node_labels_to_integers(graph), path),
    "sparse6": lambda graph, path: nx.write_sparse6(
        nx.convert_node_labels_to_integers(graph), path
    ),
    "node-link": as_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "JSON": as_json(nx.adjacency_data),
    "graph in node-link": as_json(nx.cytoscape_data),
    "neighbours": as_json(nx.to_dict_of_lists),
    "dict of neighbours": as_json(nx.to_dict_of_dicts),
    "LGL": by_igraph("write_lgl", weights=None),
    "DOT": by_igraph("write_dot"),
    "LEDA": by_igraph("write_leda"),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("title", REFUSED)
def test_rare_formats_are_refused_by_name(tmp_path, title):
    for names in "numbers", "words":
        for weights in "none", "whole", "tiny":
            graph = random_graph(random.Random(title), names, weights)
            graph = nx.relabel_nodes(graph, {"Zoë": "Zoe", "Zoëz": "Zoez"})  # LGL is ASCII
            REFUSED[title](graph, tmp_path / "graph")
            with pytest.raises(kcut.InputError, match=rf"(?is)(?=.*{title})(?=.*graphml)"):
                kcut.read_graph(tmp_path / "graph")


@pytest.mark.parametrize("floats", ["%.18e", "%.1f", "%.4g", "%.2E"])
def test_a_node_is_one_whether_it_is_written_as_an_integer_or_a_float(tmp_path, floats):
    graph = random_graph(random.Random(floats), "numbers", "whole")
    edges = [(u * 10**5, v * 10**5, weight) for u, v, weight in graph.edges(data="weight")]
    np.savetxt(tmp_path / "edges.txt", edges, fmt=["%d", floats, "%d"])
    found = kcut.read_graph(tmp_path / "edges.txt")
    assert (found.n, found.m) == (len(graph), len(edges))
    assert sorted(map(float, found.nodes)) == sorted(node * 10**5 for node in graph)
    assert "In the names of nodes, counted" in found.notes[-1]


@pytest.mark.parametrize(
    "names",
    [
        ("1E2", "100"),
        ("1.10", "1.1"),
        ("1.5e+00", "1"),
        ("250.00", "250"),
        ("1e+16", "1.0000000000000001e+16"),
    ],
)
def test_names_that_only_resemble_one_number_stay_two_nodes(tmp_path, names):
    (tmp_path / "edges.csv").write_text("from,to\nhub,{}\nhub,{}\n".format(*names))
    assert list(kcut.read_graph(tmp_path / "edges.csv").nodes) == ["hub", *names]


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("n", [2, 3, 4, 7])
def test_dimod(tmp_path, vartype, n):
    draw = random.Random(n)
    variables = draw.sample(range(20), n)
    linear = {own: draw.randint(-8, 8) / 4 for own in variables if draw.random() < 0.5}
    products = {(u, v): draw.randint(1, 8) - 4.5 for u in variables for v in variables if u < v}
    model = dimod.BinaryQuadraticModel(linear, products, 0, vartype)
    (path := tmp_path / "model").write_text(coo.dumps(model, vartype_header=True))
    result = kcut.qubo(kcut.files.read_qubo(path).problem)
    assert result.value == dimod.ExactSolver().sample(model).first.energy
    assert model.energy(dict(zip(sorted(variables), result.x, strict=True))) == result.value
    other_ways = {
        "vartype=SPIN": coo.dumps(model).encode(),
        "dimod's JSON": json.dumps(model.to_serializable()).encode(),
        "dimod's binary": model.to_file().read(),
        "LP format": b"Minimize\n obj: + 2 x + [ 2 x * y ]/2\nSubject To\nBinary\n x y\nEnd\n",
    }
    for words, content in other_ways.items():
        path.write_bytes(content)
        with pytest.raises(kcut.InputError, match=words):
            kcut.files.read_qubo(path)
