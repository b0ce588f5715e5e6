"""Keeping Polars from taking a column's title for a pattern.

Polars works on a series by selecting its name, and reads a name such as ``^price in $`` as a
regular expression. A space after it makes it plain text.
"""

import polars as pl


def inert(column: pl.Series) -> pl.Series:
    """The column under a name that is safe to work with."""
    name = column.name
    return column.alias(f"{name} ") if name.startswith("^") and name.endswith("$") else column


def title_of(column: pl.Series) -> str:
    """The name that a column had before it was made `inert`."""
    name = column.name
    return name[:-1] if name.startswith("^") and name.endswith("$ ") else name
