"""Telling XML from other text, and parsing it safely."""

import re
from xml.etree import ElementTree

from kcut.support.errors import InputError

_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[A-Za-z][\w:.-]*(\s+[\w:.-]+=|\s*/?>\s*(<|$)))")


def is_xml(text: str) -> bool:
    return bool(_START.match(text[:1_000]))


def parse_xml(text: str, name: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError(f"{name} declares XML entities, which kcut does not expand.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name} is not well-formed XML: {error}.") from None


def root_name(root: ElementTree.Element) -> str:
    return root.tag.rpartition("}")[2]
