"""`kcut solve`."""

from dataclasses import replace
from typing import Any

import kcut
from kcut.cli import common, outputs
from kcut.cli.clock import Clock
from kcut.cli.flags import File, Given, with_flags
from kcut.cli.lists import Lists
from kcut.cli.parts import parts_table
from kcut.cli.patterns import patterns_of, patterns_table
from kcut.options.mentions import as_message
from kcut.terminal import counted

_LISTED_LABELS = 1_000_000  # a streamed run's labels past this would swamp the JSON
_RULES = ("stratify", "together", "apart", "fixed", "allowed")  # which name columns
_QUANTITIES = ("quantity", "qty", "count", "pieces", "pcs", "demand")
_IN_BLOCKS = ("k", "sizes", "shares", "seed", "threads", "scheduler")  # all that blocks can take


@with_flags
def solve(file: File, given: Given) -> None:
    """Split rows so that their sums match, or cut a graph.

    The numbers are taken as they are. Text columns and identifiers are carried to the output.
    """
    clock = Clock(given["time_limit"])
    output = given["output"]
    certificate = given["certificate"]
    group_column = given["group_column"]
    initial = given["initial"]
    outputs.guard([file, given["nodes"], given["items"]], output, [certificate], given["json"])
    outputs.guard([initial], None, [certificate])  # only new labels may replace those resumed from
    _check_flags(given)
    table = None
    listing = None
    patterns = None
    writer: kcut.files.Stream | kcut.files.Table
    stream = True if given["scheduler"] else given["stream"]
    if common.in_blocks(file, given, stream, _needing_memory(given)):
        writer = kcut.files.Stream(file, columns=given["columns"], ignore=given["ignore"])
        if output:
            writer.check_output(output, group_column)
        asked = {name: given[name] for name in _IN_BLOCKS}
        result = writer.solve(time_limit=clock.left, progress=True, **asked)
        assert result.sums is not None
        used = writer.columns
        facts = common.data_facts((len(result.labels), result.sums.shape[1]), used, writer.unused)
        facts.append(("Read in", counted(writer.blocks, "block")))
        notes = list(writer.notes)
    else:
        named = [given[rule] for rule in _RULES if given[rule]]
        columns = [name for own in named for name in ([own] if isinstance(own, str) else own)]
        loaded = common.load(file, given, used_by_rules=columns)
        writer = table = loaded.table
        if output:
            writer.check_output(output, group_column)
        if given["lists"]:
            others = [file, given["nodes"], given["items"], initial, output, certificate]
            listing = Lists(loaded, given["lists"], given["list_column"], others)
            listing.check(given["k"] or 1)
        start = loaded.read_labels(initial) if initial else None
        rules = _constraints(loaded, given)
        rules["node_weights"] = _node_weights(loaded, given)
        asked = given.keywords(initial=start, progress=True, **rules, time_limit=clock.left)
        try:
            result = kcut.solve(loaded.named, **asked)
        except kcut.InfeasibleError as error:
            raise kcut.InputError(as_message(error.args[0]).with_rows(loaded.row_name)) from None
        named_notes = (as_message(note).with_rows(loaded.row_name) for note in result.notes)
        result = replace(result, notes=tuple(named_notes))
        patterns = patterns_of(loaded, result) if given["count"] else None
        used = loaded.columns
        facts = common.problem_facts(loaded)
        notes = list(dict.fromkeys([*loaded.notes, *table.notes]))
        notes += table.output_notes(output) if output else ()
        notes += _quantity_notes(used or [], given)

    def write_files() -> None:
        if certificate:
            result.certificate.save(certificate)
        if listing:
            notes.extend(listing.write(result))

    def write_table() -> None:
        if output:
            writer.write(result.labels, output, group_column)

    outputs.write(write_files, write_table)
    if given["json"]:
        with_labels = table is not None or len(result.labels) <= _LISTED_LABELS
        content = result.to_dict(labels=with_labels)
        content |= {"patterns": patterns} if patterns else {}
        common.say_json({**content, "columns": used, "notes": [*result.notes, *notes]})
    else:
        facts += [fact for fact in result.facts() if fact[0] != "Parts"]
        facts += common.notes(notes) + common.wrote(
            output, certificate, listing.title if listing else None
        )
        shown = (
            patterns_table(patterns, used or []) if patterns else parts_table(result, used, table)
        )
        common.say(facts, shown + "\n\n", output)
    common.finish(result)


def _check_flags(given: Given) -> None:
    if given["k"] is None and not given["caps"]:
        raise kcut.InputError("Give -k, the number of parts, or --cap to find the fewest parts.")
    if given["k"] is None and (given["fixed"] or given["allowed"]):
        raise kcut.InputError("--fixed and --allowed name parts, so they need -k.")
    if given["list_column"] and not given["lists"]:
        raise kcut.InputError("--list-column needs --lists, which names the files.")


def _quantity_notes(used: list[str], given: Given) -> list[str]:
    if given["k"] is not None or given["count"]:
        return []
    return [
        f"{name!r} was balanced as a load. If it counts pieces, pass it to --count."
        for name in used
        if name.casefold() in _QUANTITIES and name not in given["caps"]
    ]


def _needing_memory(given: Given) -> dict[str, object]:
    """The flags that cannot be honoured in blocks, each with a value that is true if it is set."""
    return {
        **{name: given[name] for name in (*_RULES, "initial", "slack", "lists", "connected")},
        "tolerance": given["tolerance"] is not None,
        "node-weights": given["node_weights"],
        "gap": given["gap"] is not None,
        "max-moves": given["max_moves"] is not None,
        "cap": given["caps"],
        "graph": common.is_graph(given),
        "method": given["method"] != "auto",
        "objective": given["objective"] != "imbalance",
    }


def _node_weights(loaded: "kcut.files.ProblemFile", given: Given) -> Any:
    import numpy as np  # not at the top, where `kcut --help` would wait for it

    columns = given.read("node_weights", loaded.table.columns)
    if columns and not given["nodes"]:
        raise kcut.InputError("--node-weights names columns of --nodes, which is not given.")
    return np.column_stack([loaded.table.numbers(name) for name in columns]) if columns else None


def _constraints(loaded: "kcut.files.ProblemFile", given: Given) -> dict[str, Any]:
    """A value for each rule, in place of the columns that it names."""
    named = {rule: given[rule] for rule in _RULES}
    flags = [f"--{name}" for name, value in {**named, "cap": given["caps"]}.items() if value]
    if flags and loaded.columns is None and not given["nodes"]:
        graph = isinstance(loaded.problem, kcut.Graph)
        cause = "Give a table of the nodes with --nodes" if graph else "This input is not a table"
        raise kcut.InputError(f"Columns are needed for {' and '.join(flags)}. {cause}.")
    return loaded.table.constraints(given["k"] or 1, given["caps"], **named)
