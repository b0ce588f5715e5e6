"""What a form says, and the same as arguments for the library.

The settings first become the text of flags, which the command line's own parsers then read. So the
command that the page shows does what the page did.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import kcut
from kcut.app.fields import FIELDS, Field, Value, Verb
from kcut.options.kinds import CODES, COLUMNS, MATCH, Unreadable, as_pair, in_one_line
from kcut.options.table import READING, of_verb

Flags = dict[str, list[str]]  # by option, what would follow each use of its flag


class FieldError(kcut.InputError):
    """Bad input whose place on the page is known."""

    def __init__(self, message: str, place: str) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True)
class Settings:
    """The `values` go by the keys of their fields, and are text as it was typed.

    A test also has a file of draws, whose bytes come before those of the table in a request.
    """

    verb: Verb
    file: str
    values: dict[str, Value]
    draws_file: str = ""
    draws_bytes: int = 0

    @classmethod
    def parse(cls, content: bytes) -> Self:
        try:
            given = json.loads(content)
            values = checked(given["verb"], given["values"])
            draws = given.get("draws", {"file": "", "bytes": 0})
            names = [re.split(r"[/\\]", own["file"])[-1] for own in (given, draws)]
            return cls(given["verb"], names[0], values, names[1], max(int(draws["bytes"]), 0))
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
            message = "The page sent settings that make no sense. Load it again."
            raise FieldError(message, "file") from None

    @property
    def fields(self) -> list[tuple[Field, Value]]:
        """Those that are set, in the order of the table of options."""
        every = FIELDS[self.verb].values()
        return [(field, self.values[field.key]) for field in every if field.key in self.values]

    def within(self, columns: Sequence[str], sheets: Sequence[str]) -> Self:
        """The settings without the columns, and the sheet, that the file lacks."""
        known = set(columns)
        values: dict[str, Value] = {}
        for field, value in self.fields:
            if isinstance(value, dict):
                values[field.key] = {name: own for name, own in value.items() if name in known}
            elif isinstance(value, list):
                values[field.key] = [name for name in value if name in known]
            elif value in sheets if field.shape == "sheet" else known >= {*field.columns_in(value)}:
                values[field.key] = value
        return replace(self, values=checked(self.verb, values))

    def dropped_in(self, kept: Self) -> list[str]:
        """A sentence for each column or sheet that is named here and not in the `kept` settings."""
        said = []
        for field, value in self.fields:
            remaining = field.columns_in(kept.values.get(field.key, []))
            lacks = [f"column {own!r}" for own in field.columns_in(value) if own not in remaining]
            if field.shape == "sheet" and field.key not in kept.values:
                lacks = [f"sheet {value!r}"]
            said += [
                f"This table has no {what}, so “{field.control.label}” is not used for it."
                for what in lacks
            ]
        return said

    def flags(self, columns: Sequence[str] = ()) -> Flags:
        flags: Flags = {}
        for field, value in self.fields:
            name = field.option.name
            if name in flags and field.option.kind is not CODES:
                other = FIELDS[self.verb][name].control.label
                raise FieldError(f"This does not go with “{other}”. Leave one out.", field.key)
            if name == "columns" and not value:  # which would mean all of them to the library
                name = "ignore"
                value = list(columns)
            flags[name] = [*flags.get(name, []), *_texts(field, value, columns)]
        return {name: texts for name, texts in flags.items() if texts}

    def options(self) -> "kcut.files.Options":
        """How to read the file."""
        reading = {field.key: value for field, value in self.fields if field.is_for_reading}
        flags = replace(self, values=reading).flags()
        return kcut.files.Options(**_arguments(self.verb, flags, ()))


def checked(verb: Verb, given: dict[str, Any]) -> dict[str, Value]:
    """The values that say something. It raises `ValueError` for one that no field takes."""
    fields = FIELDS[verb]
    values = {}
    for key, value in given.items():
        field = fields.get(key)
        if field is None or not field.takes(value):
            raise ValueError(key)
        if field.shape == "text":
            value = value.strip()
        if value or key == "columns":  # an empty list of columns says to match none
            values[key] = value
    return values


def keywords(verb: Verb, flags: Flags, columns: Sequence[str]) -> dict[str, Any]:
    """For the verb's function."""
    reading = of_verb(verb, READING)
    return _arguments(verb, {name: flags[name] for name in flags if name not in reading}, columns)


def _arguments(verb: Verb, flags: Flags, columns: Sequence[str]) -> dict[str, Any]:
    options = of_verb(verb)
    arguments = {}
    for name, texts in flags.items():
        try:
            arguments[name] = options[name].kind.from_texts(texts, columns)
        except Unreadable as expected:
            by_column = FIELDS[verb][name].shape == "pairs"
            wanted = "a number beside each column, such as 2 or 0.5" if by_column else expected
            raise FieldError(f"Enter {wanted}.", name) from None
    return arguments


def _texts(field: Field, value: Value, columns: Sequence[str]) -> list[str]:
    kind = field.option.kind
    if isinstance(value, str):
        return [value]
    if isinstance(value, list):
        line = in_one_line(value)
        # A flag that is given a whole title takes it for one column, whatever commas it has.
        is_clearer_apart = len(value) < 2 or (kind is COLUMNS and line in columns)
        return value if is_clearer_apart else [line]
    if kind is CODES:
        return [f"{column}={codes}" for column, codes in value.items() if codes.strip()]
    pairs = [as_pair(column, own) for column, own in value.items()]
    return [",".join(pairs)] if kind is MATCH else pairs
