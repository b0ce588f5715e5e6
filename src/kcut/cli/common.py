"""Loading a problem, guarding outputs and printing, for every command."""

import json
import os
import sys
from collections.abc import Mapping, Sequence

import typer

import kcut
from kcut.cli.flags import Given
from kcut.cli.statuses import INTERRUPTED
from kcut.terminal import counted, listed, printable

Facts = list[tuple[str, str]]

_TITLE_WIDTH = 11


def is_graph(given: Given) -> bool:
    return bool(given["graph"] or given["format"] or given["nodes"])


def load(
    file: str, given: Given, graph: bool = False, used_by_rules: Sequence[str] = ()
) -> "kcut.files.ProblemFile":
    """The features or the graph in a file. Columns that rules use are no features."""
    if given["id"] and not given["nodes"]:
        raise kcut.InputError("--id names a column of --nodes, which is not given.")
    if not (graph or is_graph(given)):
        if given["negate"]:
            raise kcut.InputError("--negate is for graphs. Add --graph if FILE is one.")
        ignored = [*(given["ignore"] or ()), *used_by_rules] or None
        asked = {name: given[name] for name in ("columns", "count", "items")}
        return kcut.files.read_features(file, given.how, ignore=ignored, **asked)
    if given["columns"] or given["ignore"]:
        raise kcut.InputError("--columns and --ignore are for tables, not graphs.")
    if given["count"] or given["items"]:
        raise kcut.InputError("--count and --items are for tables, not graphs.")
    asked = {name: given[name] for name in ("format", "nodes", "id")}
    return kcut.files.read_graph(file, given.how, **asked)


def load_qubo(file: str, given: Given) -> "kcut.files.QuboFile":
    asked = {name: given[name] for name in ("format", "off_diagonal", "problem")}
    return kcut.files.read_qubo(file, given.how, **asked)


def in_blocks(file: str, given: Given, stream: bool | None, whole: Mapping[str, object]) -> bool:
    """Whether to work in blocks. `whole` holds the flags that need all the data in memory."""
    whole = {
        **whole,
        "skip-rows": given["skip_rows"],
        "type": given["types"],
        **{name: given[name] for name in ("missing", "count", "items")},
    }
    flags = [f"--{name}" for name, value in whole.items() if value]
    if stream or os.path.isdir(file):
        if flags:
            raise kcut.InputError(
                f"{' and '.join(flags)} cannot be honoured when the file is read in blocks; only "
                "--sizes and --shares can."
            )
        return True
    return stream is None and not flags and file != "-" and kcut.files.should_stream(file)


def file_facts(loaded: "kcut.files.ProblemFile") -> Facts:
    """For a command that balances no node weights."""
    weighted = isinstance(loaded.problem, kcut.Graph) and loaded.problem.node_weights is not None
    unused = ["The nodes' own weights are not used."] if weighted else []
    return problem_facts(loaded) + notes([*loaded.notes, *unused])


def problem_facts(loaded: "kcut.files.ProblemFile") -> Facts:
    problem = loaded.problem
    if isinstance(problem, kcut.Graph):
        return [("Graph", f"{problem.n:,} nodes, {problem.m:,} edges")]
    used = loaded.columns
    unused = [name for name in loaded.table.columns if name not in used] if used else []
    return data_facts(problem.shape, used, unused)


def data_facts(shape: Sequence[int], used: list[str] | None, unused: list[str] | None) -> Facts:
    size = f"{counted(shape[0], 'row')} × {counted(shape[1], 'column')}"
    facts = [("Data", f"{size}: {listed(used)}" if used else size)]
    if unused:
        facts.append(("Not used", listed(unused)))
    return facts


def notes(texts: Sequence[str]) -> Facts:
    return [("Note", text) for text in texts]


def say(facts: Facts, heading: str = "", output: str | None = None) -> None:
    """Print a summary, on standard error if the table itself goes to standard output."""
    lines = "\n".join(f"{name:<{_TITLE_WIDTH}}{printable(text)}" for name, text in facts)
    print(heading + lines, file=sys.stderr if output == "-" else sys.stdout, flush=True)


def wrote(*paths: str | None) -> Facts:
    written = [path for path in paths if path is not None and path != "-"]
    return [("Wrote", ", ".join(written))] if written else []


def say_json(content: Mapping[str, object]) -> None:
    print(json.dumps(content, allow_nan=False, default=str), flush=True)


def finish(result: "kcut.Result | kcut.QuboResult") -> None:
    if result.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)
