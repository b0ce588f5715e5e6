"""`kcut split`."""

from typing import Annotated, Any

from typer import Argument

import kcut
from kcut.cli import common, outputs
from kcut.cli.clock import Clock
from kcut.cli.flags import Given, with_flags
from kcut.terminal import compiling_ahead


@with_flags
def split(
    table: Annotated[
        str,
        Argument(
            metavar="TABLE", help="CSV, Excel, Parquet, JSON and more; - reads standard input."
        ),
    ],
    given: Given,
) -> None:
    """Split a table into groups that match on its columns."""
    clock = Clock(given["time_limit"])
    output = given["output"]
    group_column = given["group_column"]
    others = [given[name] for name in ("report", "certificate", "features", "save_draws")]
    report, certificate, features, save_draws = others
    outputs.guard([table], output, others, given["json"])
    if save_draws and given["draws"] is None:
        raise kcut.InputError("--save-draws needs --draws, such as --draws 1000.")
    read = kcut.files.read_table(table, given.how)
    if output:
        read.check_output(output, group_column, given["rounds"])
    if features:
        kcut.files.check_features_output(features)
    with compiling_ahead(len(read)):
        outcome = kcut.split(
            read, **given.keywords(read.columns, time_limit=clock.left, progress=True)
        )

    def write_files() -> None:
        if save_draws:
            kcut.files.write_draws(outcome, save_draws)
        if report:
            outcome.report(report)
        if certificate:
            outcome.result.certificate.save(certificate)
        if features:
            kcut.files.write_features(outcome.features, features)

    def write_table() -> None:
        if output:
            labels = outcome.rounds if len(outcome.rounds) > 1 else outcome.labels
            row_names = outcome.row_names if output.lower().endswith(".xlsx") else None
            read.write(labels, output, group_column, outcome.names, row_names)

    outputs.write(write_files, write_table, needs_table=bool(save_draws))
    lost = read.output_notes(output) if output else ()
    if given["json"]:
        common.say_json(_as_json(outcome, lost))
    else:
        facts = outcome.facts() + common.notes(lost)
        if not output:
            facts += common.notes(["Add -o FILE to save the groups."])
        if given["draws"] and not save_draws:
            facts += common.notes(["Add --save-draws FILE to keep the draws for kcut test."])
        facts += common.wrote(output, *others)
        common.say(facts, f"{outcome.summary()}\n\n", output)
    common.finish(outcome.result)


def _as_json(outcome: "kcut.Split[Any]", lost: tuple[str, ...]) -> dict[str, object]:
    summary = outcome.summary()
    lottery: dict[str, object] | None = None
    if outcome.lottery is not None and outcome.draws is not None:
        lottery = {"draws": len(outcome.draws)}
        for name, values in vars(outcome.lottery).items():
            if not name.startswith("_"):
                lottery[name] = values.tolist() if hasattr(values, "tolist") else values
    return {
        **outcome.result.to_dict(),
        "seed": outcome.seed,
        "methods": outcome.methods,
        "names": outcome.names,
        "used": outcome.used,
        "left_out": outcome.left_out,
        "kept": outcome.constraints,
        "unmet": [vars(own) for own in outcome.unmet],
        "moved": outcome.moved.tolist(),
        "ranks": outcome.ranks.tolist() if "ranks" in outcome.result.goals else None,
        "rounds": outcome.rounds.tolist() if len(outcome.rounds) > 1 else None,
        "repeats": None if outcome.repeats is None else outcome.repeats.tolist(),
        "notes": [*outcome.result.notes, *outcome.notes, *lost],
        "largest_difference": summary.largest_difference,
        "largest_distribution_gap": summary.largest_distribution_gap,
        "largest_correlation_gap": summary.largest_correlation_gap,
        "at_random": summary.at_random,
        "warnings": summary.warnings,
        "summary": summary.records(),
        "lottery": lottery,
    }
