"""Making the groups that the page asks for."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import kcut
from kcut.app import account, downloads
from kcut.app.command import command, output_name
from kcut.app.settings import Flags, Settings, keywords
from kcut.app.uploads import Answer, Read, Upload, answer_to, failure

_SIZING = {"k", "group_size", "names", "sizes", "shares"}
_BY_CHANCE = {"draws", "chance"}
_USUAL_COLUMN = "group"


def split(
    settings: Settings, content: bytes, progress: Callable[["kcut.Progress"], None]
) -> Answer:
    """The groups and their files. `progress` may raise `KeyboardInterrupt` to stop early."""
    try:
        return answer_to(settings, content, partial(_groups, progress=progress))
    except KeyboardInterrupt:
        return failure("run", "You stopped it before it had any groups that keep the rules.")


def _groups(upload: Upload, read: Read, progress: Callable[["kcut.Progress"], None]) -> Answer:
    table = read.table
    flags = _with_defaults(read.settings.flags(table.columns), table.columns)
    asked = keywords("split", flags, table.columns)
    column = asked.get("group_column", _USUAL_COLUMN)
    table.check_output(upload.folder / downloads.GROUPS, column, asked.get("rounds"))
    groups = kcut.split(table, progress=progress, **asked)
    files = downloads.of_split(upload, table, groups, column)
    return account.of_split(upload, read, groups) | {
        "files": files,
        "command": _command(upload.settings.file, flags, groups),
        "repeat": _how_it_repeats(flags, groups),
    }


def _with_defaults(flags: Flags, columns: list[str]) -> Flags:
    """The page's defaults, where they differ from those of the command line."""
    defaults = {}
    if not flags.keys() & _SIZING:
        defaults["k"] = ["2"]
    if "names" not in flags:
        defaults["count_from"] = ["1"]
    if flags.keys() & _BY_CHANCE:  # a draw that can be foreseen is not fair
        defaults["seed"] = ["random"]
    if (title := _free_title(columns)) != _USUAL_COLUMN:
        defaults["group_column"] = [title]
    return flags | {name: texts for name, texts in defaults.items() if name not in flags}


def _free_title(columns: list[str]) -> str:
    """It must be free with the number of any round after it, too."""
    taken = {re.sub(r"_[0-9]+$", "", column.strip().casefold()) for column in columns}
    title = _USUAL_COLUMN
    while title in taken:
        title = f"new_{title}"
    return title


def _command(file: str, flags: Flags, groups: "kcut.Split[Any]") -> str:
    outputs = {"output": downloads.GROUPS, "report": downloads.REPORT}
    if groups.draws is not None:
        outputs["save_draws"] = downloads.DRAWS
    added = {name: [output_name(usual, file)] for name, usual in outputs.items()}
    if "seed" in flags:
        added["seed"] = [str(groups.seed)]
    return command("split", file, flags | added)


def _how_it_repeats(flags: Flags, groups: "kcut.Split[Any]") -> str:
    start = "This command, run in the file's folder,"
    if groups.result.stop_reason == "interrupted":
        return f"{start} searches to the end, so it may give other groups:"
    if "time_limit" in flags:
        return f"{start} searches for as long, and may give other groups:"
    return f"{start} gives the same groups:"
