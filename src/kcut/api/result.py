"""What `solve` returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from kcut.api.chance import removed
from kcut.bounds.certificate import Certificate
from kcut.bounds.features import FeatureBound
from kcut.bounds.guarantees import Guarantee
from kcut.bounds.largest import rough_largest
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.sums import PartSums
from kcut.support import limits
from kcut.support.exact import round_down, round_up
from kcut.support.run import Run
from kcut.support.types import Counts, Floats, Labels, StopReason

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import typing_extensions

    LabelArray = typing_extensions.TypeVar("LabelArray", default=Labels, covariant=True)
else:
    LabelArray = TypeVar("LabelArray", covariant=True)

_STOPS: dict[StopReason, str] = {
    "optimal": "with nothing left to gain",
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


def proof_in_words(certificate: Certificate, claim: str) -> str:
    """How an optimum was proven, and what the `claim` is."""
    proof = "branch and cut" if certificate.tree else "the bound"
    if certificate.exhausted or certificate.parts_exhausted:
        proof = "an exhausted search"
        if not certificate.enumeration:
            proof += ", too large for verify to repeat"
    return f"yes, proven by {proof}: {claim}"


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
        ``"optimal"``, ``"effort"``, ``"time limit"``, ``"interrupted"`` or, for a method that
        does not search, ``"finished"``.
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
    largest: float | None = None
    largest_bound: float | None = None
    parts_bound: int | None = None
    _bottleneck: str = ""  # the largest load in the user's units, as it is printed
    _random_imbalance: float | None = None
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
        facts += [
            *self._figures(),
            ("Optimal", self._proof()),
            ("Stopped", why_stopped(self.stop_reason, self.seconds)),
        ]
        if not self.optimal:  # a proof says more than any of them
            facts += [("Guarantee", item.statement) for item in self.guarantees]
        return facts + [("Note", note) for note in self.notes]

    def _figures(self) -> list[tuple[str, str]]:
        figures = []
        if self.parts_bound is not None:
            proven = ", so no fewer will do" if self.parts_bound == len(self.sizes) else ""
            text = f"{len(self.sizes):,} parts (lower bound {self.parts_bound:,}){proven}"
            figures.append(("Fewest", text))
        if self.certificate.objective == "largest":
            ratio = f"{self.largest:.7g} times its share (lower bound {self.largest_bound:.7g})"
            return [*figures, ("Largest", self._bottleneck), ("Load", ratio)]
        if self.imbalance is not None:
            text = f"{self.imbalance:.7g} (lower bound {self.imbalance_bound:.7g})"
            figures.append(("Imbalance", text))
            if self._random_imbalance and self.imbalance_bound is not None:
                text = removed(self.imbalance, self.imbalance_bound, self._random_imbalance)
                figures.append(("Balance", text))
        if self.certificate.shares is None:
            figures.append(("Cut", f"{self.cut:.12g} (upper bound {self.upper_bound:.12g})"))
        return figures

    def _claim(self) -> str:
        """What being optimal is about."""
        better = "a larger cut" if self.imbalance is None else "a lower imbalance"
        if self.certificate.objective == "largest":
            better = "a lower largest load"
        if self.parts_bound is None:
            return f"no allowed split has {better}"
        return f"no allowed split has fewer parts, or as many and {better}"

    def _proof(self) -> str:
        certificate = self.certificate
        if self.optimal:
            return proof_in_words(certificate, self._claim())
        if self.parts_bound is not None and self.parts_bound < len(self.sizes):
            return f"not proven; at most {len(self.sizes) - self.parts_bound:,} fewer parts may do"
        if self._open_goal:
            return f"not proven; {self._open_goal}"
        start = "not proven" if self.parts_bound is None else "the number of parts is"
        if certificate.objective == "largest" and self.largest:
            share = 100 * self.gap / self.largest
            return f"{start}; the least largest load is at most {share:.3g}% lower"
        if self.imbalance is None:
            return f"{start}; the best cut is at most {self.gap:.4g} higher"
        return f"{start}; the best imbalance is at most {2 * self.gap:.4g} lower"


def behind(result: Result, open_goal: str, run: Run, unproven: StopReason = "effort") -> Result:
    """The result, where a goal that comes before its own is not proven to be met."""
    reason = run.stop_reason(False, unproven) if result.optimal else result.stop_reason
    return replace(result, optimal=False, stop_reason=reason, _open_goal=open_goal)


def gave_way(
    result: Result, excess: float, constraints: Constraints, run: Run, unproven: StopReason
) -> Result:
    """The result with a note, if a stratum is `excess` rows off its even share."""
    if not excess:
        return result
    items = "nodes" if result.sums is None else "rows"
    note = (
        f"{items.capitalize()} kept together leave a stratum up to {excess:g} {items} off its even "
        "share."
    )
    noted = replace(result, notes=(*result.notes, note))
    # So few units were all tried before any stratum gave way, so one row is the least.
    if excess == 1 and LinearConstraints.of(constraints).units <= limits.DECIDED_ITEMS:
        return noted
    return behind(noted, "the strata may be spread more evenly", run, unproven)


def feature_result(
    labels: LabelArray,  # type: ignore[misc]  # it is only stored, which covariance allows
    bound: FeatureBound,
    sums: PartSums,
    certificate: Certificate,
    run: Run,
    unproven: StopReason,
    guarantees: tuple[Guarantee, ...] = (),
    notes: tuple[str, ...] = (),
    closed: bool = False,
) -> Result[LabelArray]:
    """The result for these part sums. `unproven` is the stop reason if there is no other.

    `closed` says that the certificate's tree proves the labels optimal.
    """
    optimal = closed or certificate.exhausted or bound.attained(sums)
    shares = bound.spec.shares
    if optimal:  # each figure is then its own bound, so it is rounded to the safe side
        cut = round_up(sums.exact_cut())
        imbalance = round_down(sums.exact_imbalance(bound.spec))
    else:
        cut = sums.cut()
        imbalance = sums.imbalance(bound.spec)
    largest, largest_bound = rough_largest(bound.extremes, bound.spec, sums)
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
        largest=largest,
        largest_bound=largest_bound,
    )
