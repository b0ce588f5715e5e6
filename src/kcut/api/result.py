"""What `solve` returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from kcut.bounds.certificate import Certificate
from kcut.bounds.features import FeatureBound
from kcut.bounds.guarantees import Guarantee
from kcut.problem.sums import PartSums
from kcut.support.exact import round_down, round_up
from kcut.support.run import Run
from kcut.support.types import Counts, Floats, Labels, StopReason

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import typing_extensions

    LabelArray = typing_extensions.TypeVar("LabelArray", default=Labels, covariant=True)
else:
    LabelArray = TypeVar("LabelArray", covariant=True)

_SHOWN_SIZES = 12  # more would not fit on a line


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Generic[LabelArray]):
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
        most by which the imbalance can exceed the best.
    optimal : bool
        Whether it is proven that no allowed partition is better.
    stop_reason : str
        ``"optimal"``, ``"effort"``, ``"time limit"``, ``"interrupted"`` or, for a method that
        does not search, ``"finished"``.
    seconds : float
    certificate : Certificate
    sums, imbalance, imbalance_bound
        For features: the k × r part sums, their squared deviation from their shares of the total,
        and a proven lower bound on that. None for graphs.
    guarantees : tuple of Guarantee
        The paper's results that apply.
    nodes : sequence or None
        For graphs, the node names in the order of `labels`.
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
        content = dict(vars(self))
        content.update(
            labels=np.asarray(self.labels).tolist() if labels else None,
            sizes=self.sizes.tolist(),
            sums=None if self.sums is None else self.sums.tolist(),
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
        'yes, proven by the bound'
        """
        sizes = ", ".join(f"{size:d}" for size in self.sizes[:_SHOWN_SIZES])
        if len(self.sizes) > _SHOWN_SIZES:
            sizes = f"{self.sizes.min()} to {self.sizes.max()}"
        facts = [("Parts", f"{len(self.sizes):,}, of sizes {sizes}")]
        if self.imbalance is not None:
            facts.append(
                ("Imbalance", f"{self.imbalance:.7g} (lower bound {self.imbalance_bound:.7g})")
            )
        if self.certificate.shares is None:
            facts.append(("Cut", f"{self.cut:.12g} (upper bound {self.upper_bound:.12g})"))
        proof = "an exhausted search" if self.certificate.exhausted else "the bound"
        if self.optimal:
            optimal = f"yes, proven by {proof}"
        elif self.imbalance is None:
            optimal = f"not proven; the best cut is at most {self.gap:.4g} higher"
        else:
            optimal = f"not proven; the best imbalance is at most {2 * self.gap:.4g} lower"
        facts += [
            ("Optimal", optimal),
            ("Stopped", f"{self.stop_reason}, after {self.seconds:.2f} s"),
        ]
        if self.guarantees:
            names = (
                f"{item.name} (if a perfect partition exists)" if item.conditional else item.name
                for item in self.guarantees
            )
            facts.append(("Guarantees", ", ".join(names)))
        return facts + [("Note", note) for note in self.notes]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11}{text}" for name, text in self.facts())

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{name}</th><td {cell}>{escape(text)}</td></tr>"
            for name, text in self.facts()
        )
        return f"<table>{''.join(rows)}</table>"


def feature_result(
    labels: LabelArray,  # type: ignore[misc]  # it is only stored, which covariance allows
    bound: FeatureBound,
    sums: PartSums,
    certificate: Certificate,
    run: Run,
    unproven: StopReason,
    guarantees: tuple[Guarantee, ...] = (),
    notes: tuple[str, ...] = (),
) -> Result[LabelArray]:
    """The result for these part sums. `unproven` is the stop reason if there is no other."""
    optimal = certificate.exhausted or bound.attained(sums)
    shares = bound.spec.shares
    if optimal:  # each figure is then its own bound, so it is rounded to the safe side
        cut = round_up(sums.exact_cut())
        imbalance = round_down(sums.exact_imbalance(bound.spec))
    else:
        cut = sums.cut()
        imbalance = sums.imbalance(bound.spec)
    return Result(
        labels=labels,
        sizes=sums.sizes,
        cut=cut,
        upper_bound=cut if optimal and shares is None else max(bound.cut, cut),
        gap=0.0 if optimal else bound.gap(sums),
        optimal=optimal,
        stop_reason=run.stop_reason(optimal, unproven),
        seconds=run.seconds,
        certificate=certificate,
        sums=sums.high,
        imbalance=imbalance,
        imbalance_bound=imbalance if optimal else min(bound.imbalance, imbalance),
        guarantees=guarantees,
        notes=notes,
    )
