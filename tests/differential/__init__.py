"""kcut's claims against brute force in integers and fractions.

`check(seed)` makes one instance and raises `AssertionError` if any claim about it is false. The
tests run a few thousand seeds, and ``python -m benchmarks.differential`` runs any number.
"""

import numpy as np

from differential import features, graphs


def check(seed):
    """Returns what kind of outcome the instance had, so that a run can show its coverage."""
    family = graphs if seed % 4 == 3 else features
    rng = np.random.default_rng(seed)
    instance = family.random_instance(rng)
    try:
        return family.check(instance, rng)
    except Exception as error:
        raise AssertionError(f"seed {seed}: {error!r}\n{instance!r}") from error
