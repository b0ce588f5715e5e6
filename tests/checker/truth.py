"""What a certificate says, held against every partition. It follows docs/specification.md."""

import math
from fractions import Fraction

import numpy as np
from differential.brute_force import Partitions


def allowed(every, content):
    """Which labellings have the certificate's sizes, and keep the rules that it stores."""
    rules = (content.get("enumeration") or {}).get("rules", {})
    sizes = content["sizes"]
    caps = [
        (values, limits if isinstance(limits, list) else [limits] * every.k)
        for values, limits in rules.get("caps", [])
    ]
    ok = every.allowed(
        sizes if sizes in (None, "equal") else list(map(int, sizes)),
        shares_of(content),
        min(content["slack"], every.n),
        rules.get("stratify"),
        [rows for rows in rules.get("together", []) if rows],
        rules.get("apart", []),
        {row: part for row, part in enumerate(rules.get("fixed", [])) if part >= 0},
        caps,
        {row: parts for row, parts in enumerate(rules.get("allowed", [])) if parts is not None},
        (every.n + 2) * 2.0**-53,
    )
    for rows, low, high in rules.get("counts", []):
        ok &= ((low <= every.counts(rows)) & (every.counts(rows) <= high)).all(axis=1)
    return ok


def shares_of(content):
    if content["shares"] is None:
        return None
    shares = list(map(Fraction, content["shares"]))
    small = [share.limit_denominator(100) for share in shares]
    shares = (
        small
        if sum(small) == 1 and np.allclose(np.float64(small), content["shares"], 1e-15, 0)
        else shares
    )
    return [int(share * math.lcm(*(own.denominator for own in shares))) for share in shares]


def assert_true(kind, data, labels, content, verdict):
    """The verdict always holds, and so do the figures if they were rechecked."""
    if kind == "qubo":
        every = Partitions(len(data), 2)
        sign = -1 if content["qubo"]["maximise"] else 1
        losses = sign * np.einsum("ai,ij,aj->a", every.labels, data, every.labels)
        assert losses[every.index(labels)] - losses.min() <= verdict.gap
        assert not verdict.rechecked or sign * content["qubo"]["bound"] <= losses.min()
        return
    every = Partitions(len(data), content["k"])
    ok = allowed(every, content)
    own = every.index(labels)
    assert ok[own]
    cuts, scale = every.graph_cuts(data) if kind == "graph" else every.feature_cuts(data)
    losses, loss_scale = -cuts, scale
    figures_hold = content["upper_bound"] >= Fraction(cuts[ok].max(), scale)
    if kind == "features":
        losses, scale = every.imbalances(data, shares_of(content))
        figures_hold &= (content["imbalance_bound"] or 0) <= Fraction(losses[ok].min(), scale)
        loss_scale = 2 * scale
    if content.get("objective") == "largest":
        losses, loss_scale = every.largest_loads(data, shares_of(content))
        figures_hold &= content["largest_bound"] <= Fraction(losses[ok].min(), loss_scale)
    assert Fraction(losses[own] - losses[ok].min(), loss_scale) <= verdict.gap
    assert verdict.gap == 0 or not verdict.optimal
    if content.get("parts_bound") is not None:
        fewest = _fewest_parts(data, content)
        figures_hold &= content["parts_bound"] <= fewest
        assert len(set(labels)) <= fewest or not verdict.optimal
    assert figures_hold or not verdict.rechecked


def _fewest_parts(data, content):
    for k in range(1, content["k"]):
        every = Partitions(len(data), k)
        caps = [
            (own["values"] if "values" in own else data[:, own["column"]], [own["limit"]] * k)
            for own in content["caps"]
        ]
        if (every.allowed(caps=caps) & allowed(every, content | {"shares": None})).any():
            return k
    return content["k"]
