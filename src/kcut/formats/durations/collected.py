"""The tests that exist now, as ``pytest --collect-only -q`` prints them, or any list of names."""

import itertools
import re

from kcut.formats.durations.colours import without_colours
from kcut.formats.notes import quoted
from kcut.formats.source import Source
from kcut.options.mentions import say
from kcut.support.errors import InputError
from kcut.support.files import PathLike

_SUMMARY = re.compile(
    r"^=* *(no|[\d/]+)\stests?\scollected\b.*|^(no tests ran|\d+ errors?) in .*", re.M
)
_TREE = re.compile(r"^ *<(Module|Dir|Package|Function) .*>$", re.M)
_COUNTED = re.compile(r"\S+\.py: \d+")
_ID = re.compile(r"[^\s:][^:]*::\S")


def read_collected(path: PathLike) -> list[str]:
    source = Source.of(path)
    text = without_colours(source.text(None).content)
    summary = _SUMMARY.search(text)
    if summary and "error" in summary[0]:
        raise InputError(
            f"{source.name} says {quoted(summary[0].strip('= '))}. The tests that pytest could not "
            "collect would be in no list, so mend them first."
        )
    lines = [line.strip() for line in re.split(r"\r\n?|\n", text)]
    if _TREE.search(text) or any(map(_COUNTED.fullmatch, lines[:1])):
        raise InputError(
            say("--items needs the ids of tests. Collect them with one -q in all, with addopts.")
        )
    if summary:  # warnings come after a blank line, and may name tests too
        from_the_first = itertools.dropwhile(lambda line: not _ID.match(line), lines)
        lines = list(filter(_ID.match, itertools.takewhile(bool, from_the_first)))
    tests = list(dict.fromkeys(filter(None, lines)))
    if not tests:
        raise InputError(f"{source.name} lists no tests.")
    return tests
