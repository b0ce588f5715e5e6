"""A table as it is read: its sheets, its first rows, each column's type, and the notes."""

import kcut
from kcut.app.settings import Settings
from kcut.app.uploads import Answer, Read, Upload, answer_to
from kcut.terminal import printable

_SHOWN_ROWS = 5
_CELL_LETTERS = 40
_MATCHED_TYPES = ("number", "category", "date", "duration", "choices")


def preview(settings: Settings, content: bytes) -> Answer:
    return answer_to(settings, content, _as_read)


def _as_read(upload: Upload, read: Read) -> Answer:
    table = read.table
    reading_notes = table.notes
    columns = [_column(upload, table, name) for name in table.columns]
    is_split = read.settings.verb == "split"
    # A test uses few of the columns, and its result has the notes on those.
    notes = list(table.notes if is_split else reading_notes)
    if skipped := read.settings.values.get("skip_rows"):
        notes.append(f"“Rows to skip” is set to {skipped}. Check that it suits this table.")
    return {
        "sheets": upload.sheets,
        "rows": len(table),
        "columns": columns,
        "naming": table.naming_columns() if is_split else [],
        "notes": list(map(upload.worded, notes)),
    }


def _column(upload: Upload, table: "kcut.files.Table", name: str) -> Answer:
    """A column whose type is unclear has a question, which matters only if it is matched."""
    question = ""
    try:
        kind = table.column_type(name)
    except kcut.InputError as error:
        kind = "unclear"
        question = upload.worded(error.args[0])
    cells = table.cells(name, range(min(len(table), _SHOWN_ROWS)))
    return {
        "name": name,
        "type": kind,
        "matchable": kind in _MATCHED_TYPES or bool(question),
        "question": question,
        "cells": ["" if cell is None else printable(cell, _CELL_LETTERS) for cell in cells],
    }
