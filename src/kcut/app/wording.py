"""The library's errors and notes in the page's own words."""

import re

from kcut.app.fields import FIELDS, Field
from kcut.options.mentions import as_message

_FIELDS = FIELDS["test"] | FIELDS["split"]
_ANY_COLUMN = "COLUMN"  # as advice has it that is about no column in particular


def spelt(name: str, value: str) -> str:
    """An option as the label of its field, after any value that is advised for it."""
    if name not in _FIELDS:
        return name
    field = _field_for(name, value)
    label = f"“{field.control.label}”"
    if name == "ignore":
        return f"its tick under {label}"
    if field.option.kind.typed is bool:
        value = value or "yes"
    if not value:
        return label
    if name == "k":  # as in "9 groups need ..."
        return value
    column, _, own = value.rpartition("=") if field.shape == "pairs" else ("", "", value)
    if column == _ANY_COLUMN:
        column = ""
    choices = field.control.choices
    shown = [column] if len(choices) == 1 else [choices.get(own, own), column]
    return " for ".join(map(_quoted, filter(None, shown))) + f" under {label}"


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[-0-9.,]+", text) else f"“{text}”"


def _field_for(name: str, value: str) -> Field:
    by_column = _FIELDS.get(f"{name}_by_column")
    return by_column if by_column and "=" in value else _FIELDS[name]


def plain(text: str) -> str:
    """A message with every option as a label, even a rule that goes by its bare name elsewhere."""
    return as_message(text).with_options(lambda option: spelt(option.name, option.value))
