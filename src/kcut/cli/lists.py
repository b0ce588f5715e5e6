"""`kcut solve --lists`."""

import glob
import os
import re

import kcut
from kcut.cli import outputs
from kcut.cli.naming import naming_column
from kcut.terminal import listed


class Lists:
    """A file for each part. `others` are the command's other files, which none may replace."""

    def __init__(
        self, loaded: "kcut.files.ProblemFile", pattern: str, column: str | None,
        others: list[str | None],
    ) -> None:  # fmt: skip
        self._table = loaded.table
        self._pattern = pattern
        self._column = column or naming_column(loaded.table.columns, loaded.columns or ())
        self._others = [path for path in others if path]
        self.title = pattern

    def check(self, k: int) -> list[str]:
        paths = self._table.check_lists(k, self._pattern, self._column)
        outputs.guard(self._others, None, paths)
        return paths

    def write(self, result: "kcut.Result") -> list[str]:
        """Returns the notes on what was written."""
        k = len(result.sizes)
        paths = self.check(k)
        self._table.write_lists(result.labels, k, self._pattern, self._column)
        self.title = paths[0] if k == 1 else f"{paths[0]} to {paths[-1]}"
        notes = []
        if empty := [path for path, size in zip(paths, result.sizes, strict=True) if size == 0]:
            notes.append(
                f"Nothing is listed in {listed(empty)}. Given no names, pytest runs every test."
            )
        if stale := self._later_lists(k):
            notes.append(
                f"Lists from an earlier run with more parts are still there: {', '.join(stale)}. "
                "Delete them, or what they name will be done twice."
            )
        return notes

    def _later_lists(self, k: int) -> list[str]:
        """The files that have the lists' name, with a number from k on."""
        pieces = self._pattern.split("{part}")
        found = {}
        for path in glob.glob("[0-9]*".join(map(glob.escape, pieces)), include_hidden=True):
            digits = (len(path) - len("".join(pieces))) // (len(pieces) - 1)
            number = path[len(pieces[0]) :][:digits]
            if re.fullmatch("[1-9][0-9]*", number) and int(number) >= k:
                found[int(number)] = number.join(pieces)
        return [found[part] for part in sorted(found) if os.path.exists(found[part])]
