"""`kcut split`."""

from typing import Annotated, Any, cast

from typer import Argument, Option

import kcut
from kcut.cli import common, outputs
from kcut.cli import options as o
from kcut.cli.clock import Clock
from kcut.cli.file_flags import reads_tables
from kcut.terminal import compiling_ahead


@reads_tables
def split(
    table: Annotated[
        str,
        Argument(
            metavar="TABLE", help="CSV, Excel, Parquet, JSON and more; - reads standard input."
        ),
    ],
    k: Annotated[int | None, Option("-k", help="The number of groups.")] = None,
    output: o.Output = None,
    report: Annotated[str | None, Option(help="Write a balance report as one HTML file.")] = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    weights: Annotated[
        list[str] | None, Option(metavar="A=2,B=0.5", help="How much columns count.")
    ] = None,
    match: Annotated[
        str, Option(help="What is matched: distribution, energy or moments.")
    ] = "distribution",
    moments: Annotated[
        int | None, Option(help="Match only moments: 1 for means, 2 also variances, up to 8.")
    ] = None,
    group_size: Annotated[
        int | None, Option(help="The most rows in a group. It can stand in for -k.")
    ] = None,
    names: Annotated[
        str | None, Option(metavar="A,B", help="The groups' names. They can stand in for -k.")
    ] = None,
    sizes: o.Sizes = None,
    shares: o.SharesOfRows = None,
    stratify: o.Stratify = None,
    together: o.Together = None,
    apart: o.Apart = None,
    fixed: o.Fixed = None,
    allowed: o.Allowed = None,
    partners: Annotated[
        list[str] | None,
        Option(metavar="A", help="A column that names rows to share a group with."),
    ] = None,
    avoid: Annotated[
        list[str] | None, Option(metavar="A", help="A column that names rows to keep away from.")
    ] = None,
    id_column: Annotated[
        str | None, Option("--id", metavar="A", help="The column that names the rows.")
    ] = None,
    previous: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Columns of earlier groups: the fewest pairs meet again."),
    ] = None,
    clusters: Annotated[
        str | None,
        Option(metavar="A", help="Keep each cluster whole, with as many of them in each group."),
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="Make N good splits, and pick one at random.")
    ] = None,
    best: Annotated[
        float | None,
        Option(metavar="SHARE", help="Draw only from this best share of all splits, such as 0.1."),
    ] = None,
    save_draws: Annotated[
        str | None, Option(metavar="FILE", help="Write the draws, which kcut test needs: .npz.")
    ] = None,
    caps: o.Caps = None,
    slack: o.Slack = 0,
    group_column: o.GroupColumn = "group",
    time_limit: o.TimeLimit = None,
    seed: o.SeedOrRandom = 0,
    threads: o.Threads = None,
    as_json: o.Json = False,
    certificate: o.CertificatePath = None,
    features: Annotated[
        str | None, Option(help="Write the encoded columns, which kcut verify needs: .npy or .npz.")
    ] = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Split a table into groups that match on its columns."""
    clock = Clock(time_limit)
    outputs.guard([table], output, [report, certificate, features, save_draws], as_json)
    if save_draws and draws is None:
        raise kcut.InputError("--save-draws needs --draws, such as --draws 1000.")
    read = kcut.files.read_table(table, how)
    if output:
        read.check_output(output, group_column)
    if features:
        kcut.files.check_features_output(features)
    known = read.columns
    with compiling_ahead(len(read)):
        outcome = kcut.split(
            read,
            k,
            columns=o.names(columns, known),
            ignore=o.names(ignore, known),
            weights=o.settings(weights, "--weights"),
            match=cast(Any, match),
            moments=moments,
            group_size=group_size,
            names=o.group_names(names),
            sizes=o.sizes(sizes),
            shares=o.numbers(shares, "--shares"),
            stratify=o.names(stratify, known),
            together=o.names(together, known),
            apart=o.names(apart, known),
            fixed=fixed,
            allowed=allowed,
            partners=o.names(partners, known),
            avoid=o.names(avoid, known),
            id=id_column,
            previous=o.names(previous, known),
            clusters=clusters,
            draws=draws,
            best=best,
            caps=o.settings(caps, "--cap"),
            slack=slack,
            group_column=group_column,
            time_limit=clock.left,
            seed=seed,
            threads=threads,
            progress=True,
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
            read.write(outcome.labels, output, group_column, outcome.names)

    outputs.write(write_files, write_table, needs_table=bool(save_draws))
    lost = read.output_notes(output) if output else ()
    if as_json:
        common.say_json(_as_json(outcome, lost))
    else:
        facts = outcome.facts() + common.notes(lost)
        if not output:
            facts += common.notes(["Add -o FILE to save the groups."])
        if draws and not save_draws:
            facts += common.notes(["Add --save-draws FILE to keep the draws for kcut test."])
        facts += common.wrote(output, report, certificate, features, save_draws)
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
        "notes": [*outcome.result.notes, *outcome.notes, *lost],
        "largest_difference": summary.largest_difference,
        "largest_distribution_gap": summary.largest_distribution_gap,
        "largest_correlation_gap": summary.largest_correlation_gap,
        "at_random": summary.at_random,
        "warnings": summary.warnings,
        "summary": summary.records(),
        "lottery": lottery,
    }
