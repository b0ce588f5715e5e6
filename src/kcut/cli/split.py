"""`kcut split`."""

from typing import Annotated

from typer import Argument, Option

import kcut
from kcut.cli import common
from kcut.cli import options as o
from kcut.cli.file_flags import reads_tables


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
    moments: Annotated[int, Option(help="1 matches means, 2 also variances, up to 8.")] = 2,
    sizes: o.Sizes = None,
    shares: o.Shares = None,
    stratify: o.Stratify = None,
    together: o.Together = None,
    apart: o.Apart = None,
    fixed: o.Fixed = None,
    caps: o.Caps = None,
    slack: o.Slack = 0,
    group_column: o.GroupColumn = "group",
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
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
    clock = common.Clock(time_limit)
    common.guard([table], output, [report, certificate, features], as_json)
    read = kcut.files.read_table(table, how)
    if output:
        read.check_output(output, group_column)
    if features:
        kcut.files.check_features_output(features)
    known = read.columns
    outcome = kcut.split(
        read,
        k,
        columns=o.names(columns, known),
        ignore=o.names(ignore, known),
        weights=o.settings(weights, "--weights"),
        moments=moments,
        sizes=o.sizes(sizes),
        shares=o.numbers(shares, "--shares"),
        stratify=o.names(stratify, known),
        together=o.names(together, known),
        apart=o.names(apart, known),
        fixed=fixed,
        caps=o.settings(caps, "--cap"),
        slack=slack,
        group_column=group_column,
        time_limit=clock.left,
        seed=seed,
        threads=threads,
        progress=True,
    )
    if output and output != "-":
        read.write(outcome.labels, output, group_column)
    if report:
        outcome.report(report)
    if certificate:
        outcome.result.certificate.save(certificate)
    if features:
        kcut.files.write_features(outcome.features, features)
    if output == "-":  # last, so that a reader that stops early costs no file
        read.write(outcome.labels, output, group_column)
    summary = outcome.summary()
    lost = read.output_notes(output) if output else ()
    if as_json:
        balance = {"largest_difference": summary.largest_difference, "summary": summary.records()}
        common.say_json(
            {
                **outcome.result.to_dict(),
                "used": outcome.used,
                "left_out": outcome.left_out,
                "notes": [*outcome.result.notes, *outcome.notes, *lost],
                **balance,
            }
        )
    else:
        facts = outcome.facts() + common.notes(lost)
        if not output:
            facts += common.notes(["Add -o FILE to save the groups."])
        facts += common.wrote(output, report, certificate, features)
        common.say(facts, f"{summary}\n\n", output)
    common.finish(outcome.result)
