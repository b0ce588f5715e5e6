"""The column by which the output names the rows of a table."""

from collections.abc import Container, Sequence


def naming_column(columns: Sequence[str], used: Container[str]) -> str:
    """The first column that is not balanced, or the first of all if every one is."""
    return next((name for name in columns if name not in used), columns[0])
