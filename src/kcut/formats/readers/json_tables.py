"""Tables in JSON and JSON Lines."""

import json
import re
from typing import Any

import polars as pl

from kcut.formats.kinds import refusal
from kcut.formats.readers.cell_values import as_text, native_column
from kcut.formats.sheet import Sheet, distinct
from kcut.support import limits
from kcut.support.errors import InputError

_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"\]]|-?\d[\d.eE+-]*\s*[,\]]|null|true|false|NaN))')
_SPACE = re.compile(r"\s*")
_DEEPEST = 4  # levels of objects within a record that become columns such as "address.city"

Columns = dict[str, list[Any]]


def is_json(text: str, suffix: str) -> bool:
    return bool(_START.match(text[:1_000])) or (
        suffix in (".json", ".jsonl", ".ndjson") and text.lstrip().startswith(("{", "["))
    )


def read_json(text: str, name: str) -> Sheet:
    """Records, a list, ``{name: number}``, or columns as pandas writes them."""
    notes: list[str] = []
    try:
        documents = _documents(text)
        columns = _columns(documents[0] if len(documents) == 1 else documents, name, notes)
        titles = [title.encode(errors="replace").decode() for title in columns]
        series = map(_series, distinct(titles), columns.values())
        frame = pl.DataFrame(list(series))
    except InputError:
        raise
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if frame.is_empty():
        raise InputError(f"{name} is empty: it has no rows.")
    return Sheet(frame, titles, name, range(1, len(frame) + 1), "record", notes=tuple(notes))


def _documents(text: str) -> list[Any]:
    """One value, or one for each line."""
    decoder = json.JSONDecoder()
    documents = []
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        document, at = decoder.raw_decode(text, space.end())
        documents.append(document)
    return documents


def _columns(content: Any, name: str, notes: list[str]) -> Columns:
    if isinstance(content, list):
        return _from_list(content, name)
    values = list(content.values())
    if "nodes" in content and ("links" in content or "edges" in content):
        raise refusal(name, "a graph in node-link JSON")
    if "nbformat" in content:
        raise refusal(name, "a Jupyter notebook")
    if not any(isinstance(value, list | dict) for value in values):
        if len({isinstance(value, str) for value in values if value is not None}) > 1:
            return _from_list([content], name)  # JSON Lines with one record
        return {"name": list(content), "value": values}
    if isinstance(content.get("columns"), list) and isinstance(content.get("data"), list):
        rows = _from_list(content["data"], name)
        if len(rows) == len(content["columns"]):
            return dict(
                zip(distinct(list(map(str, content["columns"]))), rows.values(), strict=True)
            )
    if all(isinstance(value, dict) for value in values):
        if all(key.isdecimal() for value in values for key in value):  # columns by row number
            rows = _from_list(values, name)
            return {title: [row[j] for row in rows.values()] for j, title in enumerate(content)}
        records = _from_list(values, name)
        return {"key" if "name" in records else "name": list(content), **records}
    tables = [key for key, value in content.items() if _holds_records(value)]
    if len(tables) == 1:
        notes.append(f"Read the records under {tables[0]!r}, and nothing else in the file.")
        return _from_list(content[tables[0]], name)
    if not tables and all(isinstance(value, list) for value in values):
        if len(set(map(len, values))) > 1:
            raise InputError(f"The table is ragged: the lists in {name} differ in length.")
        return dict(content)
    raise InputError(
        f"{name} is JSON, but no table. kcut reads a list of records, a list of numbers or of "
        "rows, columns by name, and {name: number}."
    )


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _from_list(items: list[Any], name: str) -> Columns:
    if all(isinstance(item, dict) for item in items):
        records = [_flat(item, "", _DEEPEST) for item in items]
        titles = dict.fromkeys(title for record in records for title in record)
        if len(titles) > limits.TABLE_COLUMNS or len(titles) * len(items) > limits.WORKBOOK_CELLS:
            raise InputError(f"The records of {name} have {len(titles):,} keys, past the limit.")
        return {title: [record.get(title) for record in records] for title in titles}
    if not any(isinstance(item, list | dict) for item in items):
        return {"value": items}
    for number, item in enumerate(items, 1):
        if not isinstance(item, list) or len(item) != len(items[0]):
            raise InputError(f"The table is ragged: record {number} of {name} is unlike the rest.")
    headed = all(isinstance(cell, str) for cell in items[0]) and any(
        not isinstance(cell, str) for cell in items[-1]
    )
    titles = dict.fromkeys(
        distinct(items[0]) if headed else [f"column_{j + 1}" for j in range(len(items[0]))]
    )
    rows = items[1:] if headed else items
    return {title: [row[j] for row in rows] for j, title in enumerate(titles)}


def _flat(record: dict[str, Any], prefix: str, depth: int) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat |= _flat(value, f"{prefix}{key}.", depth - 1)
        else:
            flat[prefix + key] = value
    return flat


def _series(title: str, values: list[Any]) -> pl.Series:
    if all(isinstance(value, list) and value and all(map(_is_number, value)) for value in values):
        return pl.Series(title, [list(map(float, value)) for value in values], pl.List(pl.Float64))
    return native_column(pl.Series(title, list(map(as_text, values)), pl.String), values)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
