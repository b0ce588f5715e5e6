import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kcut


@pytest.mark.parametrize(
    ("data", "k", "options", "words"),
    [
        ([[1, 2], [3, np.nan]], 2, {}, "row 1, column 1"),
        ([1, np.inf], 2, {}, "row 1"),
        ([[1, 2], [3]], 2, {}, "ragged: row 1"),
        ([], 2, {}, "empty"),
        ([1, "a"], 2, {}, "'a' at row 1"),
        ([1e200, 1], 2, {}, "overflow"),
        ([2**60, 1], 2, {}, r"2\*\*53"),
        (pd.DataFrame({"job": ["a"], "cost": [1]}), 2, {}, "'job'"),
        ([1, 2], 0, {}, "positive integer"),
        ([1, 2], 2.5, {}, "positive integer"),
        ([1, 2], True, {}, "positive integer"),
        ([1, 2], 10**9, {}, "limit"),
        ([1, 2], 2, {"method": "gredy"}, "Did you mean 'greedy'"),
        ([1, 2], 2, {"sizes": [1, 2]}, "add up to 3"),
        ([1, 2], 2, {"shares": [1, 0]}, "positive"),
        ([1, 2], 2, {"initial": [0, 2]}, "row 1"),
        ([1, 2], 2, {"time_limit": -1}, "time_limit"),
        ([1, 2], 2, {"stratify": [1]}, "one per row"),
        ([5, 5], 2, {"caps": {0: 4}}, "Impossible: caps"),
        (nx.path_graph(3), 2, {"shares": [1, 2]}, "shares cannot be used"),
    ],
)
def test_bad_input_names_the_cause(data, k, options, words):
    with pytest.raises(kcut.InputError, match=words):
        kcut.solve(data, k, **options)


@pytest.mark.parametrize(
    ("data", "k"),
    [([1, 2, 3], 1), ([1, 2, 3], 3), ([[1, 2]] * 3, 50), (np.zeros((40, 2)), 3), ([7], 2)],
)
def test_edge_cases_are_valid_and_optimal(data, k):
    result = kcut.solve(data, k)
    assert result.optimal
    assert len(result.sizes) == k
    assert kcut.verify(data, result.labels, result.certificate).valid


def test_inputs_are_not_modified(rng):
    rows, start = rng.standard_normal((50, 2)), np.arange(50) % 2
    unsorted = sparse.csr_array(([1.0, 2.0, 3.0], [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    before = rows.copy()
    kcut.solve(rows, 2, initial=start, time_limit=0.05)
    kcut.solve(unsorted, 2)
    assert (rows == before).all()
    assert (start == np.arange(50) % 2).all()
    assert unsorted.indices.tolist() == [1, 0, 1]


def test_loops_repeats_arcs_and_isolated_nodes():
    edges = [("a", "a", 9), ("a", "b", 2), ("b", "a", 3), ("b", "c", -1)]
    digraph = nx.MultiDiGraph()
    digraph.add_weighted_edges_from(edges)
    digraph.add_node("z")
    for graph in kcut.Graph.from_edges(edges, "abcz"), kcut.Graph.from_networkx(digraph):
        assert list(graph.nodes) == list("abcz")
        assert graph.matrix().toarray().tolist() == [
            [0, 5, 0, 0],
            [5, 0, -1, 0],
            [0, -1, 0, 0],
            [0] * 4,
        ]
    assert {"b", "c"} <= set(next(part for part in kcut.solve(digraph, 2).parts() if "b" in part))


def test_a_matrix_must_be_symmetric_or_triangular():
    assert kcut.Graph.from_matrix([[1, 0], [4, 1]]).cut([0, 1]) == 4
    with pytest.raises(kcut.InputError, match=r"not symmetric: entry \(0, 1\)"):
        kcut.Graph.from_matrix([[0, 1], [2, 0]])


def test_lazy_frames_record_batches_durations_and_sparse_columns():
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    plain = {"a": [60.0, 120, 180, 240], "b": [0, 0, 1, 1]}
    minutes = pd.to_timedelta([1, 2, 3, 4], unit="m")
    mixed = pd.DataFrame({"a": minutes, "b": pd.arrays.SparseArray(plain["b"])})
    for frame in (
        pl.LazyFrame(plain),
        pa.record_batch(plain),
        pd.DataFrame(plain).astype(pd.SparseDtype(float, 0)),
        mixed,
        pl.DataFrame(plain | {"a": minutes.to_numpy().astype("m8[ms]")}),
    ):
        assert kcut.solve(frame, 2).sums.tolist() == [[300, 1], [300, 1]]
    assert isinstance(mixed["b"].dtype, pd.SparseDtype)
    assert kcut.solve(mixed["a"], 2).sums.tolist() == [[300], [300]]
    with pytest.raises(kcut.InputError, match="row 1"):
        kcut.solve(pd.DataFrame({"a": pd.to_timedelta([1, None], unit="s")}), 2)
