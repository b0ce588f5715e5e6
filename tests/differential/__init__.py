"""kcut's claims against brute force in integers and fractions.

`check(seed)` makes one instance and raises `AssertionError` if any claim about it is false. The
tests run a few thousand seeds, and ``python -m benchmarks.differential`` runs any number.
"""

from contextlib import nullcontext
from unittest import mock

import numpy as np

from differential import features, graphs, loads
from kcut.support import cost_model

# On instances this small the search would find the optimum, and leave the proofs nothing to get
# wrong. So nine times in ten it gets next to no work.
LITTLE_WORK = mock.patch.multiple(
    cost_model,
    default_feature_work=lambda *_: 1e5,
    default_graph_work=lambda *_: 1e5,
    default_load_work=lambda *_: 1e5,
)
FAMILIES = (features, features, features, graphs, loads)


def check(seed):
    """Returns what kind of outcome the instance had, so that a run can show its coverage."""
    family = FAMILIES[seed % len(FAMILIES)]
    rng = np.random.default_rng(seed)
    instance = family.random_instance(rng)
    try:
        with LITTLE_WORK if seed // len(FAMILIES) % 10 else nullcontext():
            return family.check(instance, rng)
    except Exception as error:
        raise AssertionError(f"seed {seed}: {error!r}\n{instance!r}") from error
