"""The text of errors and notes, which remembers the options, the column and the rows in it.

A message is a string, so whatever only prints it needs to know nothing more. Make one with `say` in
`options/mentions.py`, or join some with ``+``. An f-string keeps only their words.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Self


class OptionMention(NamedTuple):
    """An option by its keyword, with the value that is advised, if any."""

    text: str
    name: str
    value: str = ""


class RowMention(NamedTuple):
    """A row by its position from 0."""

    text: str
    row: int


Mention = OptionMention | RowMention

# How the front end spells an option and its value, if not as Python does. `spelt_by` sets it.
spelling: Callable[[str, str], str] | None = None


class Message(str):
    """Text in parts, some of which a front end may word its own way."""

    parts: tuple[str | Mention, ...]
    column: str | None

    def __new__(cls, parts: Iterable[str | Mention] = (), column: str | None = None) -> Self:
        flat: list[str | Mention] = []
        for part in parts:
            if isinstance(part, Message):
                flat += part.parts
                column = part.column if column is None else column
            else:
                flat.append(part)
        text = "".join(part if isinstance(part, str) else part.text for part in flat)
        message = super().__new__(cls, text)
        message.parts = tuple(flat)
        message.column = column
        return message

    def __reduce__(self) -> tuple[object, ...]:
        return Message, (self.parts, self.column)

    def __add__(self, other: str) -> "Message":
        return Message([self, other]) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message([other, self]) if isinstance(other, str) else NotImplemented

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(part.name for part in self.parts if isinstance(part, OptionMention))

    @property
    def rows(self) -> tuple[int, ...]:
        return tuple(part.row for part in self.parts if isinstance(part, RowMention))

    def with_options(self, word: Callable[[OptionMention], str]) -> "Message":
        """The same message, with each option in other words."""
        parts = (
            part._replace(text=word(part)) if isinstance(part, OptionMention) else part
            for part in self.parts
        )
        return Message(parts, self.column)

    def with_rows(self, name: Callable[[int], str]) -> "Message":
        """The same message, with each row under another name."""

        def renamed(mention: RowMention) -> RowMention:
            text = name(mention.row)
            is_place = bool(as_message(text).rows)  # such as "line 3"; an id keeps its case
            begins = is_place and mention.text[0].isupper()
            return mention._replace(text=text[0].upper() + text[1:] if begins else text)

        parts = (renamed(part) if isinstance(part, RowMention) else part for part in self.parts)
        return Message(parts, self.column)


def as_message(text: str) -> Message:
    return Message([text])


def keyword(name: str) -> Message:
    """An option as the subject of a sentence. A phrase that stands for a value stays as it is."""
    if isinstance(name, Message) and name.options:
        name = name.options[0]
    if not name.isidentifier():
        return Message([name])
    return Message([OptionMention(spelling(name, "") if spelling else name, name)])


def rule_name(name: str) -> Message:
    """A constraint, which may be in force though no option asked for it."""
    return Message([OptionMention(name, name)])


def row_at(row: int, text: str) -> Message:
    return Message([RowMention(text, int(row))])


def joined(separator: str, texts: Iterable[str]) -> Message:
    """As `str.join`, which would keep only the words."""
    return Message([part for text in texts for part in (separator, text)][1:])
