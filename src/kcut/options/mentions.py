"""Errors and notes that mention options: as keywords in Python, and as flags in a command."""

import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from string import Formatter

from kcut.options.kinds import Unreadable
from kcut.options.table import ALL, READING
from kcut.support import messages
from kcut.support.messages import Message, OptionMention, as_message

# The front ends take these from here.
__all__ = ["as_message", "flag", "in_flags", "say", "spelt_by"]

_OPTIONS = {option.name: option for option in reversed(ALL)}
_NAMES = {
    spelling: option.name
    for option in ALL
    for spellings in option.spellings
    for spelling in spellings.split("/")
}
# In Python, these go by way of `Options`. `split` has the other two as keywords of its own.
_OF_FILES = {option.name for option in READING} - {"types", "missing"}
_FLAG = re.compile(r"(--[a-z]+(?:-[a-z]+)*)(?:=([\w-]+(?:\.\d+)?))?")
_OFF = "--no-"


def flag(name: str, value: str = "") -> Message:
    """The option with this keyword, and any value that is advised, as a user would type it."""
    spell = messages.spelling or _as_keyword
    return Message([OptionMention(spell(name, value), name, value)])


def say(template: str, *values: object, column: str | None = None) -> Message:
    """As `str.format`, with ``{}`` for each value and ``{column!r}`` for the column.

    Each ``--flag`` or ``--flag=value`` in the template becomes a mention of its option. The
    template must be a literal, so that no text of the user's is taken for one. Values that are
    messages keep their mentions.
    """
    parts: list[str] = []
    remaining = iter(values)
    for literal, field, spec, conversion in Formatter().parse(template):
        first, *pieces = _FLAG.split(literal)
        parts.append(first)
        for spelt, advised, after in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
            parts += [flag(_NAMES[spelt], "no" if spelt.startswith(_OFF) else advised or ""), after]
        if field is not None:
            value = column if field else next(remaining)
            value = repr(value) if conversion else value
            parts.append(value if isinstance(value, Message) else format(value, spec or ""))
    return Message(parts, column)


def in_flags() -> AbstractContextManager[None]:
    """For a process that is a command: messages name options by their flags."""
    return spelt_by(_as_flag)


@contextmanager
def spelt_by(spelling: Callable[[str, str], str]) -> Iterator[None]:
    """Messages name an option and its value as this function does, on every thread."""
    before = messages.spelling
    messages.spelling = spelling
    try:
        yield
    finally:
        messages.spelling = before


def _as_flag(name: str, value: str) -> str:
    option = _OPTIONS.get(name)
    if option is None:
        return name
    if option.kind.typed is bool:
        return _OFF + option.flag.removeprefix("--") if value else option.flag
    between = "=" if value.startswith("-") else " "
    return option.flag + between + shlex.quote(value) if value else option.flag


def _as_keyword(name: str, value: str) -> str:
    if name == "graph":
        return "kcut.read_graph"
    kind = _OPTIONS[name].kind
    if kind.typed is bool:
        value = repr(not value)
    elif value and kind.typed is not float:
        try:
            value = repr(kind.from_texts([value]))
        except Unreadable:  # it is only a part of the value, such as the column of a cap
            value = repr(value)
    return f"Options({name}={value or '...'})" if name in _OF_FILES else f"{name}={value}"
