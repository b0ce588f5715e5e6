"""Edge lists as NetworkX prints them, with attributes in braces or with tuples for nodes."""

import re
from collections.abc import Mapping

import polars as pl

from kcut.formats.graph_files.edges import FIRST_LINE, named_edges
from kcut.formats.graph_files.listing import Listing, attribute_weights
from kcut.formats.notes import quoted
from kcut.formats.options import Options
from kcut.options.mentions import say
from kcut.support.errors import InputError

_TUPLE = r"\((?:[^()]|\([^()]*+\))*+\)"
_BEFORE_BRACES = re.compile(r"[^{\"\[]+([^\w{)])\{(?:['\"0-9].*)?\}\s*")
_AFTER_TUPLE = re.compile(rf"{_TUPLE}(\W){_TUPLE}")
_NUMERIC_ITEM = re.compile(
    r"'([^']*)': (?:np\.\w+\()?'?([-+]?(?:[0-9.][-+0-9.e]*|inf|nan))'?\)?[,}]"
)
_NUMBER = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?")


def separator_of(text: str) -> str | None:
    """The mark between the fields, if the text is such a list."""
    first = FIRST_LINE.search(text)
    found = first and (_BEFORE_BRACES.fullmatch(first[0]) or _AFTER_TUPLE.match(first[0]))
    return found[1] if found else None


def read_python_list(text: str, separator: str, name: str, options: Options) -> Listing:
    mark = re.escape(separator)
    node = rf"{_TUPLE}|[^{mark}]+"
    edge = re.compile(rf"({node}){mark}({node})(?:{mark}(\{{.*\}})|{mark}([^{mark}]+))?")
    ends: list[str] = []
    attributes: list[Mapping[str, str]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or (line.startswith(("#", "%")) and not line.endswith("}")):
            continue
        found = edge.fullmatch(line)
        if not found or (found[4] and not _NUMBER.fullmatch(found[4])):
            raise InputError(
                say(
                    "Line {} of {} is {}, in which the two ends cannot be told apart. If names "
                    "hold spaces, write the list with delimiter='\\t', or save it as GraphML.",
                    number,
                    name,
                    quoted(line),
                )
            )
        ends += found[1], found[2]
        numbers = _NUMERIC_ITEM.findall(found[3] or "")
        attributes.append({"weight": found[4]} if found[4] else dict(numbers))
    weights, notes = attribute_weights(attributes, options.weight, name)
    in_columns = pl.Series(ends[::2] + ends[1::2], dtype=pl.String).str.strip_chars()
    return named_edges(
        in_columns, weights, list(notes), exact="code" in (options.types or {}).values()
    )
