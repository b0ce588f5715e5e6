import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import reference

import kcut


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("kcut.formats.stored.BLOCK_VALUES", 4_000)
    monkeypatch.setattr("kcut.blocks.merge._POOL_ROWS", 600)
    monkeypatch.setattr("kcut.support.cost_model.default_feature_work", lambda *_: 5e7)


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"sizes": "equal"},
        {"shares": [8, 1, 1]},
        {"sizes": [4003, 500, 500], "shares": [8, 1, 1]},
    ],
)
def test_blocks_beat_the_greedy_and_certify_as_in_memory(rng, tmp_path, asked):
    for rows in rng.random((5003, 4)), rng.pareto(1, (5003, 2)).round(), rng.integers(-9, 99, 5003):
        np.save(tmp_path / "rows.npy", rows)
        result = kcut.solve_file(tmp_path / "rows.npy", 3, **asked)
        greedy = kcut.solve(rows, 3, method="greedy", **asked)
        assert result.imbalance == pytest.approx(
            reference.imbalances(rows, result.labels, 3, asked.get("shares")), abs=1e-7
        )
        assert result.imbalance <= greedy.imbalance * (1 + 1e-9)
        assert result.certificate.imbalance_bound == pytest.approx(
            greedy.certificate.imbalance_bound
        )
        verdict = kcut.verify(rows, result.labels, result.certificate)
        assert (verdict.valid, verdict.optimal) == (True, result.optimal)


@pytest.mark.parametrize("output", ["out.parquet", "out.csv", "out.npy"])
def test_a_parquet_folder_from_the_command_line(cli, rng, output):
    table = pl.DataFrame(
        {
            "name": [f"{i:05}" for i in range(3000)],
            "x": rng.random(3000),
            "v": rng.random((3000, 2)),
        }
    )
    Path("data").mkdir()
    for name, part in ("part.2", table[:1700]), ("part.3", table[:0]), ("part.10", table[1700:]):
        part.write_parquet(f"data/{name}.parquet")
    Path("data/_SUCCESS").touch()
    status, out, _ = cli(f"solve data -k 4 --sizes equal -o {output} --certificate c.json --json")
    assert (status, json.loads(out)["sizes"]) == (0, [750] * 4)
    assert cli(f"verify data {output} c.json")[0] == 0
    table.write_parquet("whole.parquet")
    assert cli(f"verify whole.parquet {output} c.json")[0] == 0
    table.with_columns(x=table["x"].reverse()).write_parquet("whole.parquet")
    assert cli(f"verify whole.parquet {output} c.json --stream")[0] == 1
    if output == "out.parquet":
        assert pl.read_parquet(output).drop("group").equals(table)


def test_a_bad_value_is_located(tmp_path):
    rows = np.ones((2000, 2))
    rows[1203, 1] = np.nan
    np.save(tmp_path / "rows.npy", rows)
    with pytest.raises(kcut.InputError, match="row 1203, column 1"):
        kcut.solve_file(tmp_path / "rows.npy", 2)


@pytest.mark.parametrize("output", ["out.parquet", "out.csv", "out.npy"])
def test_a_full_disk_leaves_the_old_output(cli, rng, output):
    resource = pytest.importorskip("resource")
    pl.DataFrame({"x": rng.integers(10**6, size=30_000)}).write_parquet("rows.parquet")
    assert cli(f"solve rows.parquet -k 2 --stream -o {output}")[0] == 0
    before, limits = Path(output).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        status, _, errors = cli(f"solve rows.parquet -k 3 --stream -o {output}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 2
    assert f"Cannot write {output}" in errors
    assert Path(output).read_bytes() == before
    assert len(list(Path().iterdir())) == 2
