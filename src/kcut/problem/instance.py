"""Either kind of problem, and the labels that go with one."""

from typing import Any

import numpy as np

from kcut.problem.features import Features, checked_parts
from kcut.problem.graph import Graph, is_networkx
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.types import FeatureData, NetworkXGraph

Problem = Features | Graph
ProblemData = FeatureData | Graph | NetworkXGraph | Features  # what users may pass for one


def as_problem(problem: Any) -> Problem:
    """A graph if it is one, otherwise features: nothing is guessed from shape."""
    if isinstance(problem, Features | Graph):
        return problem
    return Graph.from_networkx(problem) if is_networkx(problem) else Features(problem)


def parts_of(problem: Problem, k: object) -> int:
    return checked_parts(k, problem.r if isinstance(problem, Features) else 1)


def as_labels(labels: Any, n: int, k: int, name: str = "labels") -> Array:
    """A fresh int64 copy of one label per row, each in ``0..k-1``."""
    try:
        array = np.asarray(labels)
    except ValueError:
        raise InputError(f"{name} must be a flat list of integers.") from None
    if array.shape != (n,):
        raise InputError(f"{name} must hold {n:,} values, one per row, not shape {array.shape}.")
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be integers, not {array.dtype}.")
    wrong = ~((array >= 0) & (array < k))
    if array.dtype.kind == "f":
        wrong |= array != np.floor(array)
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{name} has {array[row]} at row {row}; parts run from 0 to {k - 1}.")
    return array.astype(np.int64)


def weight_matrix(problem: Problem) -> Array:
    """The dense n × n weights, with a zero diagonal. Callers check the size first."""
    if isinstance(problem, Graph):
        return problem.matrix().toarray()
    rows = problem.take(np.arange(problem.n))
    weights = (rows @ rows.T).toarray() if problem.sparse else rows @ rows.T
    weights = np.triu(weights, 1)
    return np.asarray(weights + weights.T)
