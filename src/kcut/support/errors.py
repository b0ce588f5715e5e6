"""The errors kcut raises on purpose, and the checks of plain arguments."""

import difflib
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from kcut.support.messages import Message, keyword


class InputError(ValueError):
    """Bad input. The message names the place and the remedy.

    Attributes
    ----------
    option : str or None
        The argument that is at fault, or that would mend it, if that is known.
    options : tuple of str
        The arguments that the message names, in its order.
    column : str or None
        The table's column that it is about.
    rows : tuple of int
        The rows that it names, by their positions from 0.
    """

    option: str | None = None
    options: tuple[str, ...] = ()
    column: str | None = None
    rows: tuple[int, ...] = ()

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        if args and isinstance(message := args[0], Message):
            self.options = message.options
            self.option = next(iter(self.options), None)
            self.column = message.column
            self.rows = tuple(dict.fromkeys(message.rows))


class InfeasibleError(InputError):
    """No partition that meets the constraints was found.

    Attributes
    ----------
    constraints : tuple of str
        The arguments that conflict, such as ``("sizes", "together")``.
    proven : bool
        True if no partition exists, False if the search only ran out of time or effort.
    detail : str
        The part of the message that says what is wrong.
    rows : tuple of int
        From `split`, a smallest set of rows that shows the conflict, if the message names one.
    """

    detail: str = ""

    def __init__(self, message: str, constraints: Sequence[str] = (), proven: bool = True) -> None:
        super().__init__(message)
        self.constraints = tuple(constraints)
        self.proven = proven


def whole_number(value: object, name: str, least: int = 1, most: int | None = None) -> int:
    """Return `value` as an int, or say why it is not one in range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        wanted = "a positive integer" if least == 1 else f"an integer of at least {least}"
        raise InputError(keyword(name) + f" must be {wanted}, not {value!r}.")
    if most is not None and int(value) > most:
        raise InputError(
            keyword(name) + f" = {int(value):,} is past the limit of {most:,}. Use a smaller one."
        )
    return int(value)


def finite_number(value: object, name: str) -> float:
    """Return `value` as a finite float that is not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(keyword(name) + f" must be a finite number of at least 0, not {value!r}.")
    return float(value)


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def one_of(value: object, name: str, choices: Sequence[str]) -> str:
    """Return `value` if it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            keyword(name)
            + f" must be one of {', '.join(choices)}, not {value!r}."
            + suggestion(value, choices)
        )
    return value
