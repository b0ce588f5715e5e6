from collections import Counter

import differential
import pytest

SEEDS = 1_000


@pytest.mark.parametrize("batch", range(4))
def test_every_claim_agrees_with_brute_force(batch):
    seeds = range(batch * SEEDS, (batch + 1) * SEEDS)
    outcomes = Counter(map(differential.check, seeds))
    assert set(outcomes) >= {"impossible", "not proven", "optimal by bound", "optimal by search"}
    assert "optimal by branch and cut" in outcomes
    assert set(outcomes) >= {"largest by bound", "largest by search"}
    assert set(outcomes) >= {"split optimal", "lottery", "wishes proven", "wishes by lottery"}
    assert "spread optimal" in outcomes
    assert outcomes["fewest by bound"] + outcomes["fewest by search"] > 0
