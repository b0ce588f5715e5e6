"""The file that keeps the page's settings (docs/page.md has its format)."""

import json

from kcut.app.fields import Value
from kcut.app.settings import FieldError, checked

_FORMAT = "kcut-settings"
_VERSION = 1
_PLACE = "settings"


def as_file(values: dict[str, Value]) -> str:
    content = {"format": _FORMAT, "version": _VERSION, "settings": values}
    return json.dumps(content, indent=2) + "\n"


def from_file(content: bytes) -> dict[str, Value]:
    try:
        saved = json.loads(content)
        is_ours = saved["format"] == _FORMAT and isinstance(saved["settings"], dict)
        version = saved["version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        is_ours = False
    if not is_ours:
        raise FieldError("That is not a file of settings that this page saved.", _PLACE)
    if version != _VERSION:
        message = f"Those settings have format version {version!r}. Upgrade kcut to load them."
        raise FieldError(message, _PLACE)
    try:
        return checked("split", saved["settings"])
    except ValueError as key:
        message = (
            f"The setting {str(key)!r} in that file is unknown or damaged, so none was loaded."
        )
        raise FieldError(message, _PLACE) from None
