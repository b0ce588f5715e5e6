"""What `split` returns."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from kcut.api.result import Result
from kcut.support.display import group_titles, listed, printable
from kcut.support.files import PathLike
from kcut.support.types import Counts, DataFrame, Floats, Labels, SparseMatrix
from kcut.tables.arrivals import Arrivals
from kcut.tables.gaps import RANDOM_SECONDS
from kcut.tables.lottery import Lottery, lottery_facts
from kcut.tables.methods import methods
from kcut.tables.row_keys import RowKeys
from kcut.tables.summary import Summary
from kcut.tables.variables import Variable
from kcut.tables.wishes.account import Account, Section, Unmet

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import typing_extensions
    from matplotlib.figure import Figure

    Frame = typing_extensions.TypeVar("Frame", default=DataFrame, covariant=True)
else:
    Frame = TypeVar("Frame", covariant=True)

_LISTED_COLUMNS = 30  # a few lines of names
_LISTED_ITEMS = 100  # unmet wishes, moves or pairs; more would scroll the rest away


@dataclass(frozen=True, eq=False, repr=False)
class Split(Generic[Frame]):
    """A table's rows in matched groups.

    Attributes
    ----------
    labels : ndarray
        Each row's group, counted from 0.
    table
        The input, of the same kind, with a last column of groups, or one for each round.
    rounds : ndarray
        The labels of each round, in a line each. `labels` are the first, and `result`, the summary
        and the draws are those of that round.
    unmet : list of Unmet
        Each wish that is not met, with its ``wish``, ``column``, ``rows`` and ``text``.
    moved : ndarray
        With `stay`, the rows that change group.
    ranks : ndarray
        With `prefer`, what each row's group costs it: its rank from 1, or 2m + 1 if it is not
        listed. It is 0 for a row that ranks nothing.
    repeats : ndarray or None
        With `rounds`, the pairs of rows that meet again. None if there are too many to list.
    row_names : list of str
        What each row is called: by its id, or else by its place.
    result : Result
        The engine's answer, with its bound and certificate.
    features : ndarray or sparse array
        The encoded columns, which `kcut.verify` takes with `result.certificate`.
    used, left_out : dict
        How each column was matched, or why it was not.
    constraints : tuple of str
        The constraints met, in words.
    notes : tuple of str
        What was guessed about the table, each with the way to overrule it, and the rules that bind
        no row.
    names : tuple or None
        What the table's column calls the groups, unless it holds the labels.
    draws : ndarray or None
        With `draws`, the labels of each draw. One of them is `labels`.
    lottery : Lottery or None
        With `draws`, each row's chances, and the pairs that are always or never together.
    seed : int
        The seed that was used. Pass it again to repeat a split that was made with ``"random"``.
    methods : str
        A paragraph for a paper or an ethics board: what was matched, the rules, the draws, the
        seed and kcut's version.
    """

    labels: Labels
    table: Frame
    result: Result
    features: Floats | SparseMatrix
    used: dict[str, str]
    left_out: dict[str, str]
    constraints: tuple[str, ...]
    _variables: tuple[Variable, ...]
    _seed: int
    notes: tuple[str, ...] = ()
    names: tuple[str | int, ...] | None = None
    draws: Labels | None = None
    lottery: Lottery | None = None
    _units: Labels | None = None
    _row_name: Callable[[int], str] = "row {}".format
    _options: Mapping[str, object] = field(default_factory=dict)  # those given, as plain values
    _keys: Callable[[], RowKeys] | None = None  # of a lottery; they are made if it is saved
    _summary_seconds: float = RANDOM_SECONDS
    _schedule: Labels | None = None
    _account: Account | None = None
    _means: tuple[str, ...] = ()  # the columns whose means came first
    _arrivals: Arrivals | None = None
    _aim: str = "balance"  # the objective, or "rest"
    _warnings: tuple[str, ...] = ()

    @property
    def rounds(self) -> Labels:
        return self.labels[None] if self._schedule is None else self._schedule

    @property
    def unmet(self) -> list[Unmet]:
        return list(self._account.unmet) if self._account else []

    @property
    def moved(self) -> Counts:
        return self._account.moved() if self._account else np.empty(0, np.int64)

    @property
    def ranks(self) -> Counts:
        return self._account.ranks() if self._account else np.zeros(len(self.labels), np.int64)

    @property
    def repeats(self) -> Counts | None:
        return self._account.repeats if self._account else np.empty((0, 2), np.int64)

    @property
    def row_names(self) -> list[str]:
        return [str(self._row_name(row)) for row in range(len(self.labels))]

    @property
    def _sections(self) -> list[Section]:
        return self._account.sections() if self._account else []

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def methods(self) -> str:
        return methods(self)

    @property
    def _titles(self) -> list[str]:
        return group_titles(self.names or range(len(self.result.sizes)))

    @property
    def _compared(self) -> list[str]:
        return self._titles[:-1] if self._aim == "rest" else self._titles

    @cached_property
    def _summary(self) -> Summary:
        warnings = (*(self.lottery.warnings if self.lottery else ()), *self._warnings)
        return Summary(
            self._variables, self.labels, self._compared, self._units, warnings,
            self._summary_seconds, self._means, matched=self._aim != "alike",
        )  # fmt: skip

    def _lottery_facts(self) -> list[str]:
        if self.lottery is None or self.draws is None:
            return []
        return lottery_facts(self.lottery, len(self.draws), self._titles, self._row_name)

    def summary(self) -> Summary:
        """How each column falls in each group, and the gaps between groups beside random ones.

        Returns
        -------
        Summary
            It prints as a table, and has `rows()`, `records()`, `warnings` and the largest gaps.

        Examples
        --------
        >>> import kcut
        >>> groups = kcut.split({"age": [20, 30, 40, 50]}, 2, moments=1)
        >>> groups.summary().largest_difference
        0.0
        """
        return self._summary

    def plot(self) -> "Figure":
        """The standardised differences, beside those of random splits.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import kcut
        >>> groups = kcut.split({"age": [20, 30, 40, 50]}, 2)
        >>> len(groups.plot().axes)
        1
        """
        from kcut.tables.plots import love_plot

        return love_plot(self._variables, self._summary._comparison)

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML file that shows how well the groups match.

        Parameters
        ----------
        path : path

        Examples
        --------
        >>> import kcut, os
        >>> groups = kcut.split({"age": [20, 30, 40, 50]}, 2)
        >>> groups.report(os.devnull)
        """
        from kcut.tables.report import write_report

        write_report(self, path)

    def facts(self) -> list[tuple[str, str]]:
        """What is printed under the summary.

        Returns
        -------
        list of (str, str)
            A title and a text for each line. A line that goes on has no title.

        Examples
        --------
        >>> import kcut
        >>> groups = kcut.split({"age": [20, 30, 40, 50]}, 2)
        >>> groups.facts()[0][0]
        'Matched'
        """
        facts = []
        for title, reasons in ("Matched", self.used), ("Left out", self.left_out):
            alike = defaultdict(list)
            for name, reason in reasons.items():
                alike[reason].append(name)
            for index, (reason, names) in enumerate(alike.items()):
                facts.append(
                    ("" if index else title, f"{listed(names, _LISTED_COLUMNS)} ({reason})")
                )
        facts += [("" if i else "Kept", printable(text)) for i, text in enumerate(self.constraints)]
        for title, headline, items in self._sections:
            facts.append((title, headline))
            facts += [("", printable(text)) for text in items[:_LISTED_ITEMS]]
            if len(items) > _LISTED_ITEMS:
                facts.append(
                    ("", f"and {len(items) - _LISTED_ITEMS:,} more, which the report lists")
                )
        if self._arrivals:
            facts.append(("Arrivals", self._arrivals.fact))
        lottery = self._lottery_facts()
        facts += [("" if i else "Lottery", printable(text)) for i, text in enumerate(lottery)]
        hidden = ("Parts", "Cut", "Guarantees")
        facts += [fact for fact in self.result.facts() if fact[0] not in hidden]
        facts.append(("Seed", str(self.seed)))
        return facts + [("Note", printable(text)) for text in self.notes]

    def __repr__(self) -> str:
        return f"{self.summary()}\n\n" + "\n".join(
            f"{name:<11}{text}" for name, text in self.facts()
        )

    def _repr_html_(self) -> str:
        lines = (f"<b>{name}</b> {escape(text)}" for name, text in self.facts())
        return f"{self.summary()._repr_html_()}<p>{'<br>'.join(lines)}</p>"
