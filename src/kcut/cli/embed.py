"""`kcut embed`."""

from typing import Annotated, Any, cast

from typer import Argument, Option

import kcut
from kcut.cli import common, outputs
from kcut.cli import options as o
from kcut.cli.file_flags import reads_tables_and_graphs
from kcut.terminal import counted


@reads_tables_and_graphs
def embed(
    graph: Annotated[str, Argument(metavar="GRAPH", help="A graph file; - reads standard input.")],
    output: Annotated[
        str, Option("-o", "--output", help="A table with node names, or .npy, .npz or .mtx.")
    ],
    method: Annotated[str, Option(help="min-rank, laplacian or incidence.")] = "min-rank",
    as_json: o.Json = False,
    graph_format: o.GraphFormat = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Find features whose inner products are a graph's weights."""
    outputs.guard([graph], output, [], as_json)
    kcut.files.check_features_output(output, nodes=True)
    loaded = common.load(graph, True, graph_format, how)
    assert isinstance(loaded.problem, kcut.Graph)
    features = kcut.embed(loaded.problem, method=cast(Any, method))
    kcut.files.write_features(features, output, loaded.problem.nodes)
    rows, columns = features.shape
    if as_json:
        common.say_json({"method": method, "rows": rows, "columns": columns, "notes": loaded.notes})
    else:
        facts = [
            *common.file_facts(loaded),
            ("Features", f"{counted(columns, 'column')}, by {method}"),
        ]
        common.say(facts + common.wrote(output), output=output)
