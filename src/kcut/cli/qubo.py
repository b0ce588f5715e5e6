"""`kcut qubo`."""

from typing import Annotated, Any, cast

from typer import Argument, Option

import kcut
from kcut.cli import common, outputs
from kcut.cli import options as o
from kcut.cli.clock import Clock
from kcut.cli.file_flags import reads_tables

_COLUMN = "x"


@reads_tables
def qubo(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="A qbsolv, OR-Library or MQLib file, or a square matrix."),
    ],
    maximise: Annotated[
        bool | None,
        Option(
            "--maximise/--minimise",
            help="Seek the greatest value, or the least as by default.",
            show_default=False,
        ),
    ] = None,
    method: Annotated[str, Option(help="auto, search or exact.")] = "auto",
    output: Annotated[
        str | None,
        Option("-o", "--output", help="Write the vector: .csv, .tsv, .xlsx, .parquet, .npy or -."),
    ] = None,
    certificate: o.CertificatePath = None,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    as_json: o.Json = False,
    initial: Annotated[str | None, Option(help="A vector's file to resume from.")] = None,
    qubo_format: Annotated[
        str | None,
        Option("--format", help="The format, if unclear: qbsolv, or-library, mqlib or matrix."),
    ] = None,
    off_diagonal: o.OffDiagonal = None,
    problem: o.QuboNumber = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Find the vector of 0s and 1s with the least xᵀQx, or the greatest."""
    clock = Clock(time_limit)
    outputs.guard([file], output, [certificate], as_json)
    outputs.guard([initial], None, [certificate])  # only a new vector may replace that resumed from
    loaded = load(file, how, qubo_format, off_diagonal, problem)
    if output:
        loaded.table.check_output(output, _COLUMN)
    notes = list(loaded.notes)
    if loaded.usually_maximised and maximise is None:
        notes.append(
            "This is the least value, but problems in this format are usually maximised. Pass "
            "--maximise or --minimise."
        )
    result = kcut.qubo(
        loaded.problem,
        maximise=bool(maximise),
        method=cast(Any, method),
        initial=loaded.read_vector(initial) if initial else None,
        time_limit=clock.left,
        seed=seed,
        threads=threads,
        progress=True,
    )

    def write_files() -> None:
        if certificate:
            result.certificate.save(certificate)

    def write_table() -> None:
        if output:
            loaded.table.write(result.x, output, _COLUMN)

    outputs.write(write_files, write_table)
    if as_json:
        common.say_json({**result.to_dict(), "notes": notes})
    else:
        facts = [("QUBO", f"{loaded.variables:,} variables, {loaded.terms:,} terms")]
        facts += result.facts() + common.notes(notes) + common.wrote(output, certificate)
        common.say(facts, output=output)
    common.finish(result)


def load(
    file: str, how: "kcut.files.Options", qubo_format: str | None, off_diagonal: str | None,
    problem: int | None,
) -> "kcut.files.QuboFile":  # fmt: skip
    asked: dict[str, Any] = {"format": qubo_format, "off_diagonal": off_diagonal}
    return kcut.files.read_qubo(file, how, problem=problem, **asked)
