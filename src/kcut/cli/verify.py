"""`kcut verify`."""

from dataclasses import asdict
from typing import Annotated

import typer
from typer import Argument

import kcut
from kcut.cli import common
from kcut.cli.flags import File, Given, with_flags
from kcut.terminal import printable


@with_flags
def verify(
    file: File,
    labels: Annotated[
        str, Argument(metavar="LABELS", help="A file written by -o, or a list of labels.")
    ],
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="A file written by --certificate.")
    ],
    given: Given,
) -> None:
    """Recheck a certificate from the data. Exit status 1 if refuted.

    Read FILE with the same flags as when it was made, such as --columns, --nodes and --negate.
    """
    claim = kcut.Certificate.load(certificate)
    graph = common.is_graph(given)
    stream = given["stream"]
    group_column = given["group_column"]
    of_loads = claim.objective == "largest" or claim.parts_bound is not None
    if stream is None and (of_loads or claim.tree or claim.enumeration):
        stream = False  # these are rechecked in memory
    if claim.kind == "qubo":
        read = common.load_qubo(file, given)
        verdict = kcut.verify(read.problem, read.read_vector(labels), claim)
        notes = read.notes
    elif common.in_blocks(file, given, stream, {"graph": graph, "names": given["names"]}):
        blocks = kcut.files.Stream(file, columns=given["columns"], ignore=given["ignore"])
        verdict = blocks.verify(labels, claim, group_column=group_column, progress=True)
        notes = blocks.notes
    else:
        loaded = common.load(file, given)
        try:
            parts = loaded.read_labels(labels, group_column, given["names"])
        except kcut.InputError as error:
            if error.option == "names" and not error.options:
                raise kcut.InputError(f"{error} List them with --names.") from None
            raise
        verdict = kcut.verify(loaded.problem, parts, claim)
        notes = loaded.notes
    if given["json"]:
        gap = verdict.gap if verdict.valid else None
        common.say_json({**asdict(verdict), "gap": gap, "notes": notes})
    else:
        hint = " Add --graph if FILE is a graph." if claim.kind == "graph" and not graph else ""
        print(printable(verdict.reason + hint), flush=True)
        if notes:
            common.say(common.notes(notes))
    raise typer.Exit(0 if verdict.valid else 1)
