"""Test reports in JUnit's format."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

import polars as pl

from kcut.formats.durations.node_ids import NodeIds, has_a_module
from kcut.formats.durations.timings import added_up, with_places
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say
from kcut.support.errors import InputError


def read_junit(root: Element, name: str) -> Sheet:
    """A row for each test, with its seconds, its file and its class."""
    cases = root.findall(".//{*}testcase")
    if not cases:
        raise InputError(f"{name} is a JUnit report with no test cases.")
    seconds = [_seconds(case, name) for case in cases]
    notes = []
    if untimed := sum(not case.get("time") for case in cases):
        notes.append(f"Tests with no time ({untimed:,}) count as 0 seconds.")
    classes = [case.get("classname", "") for case in cases]
    titles = [case.get("name", "") for case in cases]
    if _is_by_pytest(root, classes, titles):
        ids = NodeIds(list(filter(None, classes)), name)
        tests = list(map(ids.of, classes, titles))
        named: str = f"Tests are named as pytest takes them, such as {quoted(tests[0])}."
        if not ids.found:
            named += say(" That is a guess, as their files were not found. --items makes sure.")
        return with_places(
            added_up(zip(tests, seconds, strict=True), name, [named, *notes]), "test"
        )
    tests = ["::".join(filter(None, own)) for own in zip(classes, titles, strict=True)]
    sheet = added_up(zip(tests, seconds, strict=True), name, notes)
    by_test = dict(zip(tests, cases, strict=True)).values()
    frame = sheet.frame.with_columns(
        pl.Series(title, [case.get(key) or None for case in by_test], pl.String)
        for title, key in (("file", "file"), ("class", "classname"))
    )
    return replace(sheet, frame=frame, titles=frame.columns)


def _is_by_pytest(root: Element, classes: list[str], titles: list[str]) -> bool:
    """A suite may have been given any name."""
    if any(own.get("name") in ("pytest", "pytest tests") for own in [root, *root]):
        return True
    pairs = [own for own in zip(classes, titles, strict=True) if own[0]]
    return bool(pairs) and all(has_a_module(own) and "test" in title for own, title in pairs)


def _seconds(case: Element, name: str) -> float:
    """Maven puts commas between the thousands, and some locales have one for the point."""
    text = case.get("time") or "0"
    try:
        seconds = float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        seconds = math.nan
    if not math.isfinite(seconds):
        test = quoted(case.get("name", ""))
        raise InputError(f"The time {quoted(text)} of the test {test} in {name} is not a number.")
    return seconds
