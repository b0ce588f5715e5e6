"""What is said of an option, from which its flag, its control and its reference are all made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kcut.options.kinds import Kind

Place = Literal[
    "sheet", "reading", "groups", "matched", "wishes", "rules", "more wishes", "more rules",
    "sizes", "measure", "lottery", "search", "test", "more test",
]  # fmt: skip


@dataclass(frozen=True)
class Control:
    """An option on the page, in the user's words. The option's kind decides what it looks like.

    The `hint` stands under the label, and the `example` in the empty field. `choices` make a field
    a menu, with a label for each value; the value "" leaves the option out.
    """

    place: Place
    label: str
    hint: str = ""
    example: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Option:
    """`name` is the keyword in Python, and `verbs` are the commands that take it, between spaces.

    Its flag is the name with hyphens, unless `flags` lists others between spaces. `page` is its
    control, and `page_by_column` a control that sets it for some columns. A column that a rule or a
    wish names is no longer matched, unless the option says that it is `still_matched`.
    """

    name: str
    kind: Kind
    verbs: str
    help: str
    default: object = None
    metavar: str | None = None
    flags: str = ""
    required: bool = False
    still_matched: bool = False
    page: Control | None = None
    page_by_column: Control | None = None

    @property
    def spellings(self) -> list[str]:
        return self.flags.split() or [f"--{self.name.replace('_', '-')}"]

    @property
    def flag(self) -> str:
        return self.spellings[0].partition("/")[0]
