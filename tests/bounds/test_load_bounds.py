import itertools
import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import kcut
from kcut.bounds.certificate import sealed
from kcut.bounds.fewest import parts_needed
from kcut.bounds.largest import largest_bound
from kcut.problem.features import Features
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec

SAVED = Path(__file__).parent.parent / "saved"
JOBS = [[8, 4000], [8, 4100], [1, 4050], [1, 4060]]


def fewest_bins(sizes, limit):
    """For each set of items, the fewest bins and the least load of the last one."""
    best = [(1, 0)]
    for chosen in range(1, 2 ** len(sizes)):
        ways = [(best[chosen ^ 1 << i], size) for i, size in enumerate(sizes) if chosen >> i & 1]
        best.append(
            min(
                (bins, load + size) if load + size <= limit else (bins + 1, size)
                for (bins, load), size in ways
            )
        )
    return best[-1][0]


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_on_the_parts_is_above_brute_force(seed):
    rng = np.random.default_rng(seed)
    beyond_volume = 0
    for _ in range(100):
        limit = int(rng.choice([7, 12, 30, 100]))
        least = rng.integers(limit // 2)
        sizes = rng.integers(least, rng.integers(least, limit) + 2, rng.integers(1, 11))
        bound = parts_needed(sizes, limit)
        assert bound <= fewest_bins(sizes.tolist(), limit)
        beyond_volume += bound > -(-sizes.sum() // limit)
    assert beyond_volume > 10


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_on_the_largest_load_is_above_brute_force(seed):
    rng = np.random.default_rng(seed)
    met = 0
    for _ in range(150):
        k = int(rng.integers(2, 5))
        n = int(rng.integers(1, 12 - k))
        values = rng.integers(1, rng.choice([3, 10, 100]), n) + rng.choice([0, 0, 10, 100])
        shares = rng.integers(1, rng.choice([2, 5]), k)
        sizes = [None, None, "equal", rng.multinomial(n, np.ones(k) / k)][rng.integers(4)]
        spec = PartSpec.parse(n, k, sizes, shares, int(rng.random() < 0.2))
        marks = np.eye(k, dtype=int)[np.array(list(itertools.product(range(k), repeat=n)))]
        low, high = spec.size_range()
        marks = marks[((low <= marks.sum(axis=1)) & (marks.sum(axis=1) <= high)).all(axis=1)]
        finish = (values @ marks * (12 // shares)).max(axis=1).min()
        least = Fraction(int(finish * shares.sum()), int(12 * values.sum()))
        bound = largest_bound(Loads.of(Features(values), spec))
        assert bound <= least
        met += bound == least
    assert met > 75


def test_saved_certificates_of_format_2_verify():
    assert kcut.verify([10] * 5, [0] * 5, SAVED / "largest-2.json").optimal
    verdict = kcut.verify(JOBS, [0, 1, 1, 0], SAVED / "fewest-2.json")
    assert verdict.valid
    assert "2 parts, the fewest possible" in verdict.reason


def test_a_certificate_that_needs_no_later_field_stays_in_format_1():
    assert kcut.solve([3, 1, 2], 2).certificate.to_dict()["format_version"] == 1
    assert kcut.bound([3, 1, 2], 2, objective="largest").to_dict()["format_version"] == 2


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"parts_bound": 3}, "only 2 are proven"),
        ({"parts_bound": 3, "parts_exhausted": True}, "these labels have 2 parts"),
        ({"caps": [{"column": 0, "limit": 8}]}, "more into a part"),
        ({"caps": [{"column": 5, "limit": 9}]}, "inconsistent"),
        ({"caps": [{"values": [1], "limit": 9}]}, "inconsistent"),
        ({"caps": None}, "inconsistent"),
        ({"caps": [], "enumeration": None}, "only 1 are proven"),
        ({"largest_bound": 1.005, "exhausted": False}, "is proven"),
        ({"largest_bound": 1.01}, "is proven"),
        ({"largest_bound": 1.01, "enumeration": None}, "these labels have a largest load"),
        ({"largest_bound": None}, "inconsistent"),
        ({"objective": "imbalance"}, "inconsistent"),
        ({"imbalance_bound": 4050.0}, "is proven"),
    ],
)
def test_a_false_claim_on_loads_is_refuted(change, word):
    result = kcut.solve(JOBS, caps={0: 9}, objective="largest")
    assert kcut.verify(JOBS, result.labels, result.certificate)
    changed = replace(result.certificate, **change)
    assert "altered" in kcut.verify(JOBS, result.labels, changed).reason
    verdict = kcut.verify(JOBS, result.labels, sealed(changed))
    assert not verdict.valid
    assert word in verdict.reason


@pytest.mark.parametrize(
    "change", [{"objective": "least"}, {"parts_bound": 1.5}, {"caps": [{"limit": 1}]}, {"caps": 3}]
)
def test_a_malformed_later_field_is_bad_input(change, tmp_path):
    content = json.loads((SAVED / "fewest-2.json").read_text()) | change
    (tmp_path / "proof.json").write_text(json.dumps(content))
    with pytest.raises(kcut.InputError, match=next(iter(change))):
        kcut.Certificate.load(tmp_path / "proof.json")
