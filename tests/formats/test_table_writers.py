"""Random tables, written by the libraries that people use, read back the same."""

import datetime as dt
import decimal
import random
import uuid
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter
from pyarrow import feather

import kcut
from kcut.formats.columns.typed import typed_column

FIRST_NAMES = ["Ada", "Bram", "Cleo", "Dario", "Edda", "Finn", "Gala", "Hugo", "Ines", "Zoë"]
LAST_NAMES = ["Ash", "Birch", "Cedar", "O'Dunn", "Müller"]
TITLES = {
    "name": ["name", "Pupil", "who", "Nombre"],
    "count": ["age", "n_visits", "Score", "q1"],
    "measure": ["weight", "bmi", "Height_cm", "x"],
    "category": ["site", "Arm", "kind"],
    "date": ["joined", "Visit", "day"],
    "flag": ["smokes", "Paid"],
}
SEEDS = range(4)


def random_table(draw):
    """A data frame whose first column names the rows, and each column's sort."""
    n = draw.randint(9, 40)
    people = [f"{first} {last}" for first in FIRST_NAMES for last in LAST_NAMES]
    levels = draw.choice([["North", "South", "West"], ["a b", "c"], ["été", "hiver", 'the "rest"']])
    makers = {
        "count": lambda: draw.randint(1, 80),
        "measure": lambda: None if draw.random() < 0.1 else draw.randint(-999, 9999) / 100,
        "category": lambda: draw.choice(levels),
        "date": lambda: dt.datetime(2020, 1, 1) + dt.timedelta(draw.randint(0, 2000)),
        "flag": lambda: draw.random() < 0.5,
    }
    sorts = ["count", *draw.sample(list(makers)[1:], draw.randint(0, 4))]
    draw.shuffle(sorts)
    cells = {"name": draw.sample(people, n)}
    cells |= {sort: [makers[sort]() for _ in range(n)] for sort in sorts}
    titles = {sort: draw.choice(TITLES[sort]) for sort in cells}
    frame = pd.DataFrame({titles[sort]: own for sort, own in cells.items()})
    return frame, {title: sort for sort, title in titles.items()}


def assert_read_back(path, frame, sorts, headed=True):
    """The columns must mean the same. An index may come with them, but is not matched."""
    sheet = kcut.files.read_table(path)._sheet
    assert len(sheet.frame) == len(frame)
    names = list(sorts) if headed else sheet.frame.columns[-len(sorts) :]
    if headed and names[0] not in sheet.frame.columns:  # JSON does not keep an index's name
        names[0] = sheet.index[0]
    for extra in set(sheet.frame.columns) - set(names):
        assert typed_column(sheet, extra).kind == "identifier"
    for name, (title, sort) in zip(names, sorts.items(), strict=True):
        column, expected = typed_column(sheet, name), frame[title]
        if sort == "name":
            assert (column.kind, sheet.frame[name].to_list()) == ("identifier", list(expected))
        elif sort == "category":
            assert [column.levels[code] for code in column.values] == list(expected)
        elif sort == "date":
            seconds = (expected - dt.datetime(1970, 1, 1)).dt.total_seconds()
            assert (column.kind, column.values.tolist()) == ("date", list(seconds))
        elif sort == "flag":
            assert list(column.values == column.values[0]) == list(expected == expected.iloc[0])
        else:
            np.testing.assert_allclose(column.values, expected.astype(float), rtol=1e-6)


def with_index(frame, kind, draw):
    if kind == "names":
        return frame.set_index(frame.columns[0])
    if kind == "unnamed":
        return frame.set_index(frame.columns[0]).rename_axis(None)
    indexes = {
        "default": frame.index,
        "from ten": pd.RangeIndex(10, 10 + len(frame)),
        "shuffled": draw.sample(range(200), len(frame)),
        "dates": pd.date_range("2024-01-01", periods=len(frame)),
    }
    return frame.set_axis(indexes[kind])


PANDAS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "csv in Europe": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", na_rep="NA"),
    "csv quoted": lambda frame, path: frame.to_csv(path, quoting=1, encoding="utf-8-sig"),
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t", float_format="%.6e"),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: feather.write_feather(frame, path),
    "openpyxl": lambda frame, path: frame.to_excel(path, engine="openpyxl"),
    "xlsxwriter": lambda frame, path: frame.to_excel(
        path, engine="xlsxwriter", startrow=2, startcol=1
    ),
    **{
        f"json {orient} {dates}": lambda frame, path, orient=orient, dates=dates: frame.to_json(
            path, orient=orient, date_format=dates
        )
        for orient in ("columns", "index", "split", "table")
        for dates in ("iso", "epoch")
        if (orient, dates) != ("table", "epoch")
    },
}


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("index", ["default", "from ten", "shuffled", "dates", "names", "unnamed"])
@pytest.mark.parametrize("writer", PANDAS)
def test_pandas_with_its_index(tmp_path, writer, index):
    for seed in SEEDS:
        draw = random.Random(f"{writer} {index} {seed}")
        frame, sorts = random_table(draw)
        path = tmp_path / "table.xlsx"
        PANDAS[writer](with_index(frame, index, draw), path)
        assert_read_back(path, frame, sorts)


@pytest.mark.parametrize("writer", ["csv", "openpyxl"])
@pytest.mark.parametrize("title", ["Name", None])
def test_pandas_with_two_rows_of_titles(tmp_path, rng, writer, title):
    columns = pd.MultiIndex.from_product([["A", "B"], ["low", "high"]])
    frame = pd.DataFrame(rng.integers(50, size=(10, 4)), pd.Index(FIRST_NAMES, name=title), columns)
    PANDAS[writer](frame, tmp_path / "table.xlsx")
    table = kcut.files.read_table(tmp_path / "table.xlsx")
    assert table.cells(table.columns[0], range(len(table))) == FIRST_NAMES


def polars_frame(frame):
    single = pl.col(pl.Float64).cast(pl.Float32)
    return pl.from_pandas(frame).with_columns(single, pl.col(pl.Datetime).cast(pl.Date))


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]


def by_openpyxl(frame, path):
    book = openpyxl.Workbook(write_only=True, iso_dates=True)
    page = book.create_sheet()
    for row in rows_of(frame):
        page.append(row)
    book.save(path)


def by_xlsxwriter(frame, path):
    options = {"constant_memory": True, "default_date_format": "d mmm yy", "date_1904": True}
    with xlsxwriter.Workbook(path, options) as book:
        page = book.add_worksheet()
        for number, row in enumerate(rows_of(frame)):
            page.write_row(number, 0, row)


OTHERS = {
    "records": lambda frame, path: frame.to_json(path, orient="records", date_format="epoch"),
    "lines": lambda frame, path: frame.to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
    "csv": lambda frame, path: frame.to_csv(path, index=False, lineterminator="\r\n"),
    "stata": lambda frame, path: frame.to_stata(path, version=118),
    "polars csv": lambda frame, path: polars_frame(frame).write_csv(path, null_value="null"),
    "polars json": lambda frame, path: polars_frame(frame).write_json(path),
    "polars lines": lambda frame, path: polars_frame(frame).write_ndjson(path),
    "polars parquet": lambda frame, path: polars_frame(frame).write_parquet(path),
    "polars feather": lambda frame, path: polars_frame(frame).write_ipc(path, compression="zstd"),
    "polars stream": lambda frame, path: polars_frame(frame).write_ipc_stream(path),
    "polars excel": lambda frame, path: polars_frame(frame).write_excel(path),
    "polars totals": lambda frame, path: polars_frame(frame).write_excel(path, column_totals=True),
    "openpyxl": by_openpyxl,
    "xlsxwriter": by_xlsxwriter,
    "sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, str(path), compress=True),
    "dta": lambda frame, path: pyreadstat.write_dta(frame, str(path)),
    "xpt": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
}


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("writer", OTHERS)
def test_other_writers(tmp_path, writer):
    for seed in SEEDS:
        frame, sorts = random_table(random.Random(f"{writer} {seed}"))
        OTHERS[writer](frame, tmp_path / "table.xlsx")
        assert_read_back(tmp_path / "table.xlsx", frame, sorts)


HEADLESS = {
    "csv": lambda frame, path: frame.to_csv(path, header=False, index=False),
    "excel": lambda frame, path: frame.to_excel(path, header=False, index=False),
    "values": lambda frame, path: frame.to_json(path, orient="values", date_format="iso"),
}


@pytest.mark.parametrize("writer", HEADLESS)
def test_no_row_is_lost_without_a_header(tmp_path, writer):
    for seed in range(40):
        frame, sorts = random_table(random.Random(f"{writer} {seed}"))
        HEADLESS[writer](frame, tmp_path / "table.xlsx")
        assert_read_back(tmp_path / "table.xlsx", frame, sorts, headed=False)


@pytest.mark.parametrize("frequency", ["Y", "Q", "M", "W", "W-WED", "D", "h", "min"])
def test_periods_come_back_as_periods(tmp_path, frequency):
    periods = pd.period_range("1969-12-20", periods=6, freq=frequency)
    frame = pd.DataFrame({"when": periods, "x": range(6)}, index=list("abcdef"))
    frame.to_parquet(tmp_path / "in.parquet")
    table = kcut.files.read_table(tmp_path / "in.parquet")
    shown = [str(cell) for cell in table.cells("when", range(6))]
    assert [pd.Period(cell).start_time for cell in shown] == list(periods.start_time)
    table.write([0, 1] * 3, tmp_path / "out.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "out.parquet"), frame.assign(group=[0, 1] * 3)
    )


def arrow_columns():
    numbers = [1, 2, None, 4, 2, 1]
    texts = ["a", "b", None, "a", "b", "c"]
    for kind in pa.int8(), pa.uint64(), pa.date32(), pa.time64("ns"), pa.duration("s"):
        yield pa.array(numbers, kind)
    yield pa.array(numbers, pa.timestamp("ns", "+05:30"))
    yield pa.array(np.arange(6, dtype=np.float16))
    yield pa.array([own and decimal.Decimal(own) / 4 for own in numbers])
    yield pa.nulls(6)
    yield pa.array([own and b"\xff" * own for own in numbers])
    yield pa.array([own and uuid.UUID(int=own).bytes for own in numbers], pa.uuid())
    yield pa.array(texts).dictionary_encode()
    yield pa.array([own and [own] * 2 for own in texts])
    yield pa.array([own and {"x": own} for own in numbers])
    yield pa.array([[{"x": own}] for own in numbers])
    yield pa.array([[("k", own)] for own in numbers], pa.map_(pa.string(), pa.int64()))
    yield pa.FixedShapeTensorArray.from_numpy_ndarray(np.ones((6, 2, 2)))
    yield pa.array(pd.interval_range(0, 6).array)
    yield pa.array(pd.period_range("2020-01-01", periods=6, freq="ms").array)


USES = [
    "ignore", "columns", "stratify", "together", "apart", "fixed", "allowed", "id", "avoid",
    "previous", "clusters", "one_of", "never_alone", "cover", "stay", "prefer",
]  # fmt: skip


def use_in_every_way(table):
    title = "^odd.*$"
    for keywords in [{}, {"draws": 2}, {"caps": {title: 99}}, *({use: title} for use in USES)]:
        with suppress(kcut.InputError):
            str(kcut.split(table, 2, time_limit=0, **keywords))
    for kind in "number", "category", "date", "duration", "choices":
        with suppress(kcut.InputError):
            kcut.split(table, 2, time_limit=0, types={title: kind}, missing=[1])


@pytest.mark.parametrize("column", list(arrow_columns()), ids=lambda column: str(column.type))
def test_no_type_of_column_gives_a_traceback(tmp_path, column):
    stored = pa.table({"x": [3, 1, 4, 1, 5, 9], "^odd.*$": column})
    pq.write_table(stored, path := tmp_path / "in.parquet")
    table = kcut.files.read_table(path)
    use_in_every_way(table)
    assert len(kcut.split(stored, 2, time_limit=0).labels) == 6
    for suffix in ".csv", ".xlsx", ".parquet":
        table.write([0, 1] * 3, out := tmp_path / f"out{suffix}")
        assert kcut.files.read_table(out).columns == ["x", "^odd.*$", "group"]
    for read in kcut.files.read_features, kcut.read_graph, kcut.files.read_qubo:
        with suppress(kcut.InputError):
            read(path)


@pytest.mark.parametrize(
    "column",
    [
        np.arange(6) * 1j,
        pd.arrays.SparseArray([0, 0, 1, 0, 2, 0]),
        pd.interval_range(0, 6),
        pd.cut(range(6), 2),
        pd.period_range("2020", periods=6, freq="Q"),
        pd.date_range("2020", periods=6, tz="Asia/Tokyo"),
        pd.array([1, None, 3, 4, 5, 6], "UInt64"),
        [2**70, 1, 2, 3, 4, 5],
        [{1}, (2,), None, b"x", 1.5, dt.time()],
    ],
    ids=lambda column: str(pd.Series(column).dtype),
)
def test_nor_does_any_in_a_data_frame(column):
    frame = pd.DataFrame({"x": [3, 1, 4, 1, 5, 9], "^odd.*$": column})
    use_in_every_way(frame)
    assert len(kcut.split(frame, 2, time_limit=0, ignore="^odd.*$").labels) == 6
