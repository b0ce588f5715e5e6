"""A large table of the kinds of column that people keep."""

import numpy as np
import polars as pl


def mixed_table(n, rng):
    """An id, ten numbers (half with gaps), six categories, two booleans and a date."""
    columns = {"id": [f"P{i:07}" for i in range(n)]}
    for j in range(10):
        gaps = rng.random(n) < 0.02 * (j % 2)
        columns[f"x{j}"] = np.where(gaps, np.nan, rng.lognormal(3, 0.5, n).round(2))
    for levels in 3, 5, 8, 12, 30, 200:
        columns[f"c{levels}"] = rng.choice([f"level {i}" for i in range(levels)], n)
    columns["smokes"] = rng.random(n) < 0.2
    columns["treated"] = rng.random(n) < 0.5
    columns["seen"] = np.datetime64("2024-01-01") + rng.integers(0, 900, n)
    return pl.DataFrame(columns).fill_nan(None)
