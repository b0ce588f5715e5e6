import pytest
import reference

import kcut
from kcut.bounds.forms import GraphForm
from kcut.exact.graphs import prove
from kcut.support.run import Run


def test_branch_and_bound_finds_the_optimum_from_a_bad_start(rng):
    for _ in range(200):
        n, k = int(rng.integers(2, 9)), int(rng.integers(2, 5))
        weights, every = reference.random_weights(rng, n), reference.labelings(n, k)
        counts = rng.multinomial(n, [1 / k] * k)
        sizes = (counts, counts) if rng.random() < 0.5 else None
        every = every[reference.allowed(every, k, sizes and counts)]
        form = GraphForm.of(kcut.Graph.from_matrix(weights), k)
        labels, proven, _ = prove(form, sizes, every[0], 1e9, Run())
        assert proven
        assert reference.allowed(labels[None], k, sizes and counts)[0]
        assert reference.cuts(weights, labels) == pytest.approx(
            reference.cuts(weights, every).max()
        )
