"""`kcut verify`."""

from dataclasses import asdict
from typing import Annotated

import typer
from typer import Argument, Option

from kcut.cli import common
from kcut.cli import options as o
from kcut.support.display import printable


def verify(
    file: o.File,
    labels: Annotated[
        str, Argument(metavar="LABELS", help="A file written by -o, or a list of labels.")
    ],
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="A file written by --certificate.")
    ],
    graph: o.IsGraph = False,
    as_json: o.Json = False,
    group_column: Annotated[
        str | None, Option(help="The column of LABELS that holds them.")
    ] = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    stream: o.Stream = None,
    graph_format: o.GraphFormat = None,
    separator: o.Separator = None,
    decimal: o.Decimal = None,
    header: o.Header = None,
    encoding: o.Encoding = None,
    sheet: o.SheetName = None,
) -> None:
    """Recheck a certificate from the data. Exit status 1 if refuted.

    Choose the same columns as when it was made.
    """
    from kcut.bounds import verify as checker
    from kcut.cli import blocks
    from kcut.formats.labels import read_labels

    claim = checker.as_certificate(certificate)
    graph = graph or bool(graph_format)
    if blocks.wanted(file, stream, None, {"graph": graph}):
        verdict = blocks.verify(file, columns, ignore, labels, group_column, claim)
    else:
        how = o.file_options(separator, decimal, header, encoding, sheet)
        problem = common.load(file, graph, graph_format, how, columns, ignore).problem
        verdict = checker.verify(
            problem, read_labels(labels, group_column, problem.nodes if graph else None), claim
        )
    if as_json:
        common.say_json({**asdict(verdict), "gap": verdict.gap if verdict.valid else None})
    else:
        hint = " Add --graph if FILE is a graph." * (claim.kind == "graph" and not graph)
        print(printable(verdict.reason + hint), flush=True)
    raise typer.Exit(0 if verdict.valid else 1)
