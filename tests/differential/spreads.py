"""Groups of like rows, matched sets from a pool, and minimisation, under the rules."""

import numpy as np

import kcut
from differential import splits
from differential.features import gave_way

ROUNDING = 1e-7  # of a sum of squares of standard scores


def random_instance(rng):
    table, asked = splits.random_instance(rng)
    for name in "clusters", "shares", "slack", "match", "draws", "best", "previous":
        asked.pop(name, None)
    n = len(table["x"])
    k = len(asked["names"])
    if k > 2 and rng.random() < 0.6:
        sizes = 1 + rng.multinomial(n - k, np.full(k, 1 / k))
        asked |= {"names": list(range(k - 1)), "sizes": sizes[:-1].tolist(), "rest": str(k - 1)}
        asked.pop("stratify", None)
        if rng.random() < 0.3:
            asked["draws"] = 5
    elif rng.random() < 0.2:
        asked["chance"] = 0.8
        asked.pop("sizes", None)
    else:
        asked["objective"] = "alike"
        asked["stratify"] = asked.get("stratify", [])[:1]
    return splits.Instance(table, asked)


def _with_rest(table, asked):
    """The allowed labellings, where rows that are kept apart may meet in the rest."""
    k = len(asked["names"]) + 1
    sizes = [*asked["sizes"], len(table["x"]) - sum(asked["sizes"])]
    whole = asked | {"names": list(range(k)), "sizes": sizes}
    truth = splits.Truth(table, whole | {"apart": [], "avoid": []})
    allowed = truth.ruled
    for rows in splits.Truth(table, whole).kept_apart():
        allowed = allowed & (truth.every.counts(rows)[:, :-1].max(axis=1) <= 1)
    return truth, allowed


def _values(every, features, asked):
    """Of every labelling, from the groups' means."""
    members = every.labels[:, None, :] == np.arange(every.k)[:, None]
    if "rest" in asked:
        members = members[:, :-1]
    sizes = np.maximum(members.sum(axis=2), 1)
    means = members @ features / sizes[..., None]
    if "rest" not in asked:
        return np.square(features).sum() - (sizes * np.square(means).sum(axis=2)).sum(axis=1)
    joint = (sizes[..., None] * means).sum(axis=1) / sizes.sum(axis=1, keepdims=True)
    apart = np.square(means - joint[:, None]).sum(axis=2)
    return sizes.mean(axis=1) * (sizes * apart).sum(axis=1)


def check(instance, rng):
    table, asked = instance
    if "chance" in asked:
        return check_minimisation(table, asked)
    if "rest" in asked:
        truth, allowed = _with_rest(table, asked)
    else:
        truth = splits.Truth(table, asked)
        allowed = truth.ruled & truth.stratified
    try:
        split = kcut.split(table, threads=1, **asked)
    except kcut.InfeasibleError:
        assert not allowed.any(), "no split was found, but there is one"
        return "impossible"
    if not allowed.any():
        assert gave_way(split.result), "strata gave way in silence"
        allowed = truth.ruled
    own = truth.every.index(split.labels)
    assert allowed[own], "the answer breaks a rule"
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    for labels in () if split.draws is None else split.draws:
        assert allowed[truth.every.index(labels)], "a draw breaks a rule"
    values = _values(truth.every, split.features, asked)
    (goal,) = split.result.goals.values()
    slack = ROUNDING * (1 + np.square(split.features).sum())
    assert abs(goal["value"] - values[own]) <= slack, "false value"
    assert goal["bound"] <= values[allowed].min() + slack, "false bound, or false optimal"
    assert not split.result.optimal or goal["bound"] == goal["value"]
    return "spread optimal" if split.result.optimal else "spread not proven"


def check_minimisation(table, asked):
    truth = splits.Truth(table, asked | {"slack": len(table["x"])})
    try:
        split = kcut.split(table, threads=1, **asked)
    except kcut.InfeasibleError as error:
        assert not (error.proven and truth.ruled.any()), "impossible, but it is feasible"
        return "impossible" if error.proven else "no group left for an arrival"
    assert truth.ruled[truth.every.index(split.labels)], "the answer breaks a rule"
    assert kcut.verify(split.features, split.labels, split.result.certificate).valid
    least = truth.imbalances(split.features)[truth.ruled].min()
    assert split.result.imbalance_bound <= least + ROUNDING, "false bound, or false optimal"
    return "minimisation"
