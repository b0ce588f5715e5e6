"""Certificates that claim too much, with a checksum that matches."""

from dataclasses import replace

import numpy as np
import pytest

import kcut
from kcut.bounds.certificate import sealed

NUMBERS = [3, 3, 2, 2, 2]
PATH = kcut.Graph.from_edges([(0, 1, 3 * 10**13), (1, 2, 1)])


@pytest.mark.parametrize(
    ("problem", "changes"),
    [
        (NUMBERS, {"exhausted": True, "upper_bound": 1.0}),
        (NUMBERS, {"exhausted": True, "upper_bound": 35.999999999999}),
        (NUMBERS, {"exhausted": True, "upper_bound": float("nan")}),
        (NUMBERS, {"exhausted": True, "imbalance_bound": 1e-9, "constraints": ["caps"]}),
        ([10**7, 10**7 + 1], {"upper_bound": 10.0**14 + 10**7 - 1}),
        ([1, 1, 1], {"imbalance_bound": 0.5 + 1e-12}),
        (PATH, {"upper_bound": 3e13}),
        (PATH, {"upper_bound": 3e13, "exhausted": True}),
        (PATH, {"imbalance_bound": 5.0}),
    ],
)
def test_a_claim_that_the_labels_contradict_is_refuted(problem, changes):
    result = kcut.solve(problem, 2)
    verdict = kcut.verify(problem, result.labels, sealed(replace(result.certificate, **changes)))
    assert not verdict.valid
    assert verdict.reason.startswith("Refuted")


def test_labels_that_beat_a_constrained_optimum_are_told_both_causes():
    result = kcut.solve(NUMBERS, 2, apart=[[0, 1]])
    assert result.certificate.exhausted
    unstored = sealed(replace(result.certificate, enumeration=None))
    verdict = kcut.verify(NUMBERS, [0, 0, 1, 1, 1], unstored)
    assert "the labels break its constraints: apart" in verdict.reason


def test_labels_that_tie_in_decimals_do_not_refute_an_optimum():
    prices = np.array([0.1, 0.2, 0.3, 0.4, 0.7, 2.9, 2.9, 2.9]) + 1e9
    prices = prices.round(1)
    result = kcut.solve(prices, 2)
    assert result.certificate.exhausted
    for mask in range(256):
        assert kcut.verify(prices, mask >> np.arange(8) & 1, result.certificate).valid
