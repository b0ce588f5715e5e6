"""One request's files, in a private folder that lasts only as long as the request."""

import re
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import kcut
from kcut.app import wording
from kcut.app.fields import FIELDS
from kcut.app.settings import FieldError, Settings
from kcut.terminal import cleaning_up, printable

MOST_COLUMNS = 5_000  # each is in some twenty menus, and more would make a browser stall
_LONGEST_NAME = 100  # letters of a file's name, from its end, which has the suffix

Answer = dict[str, Any]


class Read(NamedTuple):
    """A table, the settings that apply to it, and a sentence for each that does not."""

    table: "kcut.files.Table"
    settings: Settings
    dropped: list[str]


class Upload:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.sheets: list[str] = []
        # The user's name for the file may not be safe, but its suffixes hint at the format.
        suffixes = re.findall(r"\.[A-Za-z0-9]+(?=\.|$)", settings.file[-_LONGEST_NAME:])
        self.path = folder / ("upload" + "".join(suffixes))
        self.draws_path = folder / "uploaded-draws"

    def read(self) -> Read:
        """The columns must be known before the settings that name them can be applied."""
        self.sheets = kcut.files.sheet_names(self.path)
        plainly = self.settings.within([], self.sheets).options()
        table = kcut.files.read_table(self.path, plainly)
        if len(table.columns) > MOST_COLUMNS:
            raise FieldError(
                f"The page takes up to {MOST_COLUMNS:,} columns, and this table has "
                f"{len(table.columns):,}. The command line takes more.",
                "file",
            )
        kept = self.settings.within(table.columns, self.sheets)
        if kept.options() != plainly:
            table = kcut.files.read_table(self.path, kept.options())
        return Read(table, kept, self.settings.dropped_in(kept))

    def worded(self, text: str) -> str:
        """A message in the page's words, with the files called what the user calls them."""
        text = wording.plain(text).replace(str(self.draws_path), self.settings.draws_file)
        return printable(text.replace(str(self.path), self.settings.file))

    def refusal(self, error: kcut.InputError, otherwise: str) -> Answer:
        """The error at the field that caused it, or that would mend the file's reading."""
        fields = FIELDS[self.settings.verb]
        place = otherwise
        if isinstance(error, FieldError):
            place = error.place
        elif error.option in fields and not isinstance(error, kcut.InfeasibleError):
            field = fields[error.option]
            is_cause = field.key in self.settings.values and field.shape != "ticks"
            if is_cause or (otherwise == "file" and field.is_for_reading):
                place = field.key
        return failure(place, self.worded(error.args[0]))


def failure(place: str, message: str) -> Answer:
    """`place` is a field's key, or ``file``, ``draws``, ``settings`` or ``run``."""
    return {"error": {"place": place, "message": message}}


def answer_to(settings: Settings, content: bytes, job: Callable[[Upload, Read], Answer]) -> Answer:
    """Store the files, read the table and do the job. Bad input is an answer too."""
    with _stored(settings, content) as upload:
        try:
            read = upload.read()
        except kcut.InputError as error:
            return {"sheets": upload.sheets} | upload.refusal(error, "file")
        try:
            return job(upload, read)
        except kcut.InputError as error:
            return upload.refusal(error, "run")


@contextmanager
def _stored(settings: Settings, content: bytes) -> Iterator[Upload]:
    """The folder goes even if a signal ends the process, so it is named before it is made."""
    folder = Path(tempfile.gettempdir(), f"kcut-page-{secrets.token_hex(8)}")
    with cleaning_up(lambda: _remove(folder)):
        folder.mkdir(mode=0o700)
        upload = Upload(folder, settings)
        upload.draws_path.write_bytes(content[: settings.draws_bytes])
        upload.path.write_bytes(content[settings.draws_bytes :])
        yield upload


def _remove(folder: Path) -> None:
    """A run may still be writing into the folder. Under another name, it gets no new files."""
    aside = folder.with_name(f"{folder.name}-ending")
    with suppress(OSError):
        folder.rename(aside)
    for place in aside, folder:
        shutil.rmtree(place, ignore_errors=True)
