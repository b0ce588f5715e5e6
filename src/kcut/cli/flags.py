"""A command's flags, which are made from the table of options, and the values given for them."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import kcut
from kcut.options.kinds import Unreadable
from kcut.options.option import Option
from kcut.options.table import KEYWORDS, READING, of_verb

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A table, a matrix or a list of numbers; - reads standard input."
    ),
]


class Given:
    """The options of one command, by their names. One that the command lacks is None."""

    def __init__(self, verb: str, typed: dict[str, Any]) -> None:
        self._verb = verb
        self._options = of_verb(verb)
        self._typed = typed
        for name in self._options:  # a slip is reported before any file is read
            self.read(name)

    def __getitem__(self, name: str) -> Any:
        return self.read(name) if name in self._options else None

    def read(self, name: str, columns: Sequence[str] = ()) -> Any:
        """The value as the library takes it. The table's `columns` may have commas in them."""
        option = self._options[name]
        typed = self._typed[name]
        if typed is None or typed == []:
            return None
        try:
            return option.kind.read(typed, columns)
        except Unreadable as expected:
            shown = " ".join(typed) if isinstance(typed, list) else typed
            raise kcut.InputError(f"{option.flag} takes {expected}, not {shown!r}.") from None

    def keywords(self, columns: Sequence[str] = (), **others: object) -> dict[str, Any]:
        """For the verb's function. The `others` replace them, as a file's contents do its name."""
        return {name: self.read(name, columns) for name in of_verb(self._verb, KEYWORDS)} | others

    @functools.cached_property
    def how(self) -> "kcut.files.Options":
        """How to read the file. The library checks the values."""
        return kcut.files.Options(**{name: self[name] for name in of_verb(self._verb, READING)})


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of the verb that it is named for. It gets them as `given`."""
    verb = command.__name__
    options = of_verb(verb)
    arguments = [
        own for own in inspect.signature(command).parameters.values() if own.name != "given"
    ]

    @functools.wraps(command)
    def run(**typed: Any) -> None:
        given = Given(verb, {name: typed[f"{name}_flag"] for name in options})
        command(*(typed[argument.name] for argument in arguments), given)

    parameters = [*arguments, *map(_parameter, options.values())]
    # Typer builds the command line from these two.
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(option: Option) -> inspect.Parameter:
    flag = typer.Option(
        *option.spellings,
        help=option.help,
        metavar=option.metavar,
        show_default=option.default is not None,
    )
    return inspect.Parameter(
        f"{option.name}_flag",  # since an argument may have the same name
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else option.default,
        annotation=Annotated[option.kind.typed | None, flag],
    )
