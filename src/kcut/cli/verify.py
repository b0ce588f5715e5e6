"""`kcut verify`."""

import os
from dataclasses import asdict
from typing import Annotated, Any

import typer
from typer import Argument

import kcut
from kcut.cli import common, outputs
from kcut.cli.flags import File, Given, with_flags
from kcut.terminal import printable

_EXPORTED = ("data.npy", "data.npz", "data.txt", "labels.txt", "certificate.json")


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
    folder = given["export"]
    if folder and os.path.isdir(folder):
        written = [os.path.join(folder, name) for name in _EXPORTED]
        outputs.guard([file, labels, certificate, given["nodes"]], None, written)
    graph = common.is_graph(given)
    stream = given["stream"]
    if stream is None and claim.to_dict()["format_version"] > 1:
        stream = False  # the claims of later formats are rechecked in memory
    whole = {"graph": graph, "names": given["names"]}
    if claim.kind != "qubo" and common.in_blocks(file, given, stream, whole):
        blocks = kcut.files.Stream(file, columns=given["columns"], ignore=given["ignore"])
        column = given["group_column"]
        command = folder and blocks.export_proof(labels, claim, folder, group_column=column)
        verdict = blocks.verify(labels, claim, group_column=column, progress=True)
        notes = blocks.notes
    else:
        problem, parts, notes = _read(file, labels, claim, given)
        command = folder and kcut.files.export_proof(problem, parts, claim, folder)
        verdict = kcut.verify(problem, parts, claim)
    if given["json"]:
        gap = verdict.gap if verdict.valid else None
        exported = {"command": command} if command else {}
        common.say_json({**asdict(verdict), "gap": gap, "notes": notes, **exported})
    else:
        hint = " Add --graph if FILE is a graph." if claim.kind == "graph" and not graph else ""
        print(printable(verdict.reason + hint), flush=True)
        if facts := common.notes(notes) + ([("Recheck", command)] if command else []):
            common.say(facts)
    raise typer.Exit(0 if verdict.valid else 1)


def _read(
    file: str, labels: str, claim: "kcut.Certificate", given: Given
) -> tuple[Any, Any, tuple[str, ...]]:
    """The problem, the labels, and the notes on reading them."""
    if claim.kind == "qubo":
        read = common.load_qubo(file, given)
        return read.problem, read.read_vector(labels), read.notes
    loaded = common.load(file, given)
    try:
        parts = loaded.read_labels(labels, given["group_column"], given["names"])
    except kcut.InputError as error:
        if error.option == "names" and not error.options:
            raise kcut.InputError(f"{error} List them with --names.") from None
        raise
    return loaded.problem, parts, loaded.notes
