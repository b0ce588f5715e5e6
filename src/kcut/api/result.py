"""What `solve` returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from kcut.bounds.certificate import Certificate
from kcut.bounds.guarantees import Guarantee
from kcut.objectives.stack import Answer
from kcut.support.run import Run
from kcut.support.types import Counts, Floats, Labels, StopReason

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import typing_extensions

    LabelArray = typing_extensions.TypeVar("LabelArray", default=Labels, covariant=True)
else:
    LabelArray = TypeVar("LabelArray", covariant=True)

_STOPS: dict[StopReason, str] = {
    "optimal": "with nothing left to gain",
    "gap": "once it was proven within the gap",
    "effort": "at the end of the default effort; a time limit can give it longer",
    "time limit": "at the time limit",
    "interrupted": "when it was interrupted",
    "finished": "when the method had finished",
}
_SHOWN_SIZES = 12  # more would not fit on a line


class Printed:
    """Shown as its facts, in a terminal and in a notebook."""

    def facts(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11}{text}" for name, text in self.facts())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{name}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in self.facts()
        )
        return f"<table>{''.join(rows)}</table>"


def why_stopped(reason: StopReason, seconds: float) -> str:
    return f"after {seconds:.2f} s, {_STOPS[reason]}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Printed, Generic[LabelArray]):
    """A partition, and the proof of how good it is.

    Attributes
    ----------
    labels : ndarray
        Each row's or node's part, in input order. From `kcut.distributed`, a Dask array.
    sizes : ndarray
        Rows in each part.
    cut, upper_bound : float
        The weight between parts, and a proven limit on it.
    gap : float
        The most by which the cut can fall short of the best. With unequal shares, half of the
        most by which the imbalance can exceed the best. Under the objective ``"largest"``,
        `largest` less its bound.
    optimal : bool
        Whether it is proven that no allowed partition is better. If the fewest parts were asked
        for, their number is proven too, and so is any other goal that comes before the balance.
    stop_reason : str
        ``"optimal"``, ``"gap"``, ``"effort"``, ``"time limit"``, ``"interrupted"`` or, for a method
        that does not search, ``"finished"``.
    seconds : float
    certificate : Certificate
    sums, imbalance, imbalance_bound
        For features: the k × r part sums, their squared deviation from their shares of the total,
        and a proven lower bound on that. None for graphs.
    largest, largest_bound : float or None
        The greatest ratio of a part's sum to its share of the total, over all parts and columns,
        and a proven lower bound on that. None for graphs, and if a value is negative.
    parts_bound : int or None
        If the fewest parts were asked for, a proven lower bound on their number.
    goals : dict
        For each goal that `split` measures before the balance, such as ``"previous"``, its
        ``"value"`` and a proven ``"bound"`` on that. None stands for an infinite one.
    guarantees : tuple of Guarantee
        The paper's results that apply.
    nodes : sequence or None
        For graphs, the node names in the order of `labels`.
    part_weights : ndarray or None
        For a graph whose node weights were balanced, their k × columns totals.
    pieces : ndarray or None
        For a least cut, a tolerance or connected parts, how many connected pieces each part has.
    notes : tuple of str
        Anything else that the caller should know.
    """

    labels: LabelArray
    sizes: Counts
    cut: float
    upper_bound: float
    gap: float
    optimal: bool
    stop_reason: StopReason
    seconds: float
    certificate: Certificate
    sums: Floats | None = None
    imbalance: float | None = None
    imbalance_bound: float | None = None
    guarantees: tuple[Guarantee, ...] = ()
    nodes: Sequence[Hashable] | None = None
    notes: tuple[str, ...] = ()
    largest: float | None = None
    largest_bound: float | None = None
    parts_bound: int | None = None
    goals: dict[str, dict[str, float | None]] = field(default_factory=dict)
    part_weights: Floats | None = None
    pieces: Counts | None = None
    _lines: tuple[tuple[str, str], ...] = ()  # the objectives' own, as they are printed
    _open_goal: str = ""  # in words, a goal before the balance that is not proven to be met

    def parts(self) -> list[list[Hashable]]:
        """The members of each part.

        Returns
        -------
        list of list
            Row numbers, or node names for a graph.

        Examples
        --------
        >>> import kcut
        >>> kcut.solve([4, 1, 3], 2).parts()
        [[0], [1, 2]]
        """
        order = np.argsort(np.asarray(self.labels), kind="stable")
        members = [part.tolist() for part in np.split(order, np.cumsum(self.sizes)[:-1])]
        return (
            members if self.nodes is None else [[self.nodes[i] for i in part] for part in members]
        )

    def to_dict(self, labels: bool = True) -> dict[str, Any]:
        """The fields as plain values.

        Parameters
        ----------
        labels : bool
            Whether to list the labels. If not, they are None.

        Returns
        -------
        dict
            Ready for JSON.

        Examples
        --------
        >>> import kcut
        >>> kcut.solve([4, 1, 3], 2).to_dict()["sums"]
        [[4.0], [4.0]]
        """
        content = {name: value for name, value in vars(self).items() if name[0] != "_"}
        content.update(
            labels=np.asarray(self.labels).tolist() if labels else None,
            sizes=self.sizes.tolist(),
            sums=None if self.sums is None else self.sums.tolist(),
            part_weights=None if self.part_weights is None else self.part_weights.tolist(),
            pieces=None if self.pieces is None else self.pieces.tolist(),
            certificate=self.certificate.to_dict(),
            guarantees=[vars(guarantee) for guarantee in self.guarantees],
            nodes=None if self.nodes is None else list(self.nodes),
            notes=list(self.notes),
        )
        return content

    def facts(self) -> list[tuple[str, str]]:
        """What is printed of the result.

        Returns
        -------
        list of (str, str)
            A title and a text for each line.

        Examples
        --------
        >>> import kcut
        >>> dict(kcut.solve([4, 1, 3], 2).facts())["Optimal"]
        'yes, proven by the bound: no allowed split has a lower imbalance'
        """
        sizes = ", ".join(f"{size:d}" for size in self.sizes[:_SHOWN_SIZES])
        if len(self.sizes) > _SHOWN_SIZES:
            sizes = f"{self.sizes.min()} to {self.sizes.max()}"
        facts = [("Parts", f"{len(self.sizes):,}, of sizes {sizes}")]
        facts += [*self._lines, ("Stopped", why_stopped(self.stop_reason, self.seconds))]
        if not self.optimal:  # a proof says more than any of them
            facts += [("Guarantee", item.statement) for item in self.guarantees]
        return facts + [("Note", note) for note in self.notes]


def result_of(answer: Answer, run: Run) -> Result[Any]:
    return Result(
        labels=answer.labels,
        optimal=answer.optimal,
        stop_reason=answer.stop_reason,
        seconds=run.seconds,
        certificate=answer.certificate,
        goals=answer.goals,
        notes=answer.notes,
        _lines=answer.lines,
        _open_goal=answer.open_goal,
        **answer.figures,
    )
