"""`kcut embed`."""

from typing import Annotated

from typer import Argument

import kcut
from kcut.cli import common, outputs
from kcut.cli.flags import Given, with_flags
from kcut.terminal import counted


@with_flags
def embed(
    graph: Annotated[str, Argument(metavar="GRAPH", help="A graph file; - reads standard input.")],
    given: Given,
) -> None:
    """Find features whose inner products are a graph's weights."""
    output = given["output"]
    method = given["method"]
    outputs.guard([graph], output, [], given["json"])
    kcut.files.check_features_output(output, nodes=True)
    loaded = common.load(graph, given, graph=True)
    assert isinstance(loaded.problem, kcut.Graph)
    features = kcut.embed(loaded.problem, **given.keywords())
    kcut.files.write_features(features, output, loaded.problem.nodes)
    rows, columns = features.shape
    if given["json"]:
        common.say_json({"method": method, "rows": rows, "columns": columns, "notes": loaded.notes})
    else:
        facts = [
            *common.file_facts(loaded),
            ("Features", f"{counted(columns, 'column')}, by {method}"),
        ]
        common.say(facts + common.wrote(output), output=output)
