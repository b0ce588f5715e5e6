"""`kcut solve --lists`."""

import kcut
from kcut.cli import common
from kcut.terminal import listed


class Lists:
    """A file for each part. `others` are the command's other files, which none may replace."""

    def __init__(
        self, loaded: "kcut.files.ProblemFile", pattern: str, column: str | None,
        others: list[str | None],
    ) -> None:  # fmt: skip
        self._table = loaded.table
        self._pattern = pattern
        self._column = column or _naming_column(loaded)
        self._others = [path for path in others if path]
        self.title = pattern

    def check(self, k: int) -> list[str]:
        paths = self._table.check_lists(k, self._pattern, self._column)
        common.guard(self._others, None, paths)
        return paths

    def write(self, result: "kcut.Result") -> list[str]:
        """Returns the notes on what was written."""
        k = len(result.sizes)
        paths = self.check(k)
        self._table.write_lists(result.labels, k, self._pattern, self._column)
        self.title = paths[0] if k == 1 else f"{paths[0]} to {paths[-1]}"
        empty = [path for path, size in zip(paths, result.sizes, strict=True) if size == 0]
        if not empty:
            return []
        return [f"Nothing is listed in {listed(empty)}. Given no names, pytest runs every test."]


def _naming_column(loaded: "kcut.files.ProblemFile") -> str:
    columns = loaded.table.columns
    return next((name for name in columns if name not in (loaded.columns or ())), columns[0])
