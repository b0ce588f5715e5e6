"""A column's title is text, even where Polars would take it for a pattern."""

from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import kcut

ROWS = range(12)
COLUMNS = {
    "^id$": [f"p{row}" for row in ROWS],
    "^price$": [1.5 * row + 0.25 for row in ROWS],
    "*": [row * row % 7 for row in ROWS],
    "^k.*$": list("abé") * 4,
    "^date$": [f"2024-01-{row + 1:02}" for row in ROWS],
    "^weight$": [f"{row + 3} kg" for row in ROWS],
    "^ticks$": ["a;b", "b", "a;c"] * 4,
    "^foe$": ["p3"] + [None] * 11,
    "^($": [row % 5 for row in ROWS],
}
WRITERS = {
    "csv": pl.DataFrame(COLUMNS).write_csv,
    "parquet": pl.DataFrame(COLUMNS).write_parquet,
    "jsonl": pl.DataFrame(COLUMNS).write_ndjson,
    "xlsx": lambda path: pd.DataFrame(COLUMNS).to_excel(path, index=False),
}


def test_the_price_in_dollars(cli):
    status, output, _ = cli(
        "split -k 2", Path(__file__).parent.parent / "cli/cases/caret_title.csv"
    )
    assert (status, "age, ^price in $ (" in output) == (0, True)


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_command_and_format_keeps_such_titles(cli, suffix):
    WRITERS[suffix](f"in.{suffix}")
    rules = "--stratify ^k.*$ --avoid ^foe$ --cap *=100 --missing -9 --group-column ^g$"
    for output in "out.csv", "out.xlsx", "out.parquet":
        _, said, _ = cli(f"split in.{suffix} -k 2 {rules} --draws 5 --save-draws d.npz -o {output}")
        assert "column '^weight$' as numbers" in said
        assert kcut.files.read_table(output).columns == [*COLUMNS, "^g$"]
        assert cli(f"test {output} --outcome ^price$ --adjust ^k.*$ --draws d.npz")[0] == 0
    assert (
        cli(f"solve in.{suffix} -k 2 --together ^k.*$ --lists {{part}}.txt --skip-rows 5")[0] == 0
    )


def test_graphs_streams_and_frames_keep_them_too(cli):
    Path("edges.csv").write_text("^a$,^b$,^w$\na,b,1.5\nb,c,2\nc,d,3\n")
    Path("nodes.csv").write_text("^a$,^s$\na,x\nb,x\nc,y\nd,y\n")
    assert "6.5 (upper" in cli("solve edges.csv --nodes nodes.csv --stratify ^s$ -k 2")[1]
    frame = pl.DataFrame({"^a$": [1.0, 2, 3, 4], "*": [1, 2, 3, 4]})
    frame.write_parquet("rows.parquet")
    assert cli("solve rows.parquet --stream -k 2 -o out.parquet")[0] == 0
    assert pl.read_parquet("out.parquet").columns == ["^a$", "*", "group"]
    assert kcut.solve(frame, 2).sums.tolist() == [[5, 5], [5, 5]]
