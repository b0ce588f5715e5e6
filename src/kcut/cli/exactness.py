"""`kcut exactness`."""

from typing import Annotated

from typer import Option

import kcut
from kcut.cli import common
from kcut.cli import options as o
from kcut.cli.clock import Clock
from kcut.cli.file_flags import reads_tables_and_graphs


@reads_tables_and_graphs
def exactness(
    file: o.File,
    k: o.Parts,
    graph: o.IsGraph = False,
    labels: Annotated[str | None, Option(help="A label file to try first.")] = None,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    as_json: o.Json = False,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    graph_format: o.GraphFormat = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Say whether the Frieze-Jerrum relaxation is exact, and why."""
    clock = Clock(time_limit)
    loaded = common.load(file, graph, graph_format, how, columns, ignore)
    given = loaded.read_labels(labels) if labels else None
    found = kcut.exactness(
        loaded.problem, k, given, time_limit=clock.left, progress=True, seed=seed
    )
    if as_json:
        common.say_json(
            {
                "exact": found.exact,
                "reason": found.reason,
                "labels": found.labels.tolist(),
                "notes": loaded.notes,
            }
        )
    else:
        common.say([*common.file_facts(loaded), ("Relaxation", str(found))])
