"""Change each field of each kind of certificate, and worsen the labels: what passes is true."""

import copy
import math
from contextlib import ExitStack
from unittest import mock

import differential
import numpy as np
import pytest

import kcut
from checker import by_hand, truth
from kcut.bounds.certificate import Limits
from kcut.bounds.digest import digest
from kcut.bounds.proofs import issue, sparse_eigenvalue
from kcut.checking.verify import in_plain_form
from kcut.problem.part_spec import PartSpec
from kcut_check.verdict import check

ROWS = np.array([[9, 1], [7, 4], [6, 6], [5, 2], [4, 9], [3, 3], [1, 8]])
NUMBERS = np.array([[40], [9], [6], [6], [3], [3]])
JOBS = np.array([[5], [4], [3], [3], [2], [1]])
MARKED = np.array([[9, 0, 2], [9, 9, 0], [9, 0, 1], [0, 9, 0], [0, 9, 7], [0, 0, 1]])
RING = np.array([np.roll([6, 0, 5, 0, 0], turn) for turn in range(5)])
WIDE = np.random.default_rng(0).integers(-9, 9, (6, 6))
WEIGHTS = np.triu(np.random.default_rng(3).integers(600, 900, (7, 7)), 1)
WEIGHTS[:5, 5:] *= [0, 1]
WEIGHTS[:3, 6] = 0
WEIGHTS += WEIGHTS.T
REAL = np.triu(np.random.default_rng(1).normal(0.5, 1, (5, 5)), 1)
REAL += REAL.T
RULES = {"apart": [[0, 4]], "together": [[1, 2]], "fixed": {5: 0}, "caps": {0: 20}}
MORE_RULES = {"stratify": [0, 0, 1, 1, 1, 0, 1], "allowed": {0: [0, 1]}, "sizes": "equal"}
NODE_RULES = {"apart": [[0, 3]], "together": [[1, 2]]}
THREE_APART = {"caps": {0: 9}, "apart": [[0, 1, 2]]}
BY_A_TREE = differential.NO_BRANCH_AND_BOUND, differential.NO_DOLLS, differential.TREE_FIRST
BY_CYCLES = *BY_A_TREE, differential.CYCLES_FIRST
BY_PRICES = (mock.patch("kcut.steps.effort.TINY_UNITS", 0),)
BY_LONG_CUTS = differential.NO_BRANCH_AND_BOUND, differential.LONG_CUTS_ONLY

# The kind of data, the data, the call, what steers it to a proof, and the key that it must have.
KINDS = {
    "columns": ("features", NUMBERS, {"k": 3}, (), "imbalance_bound"),
    "sizes": ("features", NUMBERS + 1, {"k": 2, "sizes": [2, 4], "method": "greedy"}, (), "sizes"),
    "shares": ("features", JOBS, {"k": 2, "shares": [1, 3], "method": "greedy"}, (), "shares"),
    "dual of rows": ("features", WIDE, {"k": 3, "method": "sdp"}, (), "witness"),
    "dual of a graph": ("graph", WEIGHTS, {"k": 3, "method": "sdp"}, (), "witness"),
    "eigenvalue": ("graph", np.ones((6, 6)) - np.eye(6), None, (), "relaxation"),
    "reduced tree": ("graph", WEIGHTS, {"k": 2}, BY_A_TREE, "tree"),
    "tree of cycles": ("graph", REAL, {"k": 2}, BY_CYCLES, "tree"),
    "tree in three parts": ("graph", REAL, {"k": 3}, BY_A_TREE, "tree"),
    "tree of rows": ("features", WIDE, {"k": 2, "sizes": "equal"}, BY_A_TREE, "tree"),
    "long cuts": ("features", MARKED, {"k": 2, "sizes": "equal"}, BY_LONG_CUTS, "tree"),
    "enumeration": ("features", ROWS, {"k": 2, **RULES}, (), "enumeration"),
    "enumeration of strata": ("features", ROWS, {"k": 3, **MORE_RULES}, (), "enumeration"),
    "enumeration of a graph": ("graph", WEIGHTS, {"k": 3, **NODE_RULES}, (), "enumeration"),
    "largest load": ("features", NUMBERS, {"k": 2, "objective": "largest"}, (), "largest_bound"),
    "searched load": ("features", ROWS, {"k": 3, "objective": "largest"}, (), "exhausted"),
    "packing": ("features", JOBS, {"caps": {0: 7}}, (), "parts_bound"),
    "searched packing": ("features", JOBS, THREE_APART, (), "parts_exhausted"),
    "priced packing": (
        "features",
        RING,
        {"caps": dict.fromkeys(range(5), 10)},
        BY_PRICES,
        "prices",
    ),
    "qubo": ("qubo", WIDE, {}, (), "qubo"),
}
WORDS = ["features", "graph", "qubo", "eigenvalue", "sdp", "largest", "imbalance", "equal"]
MOST_PER_LIST = 7  # entries of a long list that are changed


def issued(kind, data, asked, patches):
    problem = kcut.Graph.from_matrix(data) if kind == "graph" else data
    if asked is None:
        proof = sparse_eigenvalue(problem, 2)
        limits = Limits(math.floor(proof.value))
        certificate = issue("graph", digest(problem), PartSpec(problem.n, 2), proof, limits)
        return problem, np.arange(problem.n) % 2, certificate
    with ExitStack() as stack:
        for patch in patches:
            stack.enter_context(patch)
        result = kcut.qubo(problem) if kind == "qubo" else kcut.solve(problem, **asked)
    return problem, result.x if kind == "qubo" else result.labels, result.certificate


def changed(value):
    """Other values for one field, and each way to change one thing inside it."""
    yield None
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield from (value + 1, value - 1, 0, -1, 10**30, str(value))
    elif isinstance(value, float):
        yield from (math.nextafter(value, math.inf), math.nextafter(value, -math.inf))
        yield from (value + 1, value - 1, value / 2, -value, 1e300, math.nan)
    elif isinstance(value, str) and " " in value:  # a leaf's numbers
        numbers = [float(word) if "." in word else int(word) for word in value.split()]
        yield from (" ".join(map(str, own)) for own in changed(numbers) if own is not None)
    elif isinstance(value, str):
        yield from (*WORDS, "0", "")
    elif isinstance(value, list):
        yield from (value[1:], value[:-1], value + value[-1:], value[::-1], [])
        for at in range(0, len(value), len(value) // MOST_PER_LIST + 1):
            yield from ([*value[:at], own, *value[at + 1 :]] for own in changed(value[at]))
    elif isinstance(value, dict):
        for key in value:
            yield {other: own for other, own in value.items() if other != key}
            yield from (value | {key: own} for own in changed(value[key]))
    else:
        yield from (0, 1.5, "equal", [0.5, 0.5], {})


def boasts(content):
    """The same certificate, with each of its figures a little stronger than it was."""
    yield content
    yield content | {"upper_bound": content["upper_bound"] - 1}
    for key, step in ("imbalance_bound", 2), ("largest_bound", 0.02), ("parts_bound", 1):
        if isinstance(content.get(key), int | float):
            yield content | {key: content[key] + step}


@pytest.mark.parametrize("name", KINDS)
def test_whatever_is_still_accepted_is_true(name, rng):
    kind, data, asked, patches, key = KINDS[name]
    problem, best, certificate = issued(kind, data, asked, patches)
    assert getattr(certificate, key)
    plain = in_plain_form(problem, best, certificate)[0]
    original = certificate.to_dict()
    assert check(plain, best, original).valid
    verdicts = []
    for field in sorted(original.keys() - {"format_version", "checksum"}):
        for value in changed(original[field]):
            worse = best.copy()
            worse[rng.permutation(len(best))[:2]] = rng.integers(certificate.k, size=2)
            content = original | {field: copy.deepcopy(value)}
            unsealed = check(plain, best, content)
            assert not unsealed.valid or by_hand.sealed(content) == content
            for own in boasts(content) if field != "upper_bound" else [content]:
                for labels in best, worse:
                    verdicts.append(verdict := check(plain, labels, by_hand.sealed(own)))
                    if verdict.valid:
                        truth.assert_true(kind, data, labels, own, verdict)
    assert 0 < sum(verdict.valid for verdict in verdicts) < len(verdicts) / 2
