"""`kcut solve`."""

from typing import Annotated, Any

from typer import Option

import kcut
from kcut.cli import common, outputs
from kcut.cli import options as o
from kcut.cli.clock import Clock
from kcut.cli.file_flags import reads_tables_and_graphs
from kcut.cli.lists import Lists
from kcut.cli.parts import parts_table
from kcut.terminal import counted

_LISTED_LABELS = 1_000_000  # a streamed run's labels past this would swamp the JSON


@reads_tables_and_graphs
def solve(
    file: o.File,
    k: Annotated[
        int | None, Option("-k", help="The number of parts. With --cap and no -k, the fewest.")
    ] = None,
    objective: o.Objective = "imbalance",
    graph: o.IsGraph = False,
    method: Annotated[
        str, Option(help="auto, greedy, search, exact, sdp or fixed-point.")
    ] = "auto",
    sizes: o.Sizes = None,
    shares: o.SharesOfSums = None,
    output: o.Output = None,
    lists: Annotated[
        str | None,
        Option(metavar="NAME-{part}.txt", help="Write each part's members to a file of its own."),
    ] = None,
    list_column: Annotated[
        str | None, Option(help="The column for --lists. By default, the first that is not summed.")
    ] = None,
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
    allowed: o.Allowed = None,
    caps: o.Caps = None,
    slack: o.Slack = 0,
    group_column: o.GroupColumn = "group",
    stream: o.Stream = None,
    scheduler: Annotated[
        str | None, Option(help="A Dask scheduler's address. Its workers must see FILE.")
    ] = None,
    graph_format: o.GraphFormat = None,
    nodes: o.NodeTable = None,
    node_id: o.NodeId = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Split rows so that their sums match, or cut a graph.

    The numbers are taken as they are. Text columns and identifiers are carried to the output.
    """
    clock = Clock(time_limit)
    graph = graph or bool(graph_format or nodes)
    outputs.guard([file, nodes], output, [certificate], as_json)
    outputs.guard([initial], None, [certificate])  # only new labels may replace those resumed from
    if k is None and not caps:
        raise kcut.InputError("Give -k, the number of parts, or --cap to find the fewest parts.")
    if k is None and (fixed or allowed):
        raise kcut.InputError("--fixed and --allowed name parts, so they need -k.")
    if list_column and not lists:
        raise kcut.InputError("--list-column needs --lists, which names the files.")
    asked: dict[str, Any] = {
        "sizes": o.sizes(sizes),
        "shares": o.numbers(shares, "--shares"),
        "seed": seed,
        "threads": threads,
        "progress": True,
    }
    named = {
        "stratify": o.names(stratify),
        "together": o.names(together),
        "apart": o.names(apart),
        "fixed": [fixed] if fixed else None,
        "allowed": [allowed] if allowed else None,
    }
    in_memory: dict[str, object] = {
        "initial": initial,
        "slack": slack,
        "graph": graph,
        "method": method != "auto",
        "objective": objective != "imbalance",
        "lists": lists,
    }
    in_memory |= common.row_and_type_flags(how)
    table = None
    listing = None
    writer: kcut.files.Stream | kcut.files.Table
    if common.in_blocks(file, True if scheduler else stream, {**named, "cap": caps, **in_memory}):
        writer = kcut.files.Stream(file, columns=o.names(columns), ignore=o.names(ignore))
        if output:
            writer.check_output(output, group_column)
        assert k is not None  # since a cap is not honoured in blocks
        result = writer.solve(k, time_limit=clock.left, scheduler=scheduler, **asked)
        assert result.sums is not None
        used = writer.columns
        facts = common.data_facts((len(result.labels), result.sums.shape[1]), used, writer.unused)
        facts.append(("Read in", counted(writer.blocks, "block")))
        notes = list(writer.notes)
    else:
        roles = [] if graph else [name for names in named.values() for name in names or ()]
        loaded = common.load(
            file, graph, graph_format, how, columns, (ignore or []) + roles, nodes, node_id
        )
        writer = table = loaded.table
        if output:
            writer.check_output(output, group_column)
        if lists:
            listing = Lists(loaded, lists, list_column, [file, nodes, initial, output, certificate])
            listing.check(k or 1)
        start = loaded.read_labels(initial) if initial else None
        asked |= _constraints(loaded, k or 1, named, o.settings(caps, "--cap"), bool(nodes))
        asked |= {"initial": start, "slack": slack}
        asked |= {"objective": objective, "method": method}
        result = kcut.solve(loaded.named, k, time_limit=clock.left, **asked)
        used = loaded.columns
        facts = common.problem_facts(loaded)
        notes = list(dict.fromkeys([*loaded.notes, *table.notes]))
        notes += table.output_notes(output) if output else ()

    def write_files() -> None:
        if certificate:
            result.certificate.save(certificate)
        if listing:
            notes.extend(listing.write(result))

    def write_table() -> None:
        if output:
            writer.write(result.labels, output, group_column)

    outputs.write(write_files, write_table)
    if as_json:
        with_labels = table is not None or len(result.labels) <= _LISTED_LABELS
        content = result.to_dict(labels=with_labels)
        common.say_json({**content, "columns": used, "notes": [*result.notes, *notes]})
    else:
        facts += [fact for fact in result.facts() if fact[0] != "Parts"]
        facts += common.notes(notes) + common.wrote(
            output, certificate, listing.title if listing else None
        )
        common.say(facts, parts_table(result, used, table) + "\n\n", output)
    common.finish(result)


def _constraints(
    loaded: "kcut.files.ProblemFile",
    k: int,
    named: dict[str, list[str] | None],
    caps: dict[str, float] | None,
    node_table: bool,
) -> dict[str, Any]:
    flags = [f"--{name}" for name, value in {**named, "cap": caps}.items() if value]
    if flags and loaded.columns is None and not node_table:
        graph = isinstance(loaded.problem, kcut.Graph)
        cause = "Give a table of the nodes with --nodes" if graph else "This input is not a table"
        raise kcut.InputError(f"Columns are needed for {' and '.join(flags)}. {cause}.")
    return loaded.table.constraints(k, caps, **named)
