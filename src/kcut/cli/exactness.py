"""`kcut exactness`."""

from typing import Annotated

from typer import Option

import kcut
from kcut.cli import common
from kcut.cli import options as o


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
    separator: o.Separator = None,
    decimal: o.Decimal = None,
    header: o.Header = None,
    encoding: o.Encoding = None,
    sheet: o.SheetName = None,
) -> None:
    """Say whether the Frieze-Jerrum relaxation is exact, and why."""
    clock = common.Clock(time_limit)
    how = o.file_options(separator, decimal, header, encoding, sheet)
    loaded = common.load(file, graph, graph_format, how, columns, ignore)
    given = loaded.read_labels(labels) if labels else None
    found = kcut.exactness(
        loaded.problem, k, given, time_limit=clock.left, progress=True, seed=seed
    )
    if as_json:
        common.say_json(
            {"exact": found.exact, "reason": found.reason, "labels": found.labels.tolist()}
        )
    else:
        common.say([*common.file_facts(loaded), ("Relaxation", str(found))])
