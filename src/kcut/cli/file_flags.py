"""The flags on how to read a file. They are declared once, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

import kcut
from kcut.cli.options import names

Command = Callable[..., None]


def _flag(kind: Any, flag: str, text: str, metavar: str | None = None) -> Any:
    option = Option(flag, help=text, metavar=metavar, rich_help_panel="Reading the file")
    return Annotated[kind | None, option]


# Each is a field of `kcut.files.Options`.
_TABLE_FLAGS = {
    "sheet": _flag(str, "--sheet", "A workbook's sheet. By default, the first with a table."),
    "encoding": _flag(str, "--encoding", "A text file's encoding, such as cp1250."),
    "separator": _flag(str, "--separator", "The character between cells, or 'tab' or 'space'."),
    "header": _flag(bool, "--header/--no-header", "Whether a row names the columns."),
    "header_row": _flag(int, "--header-row", "The row that names them, counted from 1.", "N"),
    "skip_rows": _flag(str, "--skip-rows", "Rows that are no data.", "2,3,40-"),
    "keep_rows": _flag(str, "--keep-rows", "Rows that are data, whatever they look like.", "26"),
    "decimal": _flag(str, "--decimal", "The decimal mark: . or ,"),
    "dates": _flag(str, "--dates", "day-first or month-first, for dates such as 03/04/2026."),
    "types": _flag(
        list[str], "--type", "number, category, code, date, duration or choices.", "A=TYPE"
    ),
    "missing": _flag(list[str], "--missing", "Further codes for a gap.", "-999,absent"),
}
_GRAPH_FLAGS = {
    "source": _flag(str, "--source", "An edge list's first end, by name or number.", "A"),
    "target": _flag(str, "--target", "Its second end.", "B"),
    "weight": _flag(str, "--weight", "The edges' weight, or 'none'.", "W"),
    "repeats": _flag(str, "--repeats", "add or once, for an edge that is listed again."),
    "negate": _flag(
        bool, "--negate", "Change the weights' signs, so that the least weight is cut."
    ),
}


def reads_tables(command: Command) -> Command:
    """Give a command the flags for tables. It gets them as `how`, a `kcut.files.Options`."""
    return _with_flags(command, _TABLE_FLAGS)


def reads_tables_and_graphs(command: Command) -> Command:
    return _with_flags(command, _TABLE_FLAGS | _GRAPH_FLAGS)


def _with_flags(command: Command, flags: dict[str, Any]) -> Command:
    @functools.wraps(command)
    def run(**given: Any) -> None:
        how = _options({name: given.pop(name) for name in flags})
        command(how=how, **given)

    own = [item for item in inspect.signature(command).parameters.values() if item.name != "how"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in flags.items()
    ]
    # Typer builds the command line from these two.
    run.__dict__["__signature__"] = inspect.Signature(own + added)
    run.__annotations__ = {item.name: item.annotation for item in own + added}
    return run


def _options(given: dict[str, Any]) -> "kcut.files.Options":
    """The library checks the values."""
    separator = given["separator"]
    given["separator"] = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator, separator)
    given["decimal"] = given["decimal"] or None
    given["dates"] = given["dates"] or None
    given["missing"] = names(given["missing"])
    given["types"] = _types(given["types"])
    return kcut.files.Options(**given)


def _types(given: list[str] | None) -> dict[str, str] | None:
    found = {}
    for text in given or ():
        for pair in [text] if text.count("=") == 1 else text.split(","):
            name, _, kind = pair.rpartition("=")
            if not name:
                raise kcut.InputError(f"--type takes COLUMN=TYPE, not {pair!r}.")
            found[name] = kind.strip()
    return found or None
