"""Rechecking a certificate from the data alone."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import kcut_check.graph
import kcut_check.qubo
from kcut.bounds.certificate import Certificate
from kcut.checking.twins.searches import CompiledSearches
from kcut.checking.twins.totals import plain_rows
from kcut.problem.features import Features
from kcut.problem.instance import ProblemData, as_problem
from kcut.problem.qubo import QuboData, as_qubo
from kcut.support import limits
from kcut.support.errors import InputError
from kcut.support.files import PathLike
from kcut_check.rows import Rows
from kcut_check.verdict import check

Plain = Rows | kcut_check.graph.Graph | kcut_check.qubo.Qubo


@dataclass(frozen=True)
class Verdict:
    """What `verify` found.

    Attributes
    ----------
    valid : bool
        False if the certificate was altered, belongs to other data or claims too much.
    optimal : bool
        Whether the rechecked bound proves these labels optimal, and their parts the fewest if
        those were asked for.
    gap : float
        The most by which the labels' cut can fall short, or their largest load be too high, by
        the rechecked bound. Infinite if the certificate is not valid.
    reason : str
        The finding in words.
    rechecked : bool
        False if a claim is unchecked, such as a search that is too large to repeat. `optimal` and
        `gap` give no credit for that.
    """

    valid: bool
    optimal: bool
    gap: float
    reason: str
    rechecked: bool = True

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return self.reason


def verify(
    problem: ProblemData | QuboData, labels: ArrayLike, certificate: Certificate | PathLike
) -> Verdict:
    """Recheck a certificate against the data, and measure labels against it.

    Parameters
    ----------
    problem : features, graph or QUBO
        The instance that the certificate is said to be for.
    labels : array_like of int
        One part per row or node, or a QUBO's vector.
    certificate : Certificate or path

    Returns
    -------
    Verdict
        It is true if the certificate is valid.

    Examples
    --------
    >>> import kcut
    >>> certificate = kcut.bound([3, 3, 2, 2, 2], 2)
    >>> kcut.verify([3, 3, 2, 2, 2], [0, 0, 1, 1, 1], certificate).optimal
    True
    >>> kcut.verify([3, 3, 2, 2, 2], [0, 1, 0, 1, 0], certificate).gap
    1.0
    """
    claim = as_certificate(certificate)
    return verdict_on(*in_plain_form(problem, labels, claim), claim)


def verdict_on(data: Plain, labels: Any, claim: Certificate) -> Verdict:
    seconds = limits.RECHECKING_SECONDS
    return Verdict(*check(data, labels, claim.to_dict(), seconds, CompiledSearches()))


def in_plain_form(problem: Any, labels: Any, claim: Certificate) -> tuple[Plain, Any]:
    """The data and the labels as the checker takes them. It judges whether they fit."""
    data: Plain
    if claim.kind == "qubo":
        qubo = as_qubo(problem)
        data = kcut_check.qubo.Qubo(qubo.n, *qubo.terms, qubo.offset, qubo.spins)
        if isinstance(labels, Mapping):
            labels = [labels.get(variable) for variable in qubo.variables]
    elif isinstance(instance := as_problem(problem), Features):
        data = plain_rows(instance)
    else:
        data = kcut_check.graph.Graph(instance.n, *instance.edges())
    try:
        return data, np.asarray(labels)
    except ValueError:  # they are ragged
        return data, np.empty(0)


def as_certificate(certificate: object) -> Certificate:
    if isinstance(certificate, str | os.PathLike):
        return Certificate.load(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError(f"Expected a Certificate or its path, not {type(certificate).__name__}.")
    return certificate
