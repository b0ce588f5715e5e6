"""`kcut verify`."""

from dataclasses import asdict
from typing import Annotated

import typer
from typer import Argument, Option

import kcut
from kcut.cli import common, qubo
from kcut.cli import options as o
from kcut.cli.file_flags import reads_tables_and_graphs
from kcut.terminal import printable


@reads_tables_and_graphs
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
    names: Annotated[
        str | None, Option(metavar="A,B", help="The groups' names in order, if LABELS has names.")
    ] = None,
    nodes: o.NodeTable = None,
    node_id: o.NodeId = None,
    off_diagonal: o.OffDiagonal = None,
    problem: o.QuboNumber = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Recheck a certificate from the data. Exit status 1 if refuted.

    Read FILE with the same flags as when it was made, such as --columns, --nodes and --negate.
    """
    claim = kcut.Certificate.load(certificate)
    graph = graph or bool(graph_format or nodes)
    of_loads = claim.objective == "largest" or claim.parts_bound is not None
    if stream is None and (of_loads or claim.tree or claim.enumeration):
        stream = False  # these are rechecked in memory
    if claim.kind == "qubo":
        read = qubo.load(file, how, graph_format, off_diagonal, problem)
        verdict = kcut.verify(read.problem, read.read_vector(labels), claim)
        notes = read.notes
    elif common.in_blocks(
        file, stream, {"graph": graph, "names": names, **common.row_and_type_flags(how)}
    ):
        blocks = kcut.files.Stream(file, columns=o.names(columns), ignore=o.names(ignore))
        verdict = blocks.verify(labels, claim, group_column=group_column, progress=True)
        notes = blocks.notes
    else:
        loaded = common.load(file, graph, graph_format, how, columns, ignore, nodes, node_id)
        try:
            parts = loaded.read_labels(labels, group_column, o.group_names(names))
        except kcut.InputError as error:
            if error.option == "names":
                raise kcut.InputError(f"{error} List them with --names.") from None
            raise
        verdict = kcut.verify(loaded.problem, parts, claim)
        notes = loaded.notes
    if as_json:
        gap = verdict.gap if verdict.valid else None
        common.say_json({**asdict(verdict), "gap": gap, "notes": notes})
    else:
        hint = " Add --graph if FILE is a graph." if claim.kind == "graph" and not graph else ""
        print(printable(verdict.reason + hint), flush=True)
        if notes:
            common.say(common.notes(notes))
    raise typer.Exit(0 if verdict.valid else 1)
