"""kcut's claims against brute force in integers and fractions.

`check(seed)` makes one instance and raises `AssertionError` if any claim about it is false. The
tests run a few thousand seeds, and ``python -m benchmarks.differential`` runs any number.
"""

from contextlib import ExitStack
from unittest import mock

import numpy as np

from differential import features, graphs, loads, qubos, splits, spreads, wishes
from kcut.exact.branch_and_cut import graphs as graph_trees
from kcut.search.lottery import sampling
from kcut.search.wishes import sampler
from kcut.search.wishes.walk import Walk
from kcut.steps import effort, lottery
from kcut.steps import spreads as spread_plans
from kcut.steps.features import provers
from kcut.steps.graphs import plan as graph_plan
from kcut.steps.wishes import balance as wished_balance
from kcut.steps.wishes import incumbent as wishing
from kcut.steps.wishes import plan as wish_plan
from kcut.support import cost_model

# On instances this small the search would find the optimum, and leave the proofs nothing to get
# wrong. So nine times in ten it gets next to no work.
LITTLE_WORK = mock.patch.multiple(
    cost_model,
    default_feature_work=lambda *_: 1e5,
    default_graph_work=lambda *_: 1e5,
    default_load_work=lambda *_: 1e5,
)
# The quickest proofs would close everything here. These hand the work to the others.
NO_BRANCH_AND_BOUND = mock.patch.object(effort, "PROOF_WORK", 0)
NO_DOLLS = mock.patch.object(graph_plan, "_CHEAP_NODES", -1)
CYCLES_FIRST = mock.patch.multiple(graph_trees, _FEW_NODES=0, _CYCLES_FAVOUR=1e9)
TREE_FIRST = mock.patch.multiple(
    provers, _QUICK_LISTING=-1, _SHARE_BEFORE_LISTING=1e9, _LEAST_COLUMNS=0
)
LONG_CUTS_ONLY = mock.patch.object(provers.Provers, "__bool__", lambda _: False)
LATER_PROOFS = (
    (),
    (),
    (NO_BRANCH_AND_BOUND, NO_DOLLS),
    (NO_BRANCH_AND_BOUND, NO_DOLLS, CYCLES_FIRST, TREE_FIRST),
)
SHORT_WISHES = (
    mock.patch.object(wish_plan, "_WORK_PER_UNIT", 2e6),
    mock.patch.object(wished_balance, "_WORK_PER_UNIT", 1e5),
    mock.patch.multiple(sampling, _PATIENCE=5, _LEAST_STEPS=400, _FEWEST_RANDOM=5),
    mock.patch.multiple(lottery, _RANKING_WORK=0, _CUT_OFF_WORK=0),
    mock.patch.multiple(sampler, _POSTS=3, _STEPS_BETWEEN_POSTS=50, _BALANCING_STEPS=50),
)
SHORT_SPREADS = mock.patch.object(spread_plans, "_WORK_PER_UNIT", 1e5)
NO_LISTING = mock.patch.object(wishing, "_MOST_LISTED_UNITS", -1)
NO_WALKS = mock.patch.object(Walk, "spend", lambda *_: None)
WISH_PROOFS = ((), (NO_LISTING,), (NO_LISTING, NO_WALKS))
FAMILIES = (features, features, features, graphs, loads, graphs, qubos, splits, wishes, spreads)


def _steering(seed, family, instance):
    if family is spreads:
        return SHORT_SPREADS, *WISH_PROOFS[seed // len(FAMILIES) % 2]
    if family is wishes:
        proofs = WISH_PROOFS if wishes.needs_no_walk(instance) else WISH_PROOFS[:-1]
        return *SHORT_WISHES, *proofs[seed // len(FAMILIES) % len(proofs)]
    if not family.asks_for_proof(instance):
        return ()
    # With no other proof, the fewest meetings that the check demands might not be found.
    if family is splits and seed // len(FAMILIES) % 3 == 0 and "previous" not in instance.asked:
        return NO_BRANCH_AND_BOUND, LONG_CUTS_ONLY
    return LATER_PROOFS[seed // len(FAMILIES) // 10 % len(LATER_PROOFS)]


def check(seed):
    """Returns what kind of outcome the instance had, so that a run can show its coverage."""
    family = FAMILIES[seed % len(FAMILIES)]
    rng = np.random.default_rng(seed)
    instance = family.random_instance(rng)
    try:
        with ExitStack() as patches:
            if seed // len(FAMILIES) % 10:
                patches.enter_context(LITTLE_WORK)
            for patch in _steering(seed, family, instance):
                patches.enter_context(patch)
            return family.check(instance, rng)
    except Exception as error:
        raise AssertionError(f"seed {seed}: {error!r}\n{instance!r}") from error
