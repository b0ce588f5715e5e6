"""From the dotted names in pytest's JUnit reports back to the ids that it collects.

pytest writes ``tests/v1.2/test_a.py::TestB`` as ``tests.v1.2.test_a.TestB``, after any prefix that
it was given. Only the files themselves can tell for certain which dot was what.
"""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

_MODULE = re.compile(r"test_\w*|\w*_test")
_MOST_PREFIXED = 3  # words before the path
_MOST_FOLDERS = 200  # under one folder, that are tried as pytest's root
_PARENTS = 3  # of the report
_SAMPLE = 20  # names, by which the root is chosen

Place = tuple[str, list[str]]  # a file, and the classes in it


class NodeIds:
    """It looks for the files from the working folder, and around the report."""

    def __init__(self, dotted: Sequence[str], report: str) -> None:
        names = [own.split(".") for own in dict.fromkeys(dotted)]
        sample = names[:: 1 + len(names) // _SAMPLE]
        self._root = Path()
        self._skipped = 0
        self._places: dict[str, Place] = {}
        most = 0
        for skipped, root in itertools.product(range(_MOST_PREFIXED + 1), _roots(report)):
            count = sum(_on_disk(root, words[skipped:]) is not None for words in sample)
            if count > most:
                most = count
                self._root = root
                self._skipped = skipped
            if most == len(sample):
                break
        self.found = most > 0

    def of(self, dotted: str, name: str) -> str:
        if not dotted:  # a whole module that was skipped, or could not be imported
            return self._place(name)[0]
        if "." in name and f".{dotted}".endswith(f".{name}"):  # the doctests of a text file
            folders = dotted.removesuffix(name).split(".")[self._skipped :]
            return f"{'/'.join(folders)}{name}::{name}"
        file, classes = self._place(dotted)
        return "::".join([file, *classes, name])

    def _place(self, dotted: str) -> Place:
        if dotted not in self._places:
            words = dotted.split(".")
            words = words[self._skipped :] or words
            self._places[dotted] = _on_disk(self._root, words) or _guessed(words)
        return self._places[dotted]


def has_a_module(dotted: str) -> bool:
    """Whether a word of it is named as pytest's files are by default."""
    return any(map(_MODULE.fullmatch, dotted.split(".")))


def _roots(report: str) -> Iterator[Path]:
    here = Path.cwd()
    near = Path(report).absolute().parents
    yield from dict.fromkeys([here, *near[: _PARENTS + 1]])
    for folder in dict.fromkeys([here, near[0]]):
        with suppress(OSError):
            yield from sorted(filter(os.path.isdir, folder.iterdir()))[:_MOST_FOLDERS]


def _on_disk(folder: Path, words: list[str]) -> Place | None:
    if not all(words) or any("/" in word or "\\" in word for word in words):
        return None
    for count in range(1, len(words) + 1):
        name = ".".join(words[:count])
        if os.path.isdir(folder / name) and (inside := _on_disk(folder / name, words[count:])):
            return f"{name}/{inside[0]}", inside[1]
        if os.path.isfile(folder / f"{name}.py"):
            return f"{name}.py", words[count:]
    return None


def _guessed(words: list[str]) -> Place:
    """The file is the last word that is named like one, or else the last with no capital."""
    named = [at for at, word in enumerate(words) if _MODULE.fullmatch(word)]
    small = [at for at, word in enumerate(words) if not word.lstrip("_")[:1].isupper()]
    end = 1 + (named or small or [0])[-1]
    path = re.sub(r"(?<=\d)/(?=\d)", ".", "/".join(words[:end]))  # a version, such as v1.2
    return f"{path}.py", words[end:]
