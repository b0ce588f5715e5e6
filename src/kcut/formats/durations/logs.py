"""Durations in plain text: what ``pytest --durations`` prints, and lines of ``name:seconds``."""

import re

from kcut.formats.durations.colours import without_colours
from kcut.formats.durations.timings import added_up, with_places
from kcut.formats.notes import quoted
from kcut.formats.sheet import Sheet
from kcut.options.mentions import say

_PHASE = re.compile(r"(?:^|\s)(\d+\.\d+)s (?:setup|call|teardown) +(\S[^\r\n]*::[^\r\n]*)", re.M)
_PARTIAL = re.compile(r"slowest \d+ durations|durations < [\d.]+s hidden")
# The name is a path or one word. A comma would make it a table, and a number a time of day.
_TIMED = re.compile(
    r"(?P<name>[^\s,;|]+(?:::.*)?|[^,;|\t]*/[^,;|\t]*)(?<!:):\s*(?P<seconds>\d+(\.\d+)?(e-\d+)?)s?"
)
_ENDS_IN_HOURS = re.compile(r"(^|[\s:,;|]|\dT)\d+$")
_SNIFFED_LETTERS = 20_000
_LONGEST_LINE = 2_000  # the pattern takes the square of its length
_MOST_REMARKS = 0.2  # of the lines, or two of them


def read_log(text: str, name: str) -> Sheet | None:
    """None if the text is neither kind."""
    sheet = _pytest_durations(text, name) or _timed_names(text, name)
    return sheet and with_places(sheet, "test")


def _pytest_durations(text: str, name: str) -> Sheet | None:
    if "s call  " not in text and "s setup  " not in text:
        return None
    phases = _PHASE.findall(without_colours(text))
    if not phases:
        return None
    notes: list[str] = ["Read as pytest's durations, with each test's phases added up."]
    if _PARTIAL.search(text):
        notes.append(say("pytest hid some durations, so tests may be missing. --items adds them."))
    return added_up(((test.rstrip(), float(seconds)) for seconds, test in phases), name, notes)


def _timed_names(text: str, name: str) -> Sheet | None:
    if not _is_mostly_timed(*_sorted_lines(text[:_SNIFFED_LETTERS])):
        return None
    timings, remarks = _sorted_lines(text)
    notes = ["Read as lines of name:seconds."]
    if remarks:
        notes.append(f"Other lines ({len(remarks):,}) are left out, such as {quoted(remarks[0])}.")
    return added_up(timings, name, notes)


def _is_mostly_timed(timings: list[tuple[str, float]], remarks: list[str]) -> bool:
    return len(remarks) < len(timings) and len(remarks) <= max(2, _MOST_REMARKS * len(timings))


def _sorted_lines(text: str) -> tuple[list[tuple[str, float]], list[str]]:
    """The names with their seconds, and the other lines that are not blank."""
    timings = []
    remarks = []
    for line in filter(None, map(str.strip, text.splitlines())):
        found = _TIMED.fullmatch(line) if _could_be_timed(line) else None
        if found and not _ENDS_IN_HOURS.search(found["name"]):
            timings.append((found["name"], float(found["seconds"])))
        else:
            remarks.append(line)
    return timings, remarks


def _could_be_timed(line: str) -> bool:
    return ":" in line and len(line) <= _LONGEST_LINE
