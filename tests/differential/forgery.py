"""Certificates that were altered and then given a fresh checksum."""

import math
from dataclasses import replace

from kcut.bounds.certificate import sealed


def _nudged(rng, value, direction):
    """The value moved by anything from its last bit to its whole size."""
    steps = [0, 1e-15 * abs(value), 1e-13 * abs(value), 1e-10 * abs(value), 1, abs(value)]
    return math.nextafter(value + direction * rng.choice(steps), direction * math.inf)


def forged(rng, certificate, best_cut, least_imbalance=None):
    """A certificate that claims a little more than it did, or than is true."""
    changes = {}
    if least_imbalance is None or rng.random() < 0.5:
        start = rng.choice([certificate.upper_bound, float(best_cut)])
        changes["upper_bound"] = _nudged(rng, float(start), -1)
    else:
        start = rng.choice([certificate.imbalance_bound, float(least_imbalance)])
        changes["imbalance_bound"] = _nudged(rng, float(start), 1)
    if rng.random() < 0.5:
        changes["exhausted"] = not certificate.exhausted
    if rng.random() < 0.2:
        changes["constraints"] = [] if certificate.constraints else ["caps"]
    if rng.random() < 0.2:
        changes["sizes"] = None
    if rng.random() < 0.1:
        changes["slack"] = certificate.slack + 1
    return sealed(replace(certificate, **changes))


def kind_of_proof(certificate):
    """How an optimal result was proven, for the table of outcomes."""
    if certificate.exhausted:
        return "optimal by search"
    return "optimal by branch and cut" if certificate.tree else "optimal by bound"
