"""`kcut solve`."""

from typing import Annotated, Any

from typer import Option

from kcut.cli import common
from kcut.cli import options as o
from kcut.support.display import grid, listed, printable
from kcut.support.errors import InputError

_SHOWN_PARTS, _SHOWN_COLUMNS = 12, 4
_LISTED_LABELS = 1_000_000


def solve(
    file: o.File,
    k: o.Parts,
    graph: o.IsGraph = False,
    method: Annotated[
        str, Option(help="auto, greedy, search, exact, sdp or fixed-point.")
    ] = "auto",
    sizes: o.Sizes = None,
    shares: o.Shares = None,
    output: o.Output = None,
    certificate: o.CertificatePath = None,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    as_json: o.Json = False,
    initial: Annotated[str | None, Option(help="A label file to resume from.")] = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    stratify: o.Stratify = None,
    together: o.Together = None,
    apart: o.Apart = None,
    fixed: o.Fixed = None,
    caps: o.Caps = None,
    slack: o.Slack = 0,
    group_column: o.GroupColumn = "group",
    stream: o.Stream = None,
    scheduler: Annotated[
        str | None, Option(help="A Dask scheduler's address. Its workers must see FILE.")
    ] = None,
    graph_format: o.GraphFormat = None,
    separator: o.Separator = None,
    decimal: o.Decimal = None,
    header: o.Header = None,
    encoding: o.Encoding = None,
    sheet: o.SheetName = None,
) -> None:
    """Split rows so that their sums match, or cut a graph.

    The numbers are taken as they are. Text columns and identifiers are carried to the output.
    """
    clock, graph = common.Clock(time_limit), graph or bool(graph_format)
    common.guard([file], [output, certificate], as_json)
    asked = {
        "sizes": o.numbers(sizes, "--sizes"),
        "shares": o.numbers(shares, "--shares"),
        "seed": seed,
    }
    named = {
        "stratify": o.names(stratify),
        "together": o.names(together),
        "apart": o.names(apart),
        "fixed": fixed and [fixed],
    }
    whole = {
        **named,
        "cap": caps,
        "initial": initial,
        "slack": slack,
        "graph": graph,
        "method": method != "auto",
    }
    from kcut.cli import blocks

    if blocks.wanted(file, stream, scheduler, whole):
        result, facts, used = blocks.solve(
            file,
            k,
            columns,
            ignore,
            asked,
            clock,
            threads,
            scheduler,
            output,
            group_column,
            certificate,
        )
        members = None
    else:
        from kcut.formats import tables
        from kcut.formats.labels import read_labels
        from kcut.wiring.solve import solve as solve_problem

        roles = [name for names in named.values() for name in names or ()]
        how = o.file_options(separator, decimal, header, encoding, sheet)
        loaded = common.load(
            file, graph, graph_format, how, columns, (ignore or []) + roles * (not graph)
        )
        table = tables.numbered("node", loaded.problem.nodes) if graph else loaded.sheet
        if output:
            tables.check_output(output, table, group_column)
        start = initial and read_labels(initial, None, loaded.problem.nodes if graph else None)
        result = solve_problem(
            loaded.problem,
            k,
            method=method,
            initial=start,
            time_limit=clock.left,
            threads=threads,
            progress=True,
            slack=slack,
            **asked,
            **_placements(loaded, k, named, o.settings(caps, "--cap")),
        )
        if certificate:  # first, so that a reader of -o - that stops early does not cost it
            result.certificate.save(certificate)
        if output:
            tables.write_table(table, result.labels, group_column, output)
        facts, used, members = (
            loaded.facts,
            loaded.used,
            _members(table, loaded.used, result.labels),
        )
    if as_json:
        common.say_json(
            {
                **result.to_dict(
                    labels=members is not None or len(result.labels) <= _LISTED_LABELS
                ),
                "columns": used,
            }
        )
    else:
        common.say(
            facts + result._facts()[1:] + common.wrote(output, certificate),
            _parts(result, used, members) + "\n\n",
            output,
        )
    common.finish(result.stop_reason == "interrupted")


def _placements(loaded: common.Loaded, k: int, named: dict[str, Any], caps: Any) -> dict[str, Any]:
    if not caps and not any(named.values()):
        return {}
    if loaded.used is None:
        flags = [f"--{name}" for name, value in {**named, "cap": caps}.items() if value]
        raise InputError(f"{' and '.join(flags)} name columns, and this input is not a table.")
    from kcut.tables.rules import Rules

    return Rules(loaded.sheet, k, caps, **named).placements


def _members(table: Any, used: list[str] | None, labels: Any) -> list[str]:
    """The first few members of each part, by the first column that is not balanced."""
    name = next(
        (name for name in table.frame.columns if name not in (used or ())), table.frame.columns[0]
    )
    shown = []
    for part in range(_SHOWN_PARTS):
        rows = (labels == part).nonzero()[0]
        first = [printable(cell, 14) for cell in table.frame[name].gather(rows[:4]).to_list()]
        shown.append(listed(first) + ", ..." * (len(rows) > 4))
    return [printable(name, 20), *shown]


def _parts(result: Any, used: list[str] | None, members: list[str] | None) -> str:
    k, width = len(result.sizes), 0 if result.sums is None else result.sums.shape[1]
    titles = (
        used
        if used and len(used) == width
        else [f"column {j}" for j in range(min(width, _SHOWN_COLUMNS))]
    )
    shown = [f"Σ {printable(title, 18)}" for title in titles[:_SHOWN_COLUMNS]]
    rows = [["part", "size", *shown]]
    for part in range(min(k, _SHOWN_PARTS)):
        rows.append(
            [
                str(part),
                f"{result.sizes[part]:,}",
                *(f"{result.sums[part, j]:.10g}" for j in range(len(shown))),
            ]
        )
    lines = grid(rows).split("\n")
    if members:
        lines = [f"{line}  {text}".rstrip() for line, text in zip(lines, members, strict=False)]
    if k > _SHOWN_PARTS:
        lines.append(
            f"... {k:,} parts in all, of sizes {result.sizes.min():,} to {result.sizes.max():,}"
        )
    return "\n".join(lines)
