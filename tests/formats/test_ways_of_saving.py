"""One clean table, saved in many ways at once, must give the same typed columns."""

import bz2
import csv
import datetime as dt
import gzip
import io
import json
import lzma
import random
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import kcut
from kcut.formats.columns.typed import typed_column

TITLES = ["id", "age", "weight", "site", "born", "lap"]
SITES = {
    "cp1252": ["Besançon", "Málaga", "Köln"],
    "cp1250": ["Łódź", "Białystok", "Częstochowa"],
    "cp1251": ["Москва", "Казань", "Самара"],
    "gbk": ["北京", "上海", "重庆"],
}


def clean_table(draw, sites):
    return [
        [
            f"P{i:02}",
            draw.randint(18, 80),
            None if i % 9 == 4 else draw.randint(500, 999) / 10,
            sites[i % 3],
            dt.date(draw.randint(1950, 1999), draw.randint(1, 12), 13 + i % 15),
            dt.timedelta(seconds=draw.randint(60, 9000)),
        ]
        for i in range(draw.randint(12, 40))
    ]


def with_clutter(draw, rows, spelt):
    """The header and the rows, among what people put around them."""
    header = [TITLES]
    body = [list(row) for row in spelt]
    if draw.random() < 0.3:
        body.insert(7, TITLES)
    if draw.random() < 0.3:
        body[4:4] = [[], ["Second ward"]]
    ages = [row[1] for row in rows]
    summaries = [["Total", sum(ages)], ["Mean", round(np.mean(ages), 1)], [None, sum(ages)]]
    body += draw.choice([[], summaries[:1], summaries[:2], summaries[1:2], summaries[2:]])
    body += draw.choice([[], [["* fasting"]], [[], ["Source: ward 3"], ["Weighed by the nurse"]]])
    above = [
        [], [["Cohort 2026"]], [["Cohort 2026"], []], [["Study", "pilot"], ["Wave", 3], []],
        [["Subject", "Baseline", None, "Origin", None, "Fitness"]],
    ]  # fmt: skip
    below = [
        [], [[None, "years", "kg"]], [["Who", "How old?", "How heavy?", "Where", "When", "Time"]],
        [["Points possible", 100, 100]],
    ]  # fmt: skip
    return draw.choice(above) + header + draw.choice(below) + body


def as_text(draw, rows, encoding):
    separator = draw.choice(",;\t|")
    decimal = draw.choice(".,") if separator != "," else "."
    unit = draw.choice(["{}", "{}", "{} kg", "{}kg", "${}", " {} "])
    day = draw.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d %b %Y", "%B %d, %Y"])
    gap = draw.choice(["", "NA", "n/a", "-", "#N/A"])
    lap = draw.choice([str, lambda t: f"{t.seconds // 60}m {t.seconds % 60}s"])
    encoding = draw.choice([encoding, "utf-8", "utf-8-sig", "utf-16"])
    forms = [str, str.upper, " {}".format]
    if encoding.startswith("utf"):
        forms.append(lambda site: unicodedata.normalize("NFD", site))
    spelt = [
        [
            name,
            draw.choice(["{}", "{}", "{}" + decimal + "0"]).format(age),
            gap if weight is None else unit.format(str(weight).replace(".", decimal)),
            draw.choice(forms)(site) if at > 2 else site,
            born.strftime(day),
            lap(time),
        ]
        for at, (name, age, weight, site, born, time) in enumerate(rows)
    ]
    lines = with_clutter(draw, rows, spelt)
    if draw.random() < 0.5:  # as a spreadsheet exports it
        lines = [line + [None] * (len(TITLES) - len(line)) for line in lines]
    text = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = draw.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(lines)
    pack = draw.choice([bytes, bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
    return pack(text.getvalue().encode(encoding))


def zipped(data):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("export/table.csv", data)
        archive.writestr("__MACOSX/._table.csv", b"\0")
    return content.getvalue()


def as_workbook(draw, rows):
    book = openpyxl.Workbook()
    page = book.active
    if draw.random() < 0.4:
        page.append(["About this file"])
        page.append(["See the next sheet"])
        page = book.create_sheet("Wave 3")
    margin = [None] * draw.randint(0, 2)
    for line in with_clutter(draw, rows, rows):
        page.append(margin + line)
    if draw.random() < 0.4:
        page.cell(draw.randint(1, 9), 12, "ask the ward")
    book.save(content := io.BytesIO())
    return content.getvalue()


def assert_same_columns(path, rows):
    sheet = kcut.files.read_table(path)._sheet
    assert sheet.frame.columns == TITLES
    name, age, weight, site, born, lap = (typed_column(sheet, title) for title in TITLES)
    assert name.kind == "identifier"
    assert age.values.tolist() == [row[1] for row in rows]
    np.testing.assert_array_equal(weight.values, np.array([row[2] for row in rows], float))
    assert [site.levels[code] for code in site.values] == [row[3] for row in rows]
    assert (born.values / 86_400).tolist() == [(r[4] - dt.date(1970, 1, 1)).days for r in rows]
    assert lap.values.tolist() == [row[5].seconds for row in rows]


@pytest.mark.parametrize("seed", range(150))
def test_text_and_workbooks(tmp_path, seed):
    draw = random.Random(seed)
    encoding = draw.choice(list(SITES))
    rows = clean_table(draw, SITES[encoding])
    content = as_text(draw, rows, encoding) if seed % 3 else as_workbook(draw, rows)
    (tmp_path / "table").write_bytes(content)
    assert_same_columns(tmp_path / "table", rows)


def test_formats_with_types(tmp_path):
    rows = clean_table(random.Random(0), SITES["cp1252"])
    frame = pd.DataFrame(rows, columns=TITLES)
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_feather(tmp_path / "a.feather")
    plain = frame.assign(born=frame["born"].map(str), lap=frame["lap"].map(str))
    for orient in "records", "columns", "split", "table":
        index = {"index": False} if orient == "table" else {}
        plain.to_json(tmp_path / f"{orient}.json", orient=orient, **index)
    plain.to_json(tmp_path / "a.jsonl", orient="records", lines=True)
    (tmp_path / "lists.json").write_text(json.dumps(plain.to_dict("list")))
    pyreadstat.write_sav(plain, tmp_path / "a.sav")
    pyreadstat.write_dta(plain, tmp_path / "a.dta")
    pyreadstat.write_xport(plain, tmp_path / "a.xpt")
    for path in sorted(tmp_path.iterdir()):
        assert_same_columns(path, rows)
