"""What the page's form says, as keywords for the library and as the command that does the same."""

import csv
import io
import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from typing import Any, Self

import kcut
from kcut.options.kinds import COLUMN, COLUMN_LIST, Unreadable
from kcut.options.option import Option
from kcut.options.table import of_verb


def _on_the_page(place: str) -> dict[str, Option]:
    return {name: own for name, own in OPTIONS.items() if own.page and own.page.place == place}


OPTIONS = of_verb("split")
READING = _on_the_page("reading")
GROUPING = _on_the_page("groups")
ROLES = _on_the_page("column")  # what a column can be used for
_LONGEST_NAME = 100  # letters of a file's name, from its end, which has the suffix

GROUPS_FILE = "groups.xlsx"
REPORT_FILE = "report.html"


class FieldError(kcut.InputError):
    """Bad input whose place on the page is known."""

    def __init__(self, message: str, place: str) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True)
class Settings:
    """Every value is text as it was typed. Empty ones are left out."""

    file: str
    fields: dict[str, str]
    types: dict[str, str]  # by column
    roles: dict[str, str]

    @classmethod
    def parse(cls, content: bytes) -> Self:
        try:
            given = json.loads(content)
            parts = [given[name] for name in ("fields", "types", "roles")]
            fields, types, roles = (
                {key: value.strip() for key, value in part.items() if value.strip()}
                for part in parts
            )
            name = re.split(r"[/\\]", given["file"])[-1]
            known = fields.keys() <= {*READING, *GROUPING} and set(roles.values()) <= set(ROLES)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            known = False
        if not known:
            raise FieldError("The page sent settings that make no sense. Load it again.", "file")
        return cls(name, fields, types, roles)

    @property
    def stored_name(self) -> str:
        """A name that is safe for a scratch file, with the suffixes that hint at its format."""
        return "upload" + "".join(re.findall(r"\.[A-Za-z0-9]+(?=\.|$)", self.file[-_LONGEST_NAME:]))

    def options(self) -> "kcut.files.Options":
        given: dict[str, Any] = {name: self._value(name) for name in READING if name in self.fields}
        return kcut.files.Options(types=self.types or None, **given)  # type: ignore[arg-type]

    def keywords(self) -> dict[str, Any]:
        """For `kcut.split`."""
        asked = {name: self._value(name) for name in GROUPING if name in self.fields}
        if not asked.keys() & {"k", "group_size", "names", "shares"}:
            raise FieldError("Say how many groups to make, or how large.", "k")
        for role in ROLES:
            columns = self.columns(role)
            if ROLES[role].kind is COLUMN and len(columns) > 1:
                raise FieldError("Only one column can be used for this.", f"column:{columns[1]}")
            if columns:
                asked[role] = columns
        return asked

    def columns(self, role: str) -> list[str]:
        return [column for column, own in self.roles.items() if own == role]

    def _flag_values(self, role: str) -> list[str]:
        columns = self.columns(role)
        if ROLES[role].kind is not COLUMN_LIST or len(columns) < 2:
            return columns
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(columns)
        return [line.getvalue()]

    def command(self) -> str:
        words = ["kcut", "split", f"./{self.file}" if self.file.startswith("-") else self.file]
        flags = [(name, self.fields[name]) for name in (*GROUPING, *READING) if name in self.fields]
        flags += [("types", f"{column}={kind}") for column, kind in self.types.items()]
        flags += [(role, column) for role in ROLES for column in self._flag_values(role)]
        for name, value in flags:
            flag = OPTIONS[name].flag
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        words += ["-o", GROUPS_FILE, "--report", REPORT_FILE]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def _value(self, name: str) -> Any:
        try:
            return OPTIONS[name].kind.from_text(self.fields[name])
        except Unreadable as expected:
            raise FieldError(f"Enter {expected}.", name) from None
