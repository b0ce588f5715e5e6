"""Tiny data and certificates that no solver had a part in."""

import numpy as np

from kcut_check import certificate, survey
from kcut_check.graph import Graph
from kcut_check.qubo import AsCut, Qubo
from kcut_check.rows import Rows


def rows(values):
    matrix = np.array(values, float).reshape(len(values), -1)
    return Rows(matrix, *matrix.shape)


def graph(n, *edges):
    heads, tails, weights = np.array(sorted(edges), float).reshape(-1, 3).T
    return Graph(n, heads.astype(int), tails.astype(int), weights)


def qubo(n, *terms, **more):
    firsts, seconds, values = np.array(terms, float).T
    return Qubo(n, firsts.astype(int), seconds.astype(int), values, **more)


def sealed(content):
    stated = {key: value for key, value in content.items() if key != "format_version"}
    return content | {"checksum": certificate.checksum(stated)}


def claiming(data, k, upper_bound, **keys):
    """A certificate with the right digest, and with a checksum unless one is given."""
    if isinstance(data, Rows):
        kind, digest = "features", data.added_up(survey.first_pass, np.zeros(data.n), 1).digest()
    elif isinstance(data, Graph):
        kind, digest = "graph", data.digest()
    else:
        kind, digest = "qubo", AsCut(data, False).graph.digest()
    content = dict.fromkeys(("imbalance_bound", "relaxation", "sizes", "shares", "witness")) | {
        "format_version": 4,
        "kind": kind,
        "digest": digest,
        "n": data.n,
        "k": k,
        "method": "features",
        "upper_bound": upper_bound,
        "slack": 0,
        "constraints": [],
        "exhausted": False,
    }
    return sealed(content | keys) | {key: keys[key] for key in keys.keys() & {"checksum"}}
