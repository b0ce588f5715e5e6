"""What is said of an option, from which its flag, its control and its reference are all made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kcut.options.kinds import Kind


@dataclass(frozen=True)
class Control:
    """An option on the page: a field in one of two sections, or a use that a column can have.

    `hint` is a field's placeholder, or a use's explanation. `choices` make a field a menu, with a
    label for each value. The value "" leaves the option out.
    """

    place: Literal["reading", "groups", "column"]
    label: str
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    initial: str = ""


@dataclass(frozen=True)
class Option:
    """`name` is the keyword in Python, and `verbs` are the commands that take it, between spaces.

    Its flag is the name with hyphens, unless `flags` lists others between spaces.
    """

    name: str
    kind: Kind
    verbs: str
    help: str
    default: object = None
    metavar: str | None = None
    flags: str = ""
    required: bool = False
    page: Control | None = None

    @property
    def spellings(self) -> list[str]:
        return self.flags.split() or [f"--{self.name.replace('_', '-')}"]

    @property
    def flag(self) -> str:
        return self.spellings[0].partition("/")[0]
