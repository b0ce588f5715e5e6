"""The library's errors and notes in the page's own words, and where on the page each belongs."""

from collections.abc import Sequence

import kcut
from kcut.app.settings import GROUPING, OPTIONS, READING, FieldError, Settings
from kcut.options.mentions import OptionMention, as_message

_LABELS = {name: option.page.label for name, option in OPTIONS.items() if option.page}
_LABELS |= {"types": "Type", "columns": "Type"}  # each column's own menu


def plain(text: str) -> str:
    """Options become the labels of the fields that do the same."""
    return as_message(text).with_options(_label)


def _label(option: OptionMention) -> str:
    if option.name == "types" and option.value:
        return f"the type “{option.value.rpartition('=')[2]}”"
    if option.name == "k" and option.value:  # as in "9 groups need ..."
        return option.value
    if option.name not in _LABELS:
        return option.text
    return f"“{_LABELS[option.name]}” {option.value}".rstrip()


def fault(
    error: kcut.InputError, settings: Settings, columns: Sequence[str], otherwise: str
) -> dict[str, str]:
    """The message, and its place: a field's name, ``column:NAME``, or `otherwise`."""
    return {"place": _place(error, settings, columns) or otherwise, "message": plain(error.args[0])}


def _place(error: kcut.InputError, settings: Settings, columns: Sequence[str]) -> str | None:
    if isinstance(error, FieldError):
        return error.place
    if isinstance(error, kcut.InfeasibleError):
        blamed = [column for rule in error.constraints for column in settings.columns(rule)]
        return f"column:{blamed[0]}" if blamed else None
    if error.column in columns:
        return f"column:{error.column}"
    return next((name for name in error.options if name in READING or name in GROUPING), None)
