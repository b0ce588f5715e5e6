"""The library's errors and notes in the page's own words, and where on the page each belongs."""

import re
from collections.abc import Sequence

import kcut
from kcut.app.settings import GROUPING, OPTIONS, READING, ROLES, FieldError, Settings

_LABELS = {option.flag.lstrip("-"): option.page.label for option in OPTIONS.values() if option.page}
_LABELS |= {"type": "Type", "columns": "Type"}  # each column's own menu
_RULES = "|".join(ROLES)
_FLAG = re.compile(r"""(?<![\w'"])--([a-z]+(?:-[a-z]+)*)""")
_TYPE_FLAG = re.compile(r"""--type ('[^']*'|"[^"]*"|[^=\n]*)=(\w+)['"]?""")


def plain(text: str) -> str:
    """Flags become the labels of the fields that do the same."""
    text = _TYPE_FLAG.sub(r"the type “\2”", text)
    text = re.sub(r" \([\w=]+ in Python\)", "", text)
    return _FLAG.sub(lambda flag: _label(flag[1]) or flag[0], text)


def _label(name: str) -> str | None:
    return f"“{_LABELS[name]}”" if name in _LABELS else None


def fault(
    error: kcut.InputError, settings: Settings, columns: Sequence[str], otherwise: str
) -> dict[str, str]:
    """The message, and its place: a field's name, ``column:NAME``, or `otherwise`."""
    message = str(error)
    if isinstance(error, FieldError):
        return {"place": error.place, "message": message}
    place = _place(error, settings, columns) or otherwise
    if isinstance(error, kcut.InfeasibleError):
        head, dot, rest = message.partition(". ")
        head = re.sub(rf"\b({_RULES})\b", lambda rule: _label(rule[1]) or "", head)
        message = head + dot + rest
    message = re.sub(rf"^({_RULES}|names)\b", lambda rule: _label(rule[1]) or "", message)
    return {"place": place, "message": plain(message.removeprefix("k = "))}


def _place(error: kcut.InputError, settings: Settings, columns: Sequence[str]) -> str | None:
    message = str(error)
    if isinstance(error, kcut.InfeasibleError):
        blamed = [column for rule in error.constraints for column in settings.columns(rule)]
        return f"column:{blamed[0]}" if blamed else None
    for column in columns:
        if f"column {column!r}".casefold() in message.casefold():
            return f"column:{column}"
    for word in *_FLAG.findall(message), message.split(" ")[0]:
        if (name := word.replace("-", "_")) in (*READING, *GROUPING):
            return name
    return None
