"""Test and control regions whose daily sales track each other. The sales are simulated."""

import numpy as np
import polars as pl

import kcut

rng = np.random.default_rng(0)
sales = rng.lognormal(7, 0.6, (40, 1)) * np.exp(rng.normal(0, 0.03, (40, 60)).cumsum(axis=1))
regions, days = np.indices(sales.shape).reshape(2, -1)
daily = pl.DataFrame({"region": regions, "day": days, "sales": sales.ravel().round()})

# kcut matches columns, so give each region one row, with a column for each day.
wide = daily.pivot("day", index="region", values="sales")
split = kcut.split(
    wide, names=["test", "control"], sizes=[8, 8], rest="unused", ignore="region", moments=1
)
series = wide.drop("region").to_numpy()
ratios = series[split.labels == 0].sum(axis=0) / series[split.labels == 1].sum(axis=0)
apart = np.sqrt(np.mean((ratios - 1) ** 2))
print(f"The daily totals are {apart:.1%} apart.")
