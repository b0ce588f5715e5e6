"""The fields of the page's two forms, which are made from the table of options."""

from dataclasses import dataclass
from typing import Literal

from kcut.options.kinds import COLUMN, COLUMN_LIST, COLUMNS, WHOLE
from kcut.options.option import Control, Option
from kcut.options.table import of_verb

Verb = Literal["split", "test"]
Shape = Literal["text", "menu", "sheet", "column", "columns", "ticks", "pairs"]
Value = str | list[str] | dict[str, str]

_VALUE_TYPES: dict[Shape, type] = {"columns": list, "ticks": list, "pairs": dict}


@dataclass(frozen=True)
class Field:
    """`key` is the option's name, with a suffix for the second field of an option that has two."""

    key: str
    option: Option
    control: Control
    shape: Shape

    @property
    def is_for_reading(self) -> bool:
        return self.control.place in ("sheet", "reading")

    @property
    def is_whole_number(self) -> bool:
        return self.option.kind is WHOLE

    def takes(self, value: object) -> bool:
        """Whether a value from a request or from a saved file has this field's form."""
        if not isinstance(value, _VALUE_TYPES.get(self.shape, str)):
            return False
        listed = value if isinstance(value, list) else [value]
        texts = list(value.values()) if isinstance(value, dict) else listed
        choices = self.control.choices
        return all(isinstance(text, str) and (not choices or text in choices) for text in texts)

    def columns_in(self, value: Value) -> list[str]:
        if isinstance(value, str):
            return [value] if self.shape == "column" else []
        return list(value)


def _shape(option: Option, control: Control) -> Shape:
    if control.place == "matched":
        return "ticks"
    if control.place == "sheet":
        return "sheet"
    if option.kind is COLUMN:
        return "column"
    if option.kind in (COLUMNS, COLUMN_LIST):
        return "columns"
    return "menu" if control.choices else "text"


def _fields(verb: Verb) -> dict[str, Field]:
    fields = []
    for name, option in of_verb(verb).items():
        if option.page:
            fields.append(Field(name, option, option.page, _shape(option, option.page)))
        if option.page_by_column:
            key = f"{name}_by_column" if option.page else name
            fields.append(Field(key, option, option.page_by_column, "pairs"))
    return {field.key: field for field in fields}


FIELDS: dict[Verb, dict[str, Field]] = {"split": _fields("split"), "test": _fields("test")}
