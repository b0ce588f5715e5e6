"""XML, and the test reports in JUnit's format that are written in it."""

import re
from xml.etree import ElementTree

import polars as pl

from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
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


def read_junit(root: ElementTree.Element, name: str) -> Sheet:
    """A row for each test case, with its name and its seconds."""
    cases = root.findall(".//{*}testcase")
    if not cases:
        raise InputError(f"{name} is a JUnit report with no test cases.")
    by_pytest = any(suite.get("name") == "pytest" for suite in [root, *root])
    names = [_node_id(case) if by_pytest else _plain_name(case) for case in cases]
    times = [case.get("time") or None for case in cases]
    columns = {"test": names, "seconds": [time or "0" for time in times]}
    notes = []
    if by_pytest:
        notes.append(f"Tests are named as pytest takes them, such as {quoted(names[0])}.")
    if None in times:
        notes.append(f"Tests with no time ({times.count(None):,}) count as 0 seconds.")
    if any(case.get("file") for case in cases):
        columns["file"] = [case.get("file", "") for case in cases]
    frame = pl.DataFrame(columns)
    lines = range(1, len(cases) + 1)
    return Sheet(frame, frame.columns, name, lines, "test", untyped=True, notes=tuple(notes))


def _plain_name(case: ElementTree.Element) -> str:
    return "::".join(filter(None, (case.get("classname"), case.get("name"))))


def _node_id(case: ElementTree.Element) -> str:
    """The name that pytest reports as ``tests.test_a.TestB``, as ``tests/test_a.py::TestB``."""
    dotted = case.get("classname", "")
    name = case.get("name", "")
    if not dotted:  # a whole module that was skipped, or could not be imported
        return case.get("file") or name.replace(".", "/") + ".py"
    if "." in name and f".{dotted}".endswith(f".{name}"):  # the doctests of a text file
        return f"{dotted.removesuffix(name).replace('.', '/')}{name}::{name}"
    path = dotted.split(".")
    classes: list[str] = []
    while len(path) > 1 and path[-1].lstrip("_")[:1].isupper():
        classes.insert(0, path.pop())
    return "::".join(["/".join(path) + ".py", *classes, name])
