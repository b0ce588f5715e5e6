"""Tables in JSON and JSON Lines."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from kcut.formats.kinds import AS_COO, AS_GRAPHML, refusal
from kcut.formats.notes import quoted
from kcut.formats.readers.cell_values import as_text, native_column
from kcut.formats.sheet import Sheet, distinct
from kcut.formats.titles import inert
from kcut.options.mentions import say
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError

_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"\]]|-?\d[\d.eE+-]*\s*[,\]]|null|true|false|NaN))')
_SPACE = re.compile(r"\s*")
_DEEPEST = 4  # levels of objects within a record that become columns such as "address.city"

# pandas writes a date as milliseconds since 1970, and reads it back by a title such as these.
_TIME_TITLE = re.compile(r"(?i)date|time|modified|created|_at$")
_MILLISECONDS = (1e11, 4.2e12)  # from 1973 to 2103, for the date that is farthest from 1970
_DAY_MILLISECONDS = 86_400_000
_MINUTE_MILLISECONDS = 60_000

_FROM_NEIGHBOURS = "Load it with networkx.Graph(json.load(file)), and save it with write_graphml."

Columns = dict[str, list[Any]]


class _Table(NamedTuple):
    columns: Columns
    index_columns: Sequence[str] = ()
    notes: tuple[str, ...] = ()


def is_json(text: str, suffix: str) -> bool:
    """A file that is named so may start with a comment or a code fence, which is then an error."""
    is_named = suffix in (".json", ".jsonl", ".ndjson")
    starts = ("{", "[", "```", "//", "/*")
    return bool(_START.match(text[:1_000])) or (is_named and text.lstrip().startswith(starts))


def read_json(text: str, name: str, edges: bool) -> Sheet:
    """Records, a list, ``{name: number}``, or a data frame in any of pandas's orientations."""
    try:
        documents = _documents(text)
        if edges and _lists_neighbours(documents[0]):
            raise refusal(name, "a graph as a dict of neighbours", _FROM_NEIGHBOURS)
        columns, index, found = _table(documents[0] if len(documents) == 1 else documents, name)
        titles = [title.encode(errors="replace").decode() for title in columns]
        names = dict(zip(columns, distinct(titles), strict=True))
        notes = list(found)
        frame = pl.DataFrame([_series(names[key], own, notes) for key, own in columns.items()])
    except InputError:
        raise
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from None
    if frame.is_empty():
        raise InputError(f"{name} is empty: it has no rows.")
    lines = range(1, len(frame) + 1)
    indexed = tuple(own for key, own in names.items() if key in index)
    return Sheet(frame, titles, name, lines, "record", notes=tuple(notes), index=indexed)


def _documents(text: str) -> list[Any]:
    """One value, or one for each line."""
    decoder = json.JSONDecoder()
    documents = []
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        document, at = decoder.raw_decode(text, space.end())
        documents.append(document)
    return documents


def _table(content: Any, name: str) -> _Table:
    if isinstance(content, list):
        return _Table(_from_list(content, name))
    _refuse_other_documents(content, name)
    values = list(content.values())
    if not any(isinstance(value, list | dict) for value in values):
        if len({isinstance(value, str) for value in values if value is not None}) > 1:
            return _Table(_from_list([content], name))  # JSON Lines with one record
        return _Table({"name": list(content), "value": values})
    if isinstance(content.get("data"), list) and (table := _from_parts(content, name)):
        return table
    if all(isinstance(value, dict) for value in values):
        return _from_nested(content, name)
    tables = [key for key, value in content.items() if _holds_records(value)]
    if len(tables) == 1:
        note = f"Read the records under {tables[0]!r}, and nothing else in the file."
        return _Table(_from_list(content[tables[0]], name), notes=(note,))
    if not tables and all(isinstance(value, list) for value in values):
        if len(set(map(len, values))) > 1:
            raise InputError(f"The table is ragged: the lists in {name} differ in length.")
        return _Table(dict(content))
    raise InputError(
        f"{name} is JSON, but no table. kcut reads a list of records, a list of numbers or of "
        "rows, columns by name, and {name: number}."
    )


def _refuse_other_documents(content: dict[str, Any], name: str) -> None:
    if "nbformat" in content:
        raise refusal(name, "a Jupyter notebook")
    if "bqm_schema" in str(content.get("version"))[:100]:
        raise refusal(name, "a model in dimod's JSON", AS_COO)
    parts = content["elements"] if isinstance(content.get("elements"), dict) else content
    if _holds_records(parts.get("nodes")) and parts.keys() & {"links", "edges", "adjacency"}:
        raise refusal(name, "a graph in node-link JSON", AS_GRAPHML)


def _lists_neighbours(content: Any) -> bool:
    """Whether nodes are the keys of lists or dicts of nodes. A whole matrix is a table, though."""
    if not isinstance(content, dict) or not all(
        isinstance(own, list | dict) for own in content.values()
    ):
        return False
    entries = [str(entry) for own in content.values() for entry in own]
    is_matrix = all(
        isinstance(own, dict) and own.keys() == content.keys() for own in content.values()
    )
    return not is_matrix and 2 * sum(entry in content for entry in entries) > len(entries)


def _from_parts(content: dict[str, Any], name: str) -> _Table | None:
    """The orientations "table" and "split", where the rows are under "data"."""
    schema = content.get("schema")
    if isinstance(schema, dict) and "fields" in schema:
        keys = schema.get("primaryKey")
        return _Table(_from_list(content["data"], name), keys if isinstance(keys, list) else ())
    rows = content["data"]
    titles = content.get("columns")
    if content.keys() == {"name", "index", "data"} and not isinstance(content["name"], list):
        titles = [content["name"] or "value"]  # a series
        rows = [[value] for value in rows]
    if not isinstance(titles, list) or not rows:
        return None
    if not all(isinstance(row, list) and len(row) == len(titles) for row in rows):
        return None
    names = distinct([as_text(title) or "" for title in titles])
    columns = {title: [row[j] for row in rows] for j, title in enumerate(names)}
    index = content.get("index")
    if not isinstance(index, list) or len(index) != len(rows) or _counts_from_zero(index):
        return _Table(columns)
    return _indexed(index, columns)


def _from_nested(content: dict[str, dict[str, Any]], name: str) -> _Table:
    """Objects within an object are columns as pandas writes them by default, or else rows."""
    inner = list(content.values())
    keys = list(inner[0])
    by_rows = _indexed(list(content), _from_list(inner, name))
    if not keys or any(own.keys() != inner[0].keys() for own in inner):
        return by_rows
    if any(isinstance(value, dict) for own in inner for value in own.values()):
        return by_rows
    columns = {title: [own[key] for key in keys] for title, own in content.items()}
    by_columns = _Table(columns) if _counts_from_zero(keys) else _indexed(keys, columns)
    # The cells of a column share a type, and those of a row need not.
    mixed_columns = any(map(_has_mixed_types, columns.values()))
    mixed_rows = any(map(_has_mixed_types, by_rows.columns.values()))
    if mixed_columns != mixed_rows:
        return by_rows if mixed_columns else by_columns
    if _counts_from_zero(keys) and (len(keys) >= len(inner) or not _counts_from_zero(content)):
        return by_columns
    are_rows = len(inner) > len(keys)
    taken, example = (by_rows, next(iter(content))) if are_rows else (by_columns, keys[0])
    note = (
        f"Took keys such as {quoted(example)} for the rows, and the others for the columns. If it "
        "is the other way round, save the table as a list of records."
    )
    return taken._replace(notes=(note,))


def _indexed(index: list[Any], columns: Columns) -> _Table:
    title = "key" if "name" in columns else "name"
    while title in columns:
        title += "_"
    return _Table({title: index, **columns}, (title,))


def _counts_from_zero(keys: Iterable[Any]) -> bool:
    return all(str(key) == str(place) for place, key in enumerate(keys))


def _has_mixed_types(values: list[Any]) -> bool:
    kinds = {float if type(value) is int else type(value) for value in values}
    return len(kinds - {type(None)}) > 1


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


def _series(title: str, values: list[Any], notes: list[str]) -> pl.Series:
    if all(isinstance(value, list) and value and all(map(_is_number, value)) for value in values):
        return pl.Series(title, [list(map(float, value)) for value in values], pl.List(pl.Float64))
    column = native_column(pl.Series(title, list(map(as_text, values)), pl.String), values)
    if column.dtype != pl.Int64 or not _are_moments(inert(column).drop_nulls().to_numpy(), title):
        return column
    moments = inert(column).cast(pl.Datetime("ms"))
    whole_days = (inert(column) % _DAY_MILLISECONDS == 0).all()
    notes.append(
        say(
            "Read column {column!r} as dates, which pandas writes as milliseconds since 1970; "
            "--type overrules.",
            column=title,
        )
    )
    return (moments.dt.date() if whole_days else moments).alias(title)


def _are_moments(values: Array, title: str) -> bool:
    if not _MILLISECONDS[0] < np.abs(values).max() < _MILLISECONDS[1]:
        return False
    return not (values % _MINUTE_MILLISECONDS).any() or bool(_TIME_TITLE.search(title))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
