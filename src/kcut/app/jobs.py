"""What the page asks for: a table as it is read, and its groups. Nothing is kept afterwards."""

import base64
import html
import io
import re
import secrets
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import kcut
from kcut.app import wording
from kcut.app.settings import GROUPS_FILE, REPORT_FILE, Settings
from kcut.terminal import cleaning_up, listed, printable

_SHOWN_ROWS = 8
_SHOWN_COLUMNS = 200  # a browser is slow with more menus than this
_CELL_LETTERS = 40
_PROOF_FILE = "proof.zip"
_drawing = threading.Lock()  # Matplotlib's settings belong to the whole process

Answer = dict[str, Any]


class Upload:
    """One request's file, in a private folder."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.path = folder / settings.stored_name

    def read(self) -> "kcut.files.Table":
        return kcut.files.read_table(self.path, self.settings.options())

    def named(self, text: str) -> str:
        """The text with the file called what the user calls it."""
        return text.replace(str(self.path), self.settings.file)

    def worded(self, text: str) -> str:
        return printable(self.named(wording.plain(text)))

    def fault(self, error: kcut.InputError, columns: list[str], otherwise: str) -> Answer:
        fault = wording.fault(error, self.settings, columns, otherwise)
        return fault | {"message": printable(self.named(fault["message"]))}


@contextmanager
def _stored(settings: Settings, content: bytes) -> Iterator[Upload]:
    """The folder goes even if a signal ends the process, so it is named before it is made."""
    folder = Path(tempfile.gettempdir(), f"kcut-page-{secrets.token_hex(8)}")
    with cleaning_up(lambda: _remove(folder)):
        folder.mkdir(mode=0o700)
        upload = Upload(folder, settings)
        upload.path.write_bytes(content)
        yield upload


def _remove(folder: Path) -> None:
    """A run may still be writing into the folder. Under another name, it gets no new files."""
    aside = folder.with_name(f"{folder.name}-ending")
    with suppress(OSError):
        folder.rename(aside)
    for place in aside, folder:
        shutil.rmtree(place, ignore_errors=True)


def preview(settings: Settings, content: bytes) -> Answer:
    """The first rows, each column's type, the notes, and any questions."""
    with _stored(settings, content) as upload:
        try:
            table = upload.read()
        except kcut.InputError as error:
            return {"errors": [upload.fault(error, [], "file")]}
        columns = []
        errors = []
        for name in table.columns[:_SHOWN_COLUMNS]:
            try:
                kind = table.column_type(name)
            except kcut.InputError as error:
                kind = "unclear"
                if settings.roles.get(name) != "ignore":
                    errors.append(upload.fault(error, [name], "") | {"place": f"column:{name}"})
            cells = table.cells(name, range(min(len(table), _SHOWN_ROWS)))
            texts = ["" if cell is None else printable(cell, _CELL_LETTERS) for cell in cells]
            columns.append({"name": name, "type": kind, "cells": texts})
        notes = [upload.worded(note) for note in table.notes]
        if hidden := table.columns[_SHOWN_COLUMNS:]:
            notes.append(f"These columns are matched too, but are not shown: {listed(hidden)}.")
        return {"rows": len(table), "columns": columns, "notes": notes, "errors": errors}


def split(
    settings: Settings, content: bytes, progress: Callable[["kcut.Progress"], None]
) -> Answer:
    """The outcome and its files. `progress` may raise `KeyboardInterrupt` to stop early."""
    with _stored(settings, content) as upload:
        try:
            table = upload.read()
        except kcut.InputError as error:
            return {"errors": [upload.fault(error, [], "file")]}
        try:
            column = _free_name(table.columns)
            table.check_output(upload.folder / GROUPS_FILE, column)
            groups = kcut.split(
                table, group_column=column, progress=progress, **settings.keywords()
            )
            return _outcome(upload, table, groups, column)
        except kcut.InputError as error:
            return {"errors": [upload.fault(error, table.columns, "run")]}
        except KeyboardInterrupt:
            message = "It was stopped before it had any groups that keep the rules."
            return {"errors": [{"place": "run", "message": message}]}


def _free_name(columns: list[str]) -> str:
    """It must be free with the number of any round after it, too."""
    taken = {re.sub(r"_[0-9]+$", "", column.strip().casefold()) for column in columns}
    name = "group"
    while name in taken:
        name = f"new_{name}"
    return name


def _outcome(
    upload: Upload, table: "kcut.files.Table", groups: "kcut.Split[Any]", column: str
) -> Answer:
    folder = upload.folder
    table.write(groups.rounds, folder / GROUPS_FILE, column, groups.names, groups.row_names)
    with _drawing:
        groups.report(folder / REPORT_FILE)
    report = (folder / REPORT_FILE).read_text(encoding="utf-8")
    report = report.replace(str(upload.path), html.escape(upload.settings.file))
    files = {
        GROUPS_FILE: (folder / GROUPS_FILE).read_bytes(),
        REPORT_FILE: report.encode(),
        _PROOF_FILE: _proof(folder, table, groups),
    }
    facts = [fact for fact in groups.facts() if fact[0] not in ("Stopped", "Note")]
    notes = [*groups.result.notes, *groups.notes, *table.output_notes(GROUPS_FILE)]
    facts += [("Note", note) for note in notes]  # which still know the options that they mention
    command = upload.settings.command()
    return {
        "sizes": groups.result.sizes.tolist(),
        "facts": [(title, upload.worded(text)) for title, text in facts],
        "stopped": groups.result.stop_reason == "interrupted",
        "command": command if column == "group" else f"{command} --group-column {column}",
        "files": {name: base64.b64encode(content).decode() for name, content in files.items()},
        "errors": [],
    }


def _proof(folder: Path, table: "kcut.files.Table", groups: "kcut.Split[Any]") -> bytes:
    """All that `kcut verify` needs, in one archive."""
    kcut.files.write_features(groups.features, folder / "features.npz")
    table.write(groups.labels, folder / "labels.npy")
    groups.result.certificate.save(folder / "proof.json")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "features.npz", "labels.npy", "proof.json":
            archive.write(folder / name, name)
    return content.getvalue()
