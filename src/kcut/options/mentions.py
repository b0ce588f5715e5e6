"""Errors and notes that mention options, by the flags that the table gives them."""

import re
from string import Formatter

from kcut.options.table import ALL
from kcut.support.messages import Message, OptionMention, as_message

__all__ = ["OptionMention", "as_message", "flag", "say"]  # the front ends take them from here

_FLAGS = {option.name: option.flag for option in ALL}
_NAMES = {
    spelling: option.name
    for option in ALL
    for spellings in option.spellings
    for spelling in spellings.split("/")
}
_FLAG = re.compile(r"(--[a-z]+(?:-[a-z]+)*)")


def flag(name: str, value: str = "") -> Message:
    """The option with this keyword, and the value that is advised for it."""
    text = f"{_FLAGS[name]} {value}" if value else _FLAGS[name]
    return Message([OptionMention(text, name, value)])


def say(template: str, *values: object, column: str | None = None) -> Message:
    """As `str.format`, with ``{}`` for each value and ``{column!r}`` for the column.

    Each flag in the template becomes a mention of its option. The template must be a literal, so
    that no text of the user's is taken for one. Values that are messages keep their mentions.
    """
    parts: list[str | OptionMention] = []
    remaining = iter(values)
    for literal, field, spec, conversion in Formatter().parse(template):
        for piece in _FLAG.split(literal):
            parts.append(OptionMention(piece, _NAMES[piece]) if piece in _NAMES else piece)
        if field is not None:
            value = column if field else next(remaining)
            value = repr(value) if conversion else value
            parts.append(value if isinstance(value, Message) else format(value, spec or ""))
    return Message(parts, column)
