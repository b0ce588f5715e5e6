"""`kcut qubo`."""

from typing import Annotated

from typer import Argument

import kcut
from kcut.cli import common, outputs
from kcut.cli.clock import Clock
from kcut.cli.flags import Given, with_flags

_COLUMN = "x"


@with_flags
def qubo(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="A qbsolv, OR-Library, MQLib or COO file, or a matrix."),
    ],
    given: Given,
) -> None:
    """Find the vector of 0s and 1s with the least xᵀQx, or the greatest."""
    clock = Clock(given["time_limit"])
    output = given["output"]
    certificate = given["certificate"]
    initial = given["initial"]
    outputs.guard([file], output, [certificate], given["json"])
    outputs.guard([initial], None, [certificate])  # only a new vector may replace that resumed from
    loaded = common.load_qubo(file, given)
    if output:
        loaded.table.check_output(output, _COLUMN)
    notes = list(loaded.notes)
    if loaded.usually_maximised and given["maximise"] is None:
        notes.append(
            "This is the least value. In this format, the OR-Library's and MQLib's problems are "
            "meant to be maximised, and Biq Mac's minimised. --maximise or --minimise says which."
        )
    start = loaded.read_vector(initial) if initial else None
    result = kcut.qubo(
        loaded.problem,
        **given.keywords(
            maximise=bool(given["maximise"]), initial=start, progress=True, time_limit=clock.left
        ),
    )

    def write_files() -> None:
        if certificate:
            result.certificate.save(certificate)

    def write_table() -> None:
        if output:
            vectors = result.solutions if given["solutions"] > 1 else result.x
            loaded.table.write(vectors, output, _COLUMN)

    outputs.write(write_files, write_table)
    if given["json"]:
        common.say_json({**result.to_dict(), "notes": notes})
    else:
        facts = [("QUBO", f"{loaded.variables:,} variables, {loaded.terms:,} terms")]
        facts += result.facts() + common.notes(notes) + common.wrote(output, certificate)
        common.say(facts, output=output)
    common.finish(result)
