"""The first step of reading: a file's bytes, however they were compressed, and its text."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from kcut.formats import encodings
from kcut.support.display import listed
from kcut.support.errors import InputError
from kcut.support.files import PathLike, check_size, read_bytes, read_packed, read_stream

ZIP_MARK = b"PK\x03\x04"
ARCHIVE_DAMAGE = (
    OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip
_COMPRESSIONS = (
    ("gzip", (b"\x1f\x8b",), gzip.open),
    ("bzip2", tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.open),
    ("xz", (b"\xfd7zXZ\0",), lzma.open),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]{1,40})[\"']")
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}  # of Office formats
_COMPANIONS = ("readme", "license", "licence", "__macosx", ".")  # what is zipped beside data


class Text(NamedTuple):
    """Decoded text, with every line ending as a line feed."""

    content: str
    plain_utf8: bool
    notes: tuple[str, ...]


class Source(NamedTuple):
    """What was read, and the name to use in messages."""

    data: bytes
    name: str

    @staticmethod
    def of(path: PathLike) -> "Source":
        """Read a file, or standard input for ``-``. Compression is undone."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Expected a file name, not {type(path).__name__}.")
        name = "standard input" if path == "-" else os.fspath(path)
        data = _standard_input() if path == "-" else read_bytes(path)
        source = Source(data, name)._unzipped()._decompressed()
        if not source.data or source.data.isspace():
            raise InputError(f"{source.name} is empty.")
        return source

    @property
    def suffix(self) -> str:
        """The suffix of its name, under any suffix of compression."""
        suffixes = PurePosixPath(self.name.lower()).suffixes
        return next((end for end in suffixes[::-1] if end not in (".gz", ".bz2", ".xz")), "")

    @property
    def declared_encoding(self) -> str | None:
        """The encoding that an XML file names, unless it is one of Unicode's, which show."""
        found = _XML_ENCODING.match(self.data[:200])
        return found[1].decode() if found and not found[1].lower().startswith(b"utf") else None

    def text(self, encoding: str | None = None) -> Text:
        content, encoding, notes = encodings.decode(self.data, encoding, self.name)
        plain_utf8 = encoding == "utf-8" and not content.startswith("\ufeff")
        content = content.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in content:
            raise encodings.not_text(self.name)
        if "\r" in content:
            content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return Text(content, plain_utf8, notes)

    def members(self) -> list[str]:
        """The names in a zip archive, which is known to be within the size limit."""
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                items = archive.infolist()
        except ARCHIVE_DAMAGE as error:
            raise InputError(f"{self.name} is a damaged zip file or workbook: {error}.") from None
        check_size(sum(item.file_size for item in items), f"{self.name}, unpacked,")
        return [item.filename for item in items if not item.filename.endswith("/")]

    def _decompressed(self) -> "Source":
        for kind, marks, opened in _COMPRESSIONS:
            if self.data.startswith(marks):
                try:
                    return Source(read_packed(partial(self._opened, opened), self.name), self.name)
                except InputError:
                    raise
                except ARCHIVE_DAMAGE as error:
                    raise InputError(f"{self.name} is a damaged {kind} file: {error}.") from None
        return self

    def _opened(self, decompressor: Callable[..., Any]) -> IO[bytes]:
        return decompressor(io.BytesIO(self.data))  # type: ignore[no-any-return]

    def _unzipped(self) -> "Source":
        """The one file in a zip archive. Workbooks and NumPy's archives are left whole."""
        if not self.data.startswith(ZIP_MARK):
            return self
        names = self.members()
        if _DOCUMENT_PARTS & set(names) or all(name.endswith(".npy") for name in names):
            return self
        if any(name.endswith(".iwa") for name in names):
            raise InputError(f"{self.name} is an Apple Numbers file. Export it as Excel or CSV.")
        wanted = [name for name in names if not _is_companion(name)] or names
        if len(wanted) > 1:
            raise InputError(
                f"{self.name} is a zip archive of several files: {listed(wanted)}. Unpack it, and "
                "name the one to read."
            )
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                name = f"{self.name}/{wanted[0]}"
                return Source(read_packed(partial(archive.open, wanted[0]), name), name)
        except ARCHIVE_DAMAGE as error:
            raise InputError(f"{self.name} is a damaged or locked zip file: {error}.") from None


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("Cannot read standard input: it is closed. Name a file.")
    try:
        return read_stream(sys.stdin.buffer, "standard input")
    except OSError as error:
        raise InputError(f"Cannot read standard input: {error.strerror or error}.") from None


def _is_companion(name: str) -> bool:
    return any(part.startswith(_COMPANIONS) for part in PurePosixPath(name.lower()).parts)
