"""The kinds of option, and how each is read from what a user typed."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

Columns = Sequence[str]

# A name that CSV would put in quotes, for a comma or a quote in it.
_QUOTED = re.compile(r'"[^",]*+(?:,|"")(?:[^"]|"")*+"')
_PAIR = re.compile(rf"(?:^|,)({_QUOTED.pattern}=[^,]*|[^=]*=[^,]*|.+)", re.DOTALL)


class Unreadable(ValueError):
    """What was expected, such as "numbers between commas". Each front end says where."""


class CodeList(str):
    """Codes between commas, as they were typed. Only the file can tell if -999,0 is one or two."""


class Kind(NamedTuple):
    """`typed` is the flag's type. `read` turns a value of it into the library's argument.

    It is also given the table's columns, if they are known, since a title may hold a comma.
    """

    typed: Any
    read: Callable[[Any, Columns], object] = lambda value, _: value

    def from_texts(self, texts: list[str], known: Columns = ()) -> object:
        """As `read`, for a front end that has only text: what would follow each use of the flag."""
        if self.typed in _PLAIN:
            return _PLAIN[self.typed](texts[-1])
        return self.read(texts if self.typed == list[str] else texts[-1], known)


def _whole(text: str) -> int:
    if not re.fullmatch("-?[0-9]{1,40}", text.strip()):
        raise Unreadable("a whole number")
    return int(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise Unreadable("a number, such as 0.5") from None


_PLAIN: dict[type, Callable[[str], object]] = {int: _whole, float: _number, bool: "yes".__eq__}


def between_commas(text: str) -> list[str]:
    """An entry in double quotes may hold a comma."""
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))


def _names(given: list[str], known: Columns) -> list[str] | None:
    """From repeated flags and lists between commas."""
    folded = {name.casefold() for name in known}
    found = []
    for text in given:
        if text.casefold() in folded:
            found.append(text)
        else:
            found += between_commas(text)
    return [name for name in found if name] or None


def _group_names(text: str, _: Columns) -> list[str] | list[int]:
    """If all are plain whole numbers, they are written as numbers."""
    found = [name.strip() for name in _names([text], ()) or ()]
    if all(re.fullmatch("0|[1-9][0-9]{0,8}", name) for name in found):
        return list(map(int, found))
    return found


def _numbers(text: str, _: Columns) -> list[float]:
    try:
        return [float(part.strip("% ")) for part in re.split("[,/:]", text)]
    except ValueError:
        raise Unreadable("numbers between commas, such as 80,10,10") from None


def _sizes(text: str, known: Columns) -> Literal["equal"] | list[float]:
    return "equal" if text == "equal" else _numbers(text, known)


def _pairs(given: list[str], expected: str) -> dict[str, str]:
    """From ``name=value``, or several of them between commas.

    A name may have commas in it. If one comes after an equals sign, the name needs double quotes.
    """
    found = {}
    for text in given:
        pairs = [text] if text.count("=") == 1 else _PAIR.findall(text)
        for pair in pairs or [text]:
            name, _, value = pair.rpartition("=")
            if not name:
                raise Unreadable(expected)
            found[between_commas(name)[0] if _QUOTED.fullmatch(name) else name] = value.strip()
    return found


def as_pair(name: str, value: str) -> str:
    """What `_pairs` reads back as this name and value."""
    needs_quotes = name.startswith('"') or ("," in name and "=" in name)
    return f"{in_one_line([name]) if needs_quotes else name}={value}"


def in_one_line(entries: Sequence[str]) -> str:
    """What `between_commas` reads back as these entries."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(entries)
    return line.getvalue()


def _amounts(given: list[str], _: Columns) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, value in _pairs(given, "COLUMN=NUMBER").items():
        try:
            found[name] = float(value)
        except ValueError:
            raise Unreadable("COLUMN=NUMBER") from None
        if value.isdecimal() and found[name] != int(value):
            found[name] = int(value)  # a cap on large whole numbers is exact
    return found


def _match(text: str, _: Columns) -> str | dict[str, str]:
    return _pairs([text], "COLUMN=mean") if "=" in text else text


def _seed(text: str, _: Columns) -> int | str:
    try:
        return text if text == "random" else _whole(str(text))
    except Unreadable:
        raise Unreadable("a whole number or 'random'") from None


_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}

TEXT = Kind(str)
CHOICE = Kind(str)
COLUMN = Kind(str, lambda text, _: text or None)
GUESS = Kind(str, lambda text, _: text or None)  # a choice that is left to kcut if it is empty
WHOLE = Kind(int)
NUMBER = Kind(float)
SWITCH = Kind(bool)
COLUMNS = Kind(list[str], _names)
COLUMN_LIST = Kind(str, lambda text, known: _names([text], known))  # in one flag
CODES = Kind(list[str], lambda given, _: list(map(CodeList, given)))
GROUP_NAMES = Kind(str, _group_names)
NUMBERS = Kind(str, _numbers)
SIZES = Kind(str, _sizes)
AMOUNTS = Kind(list[str], _amounts)
TYPES = Kind(list[str], lambda given, _: _pairs(given, "COLUMN=TYPE"))
MATCH = Kind(str, _match)
SEED = Kind(str, _seed)
SEPARATOR = Kind(str, lambda text, _: _SEPARATORS.get(text, text))
