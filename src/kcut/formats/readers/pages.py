"""One sheet of a workbook, as the cells that hold something."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kcut.formats.grid import Form


class Span(NamedTuple):
    """A range of cells. Rows and columns are counted from 1, and the last ones belong to it."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Page:
    """Each row's values and forms, by column."""

    values: dict[int, dict[int, Any]] = field(default_factory=dict)
    forms: dict[int, dict[int, Form]] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    unsaved: dict[int, list[int]] = field(default_factory=dict)  # rows of formulas with no value
    not_copied: list[str] = field(default_factory=list)  # what else it holds, in words

    def put(self, row: int, column: int, value: Any) -> bool:
        if value is None or (isinstance(value, str) and not value.strip()):
            return False
        self.values.setdefault(row, {})[column] = value
        return True

    def set_form(self, row: int, column: int, form: Form) -> None:
        self.forms.setdefault(row, {})[column] = form

    def link(self, span: Span, address: str) -> None:
        rows = range(span.top, span.bottom + 1)
        for row in rows if len(rows) < len(self.values) else filter(rows.__contains__, self.values):
            for column in self.values.get(row, ()):
                if span.left <= column <= span.right:
                    form = self.forms.get(row, {}).get(column, Form())
                    self.set_form(row, column, form._replace(link=address))
