"""The codes that colour a report in a terminal, which stay in it when it is saved."""

import re

_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def without_colours(text: str) -> str:
    return _COLOUR.sub("", text)
