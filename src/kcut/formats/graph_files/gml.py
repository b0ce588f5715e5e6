"""GML: keys with values, of which some are lists in brackets.

NetworkX's parser is of no use here. It reads igraph's 1e-05 as 1, and refuses Gephi's bare words.
"""

import html
import re
from typing import Any

from kcut.formats.graph_files.listing import WEIGHT_NAMES, Edge, Listing, by_ids
from kcut.formats.notes import quoted
from kcut.support.errors import InputError

# A key with its value, the end of a list, a comment, or something else. Gephi writes \" in text.
_ITEM = re.compile(
    r'\s*+(?:(?P<key>[^\s\[\]"#]++)\s*+'
    r'(?:(?P<list>\[)|"(?P<text>(?:\\"(?![ \t]*[\n\]])|[^"])*+)"|(?P<bare>[^\s\[\]"]++))'
    r"|(?P<end>\])|#.*|(?P<other>\S))"
)
_NUMBER = re.compile(r"(?i)[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|[-+]?inf|nan")
_NOT_WEIGHTS = ("id", "source", "target", "key", "label")


class _Bare(str):
    """A value that is not in quotes, as numbers are not."""


Items = list[tuple[str, Any]]


def read_gml(text: str, name: str, weight: str | None) -> Listing:
    graphs = _lists(_parse(text, name), "graph")
    if len(graphs) != 1:
        raise InputError(f"{name} must hold one GML graph; it has {len(graphs)}.")
    nodes = list(map(_values, _lists(graphs[0], "node")))
    edges = [
        Edge(_id(own.get("source")), _id(own.get("target")), _numbers(own))
        for own in map(_values, _lists(graphs[0], "edge"))
    ]
    # igraph keeps a node's name under "name", and may have a label for drawing too.
    keys = ("name", "label") if text.lstrip().startswith('Creator "igraph') else ("label", "name")
    key = next((key for key in keys if all(key in node for node in nodes)), keys[0])
    labels = [str(node[key]) if key in node else None for node in nodes]
    return by_ids([_id(node.get("id")) for node in nodes], labels, edges, weight, name)


def _parse(text: str, name: str) -> Items:
    open_lists: list[Items] = [[]]
    for item in _ITEM.finditer(text.rstrip()):
        if item["other"] or (item["end"] and len(open_lists) == 1):
            start = item.end() - 1
            line = text.count("\n", 0, start) + 1
            found = quoted(text[start : start + 80].partition("\n")[0])
            raise InputError(f"{name} is not valid GML: line {line} has {found}.")
        if item["end"]:
            open_lists.pop()
        elif item["list"]:
            inner: Items = []
            open_lists[-1].append((item["key"], inner))
            open_lists.append(inner)
        elif item["bare"]:
            open_lists[-1].append((item["key"], _Bare(item["bare"])))
        elif item["key"]:
            open_lists[-1].append((item["key"], _unescaped(item["text"])))
    if len(open_lists) > 1:
        raise InputError(f"{name} is not valid GML: it ends before every [ is closed.")
    return open_lists[0]


def _unescaped(text: str) -> str:
    """Only whole entities count, so "R&D" and "a&copy" stay as they are."""
    entity = r"&(#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{2,8});"
    return re.sub(entity, lambda found: html.unescape(found[0]), text.replace('\\"', '"'))


def _lists(items: Items, wanted: str) -> list[Items]:
    return [value for key, value in items if key == wanted and isinstance(value, list)]


def _values(items: Items) -> dict[str, str]:
    return {key: value for key, value in items if not isinstance(value, list)}


def _id(value: str | None) -> str | int | None:
    if value is None:
        return None
    return int(value) if re.fullmatch(r"-?[0-9]{1,18}", value) else str(value)


def _numbers(edge: dict[str, str]) -> dict[str, str]:
    """A weight may be in quotes, as NetworkX writes large whole numbers."""
    return {
        key: value
        for key, value in edge.items()
        if key.lower() == WEIGHT_NAMES[0]
        or (key not in _NOT_WEIGHTS and isinstance(value, _Bare) and _NUMBER.fullmatch(value))
    }
