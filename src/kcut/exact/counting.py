"""Conflicts that counting alone proves, at any size. Every sum here is of whole numbers."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.problem.conflicts import impossible
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints, pinned_parts
from kcut.support.arrays import Array, offsets
from kcut.support.exact import exact_sum
from kcut.support.messages import row_at

_THRESHOLDS = 32  # sizes of unit, from the largest down, that the pigeonhole test tries


def check_counts(constraints: Constraints, linear: LinearConstraints) -> None:
    """Raise if counting shows a conflict. Resources that may give way are left out."""
    if linear.resources:
        _check_totals(linear)
        check_heaviest_units(linear)
        _check_fixed_units(constraints, linear)
        _check_caps_against_sizes(linear)


def too_many_large_units(linear: LinearConstraints) -> bool:
    """Whether some largest units outnumber the places that the parts have for units so large."""
    for resource in np.flatnonzero(linear.bulky):
        amounts = np.sort(linear.demands[:, [resource]].data.astype(np.int64))
        limits, repeats = np.unique(linear.high[resource].astype(np.int64), return_counts=True)
        totals = offsets(amounts)
        counts = np.geomspace(1, max(len(amounts), 1), _THRESHOLDS).astype(np.int64)
        counts = np.unique(np.r_[counts, linear.k * np.arange(1, _THRESHOLDS) + 1])
        for count in counts[counts <= len(amounts)]:
            first = len(amounts) - count
            places = totals.searchsorted(totals[first] + limits, "right") - 1 - first
            if places @ repeats < count:
                return True
    return False


def _check_totals(linear: LinearConstraints) -> None:
    totals = linear.demands.sum(axis=0)
    room = linear.high.sum(axis=1)
    suspect = ~linear.may_give & (totals > room)
    suspect[list(linear.exact_caps)] = True  # to be added up in full
    for resource in np.flatnonzero(suspect).tolist():
        total = _worth(linear, resource, totals[resource])
        most = _worth(linear, resource, room[resource])
        if (cap := linear.caps.get(resource)) and cap.exact:
            total = exact_sum(cap.exact.values) * cap.exact_unit
            most = cap.exact.limits.sum() * cap.exact_unit
        if total > most and linear.exclusive[resource]:
            raise impossible(
                (linear.name(resource),),
                f"{linear.title(resource)} has {total} rows, and each needs a part of its own.",
            )
        if total > most:
            raise impossible(
                (linear.name(resource),),
                f"{linear.title(resource)} totals {_shown(total, most)}, but {linear.k} parts "
                f"hold at most {_shown(most, total)}.",
            )


def check_heaviest_units(linear: LinearConstraints) -> None:
    heaviest = linear.demands.max(axis=0).toarray().ravel()
    for resource in np.flatnonzero(~linear.may_give & (heaviest > linear.high.max(axis=1)))[:1]:
        unit = int(linear.demands[:, [resource]].argmax())
        rows = np.flatnonzero(linear.row_labels(np.arange(linear.units)) == unit)
        names: tuple[str, ...] = (linear.name(resource),)
        who = row_at(rows[0], f"Row {rows[0]}")
        if len(rows) > 1:
            names += ("together",)
            who = f"The {len(rows)} rows kept with " + row_at(rows[0], f"row {rows[0]}")
        part = int(linear.high[resource].argmax())
        load, limit = _figures(linear, resource, rows, heaviest[resource], part)
        raise impossible(names, who + f" would put {load} into one part, {limit}.")


def _check_fixed_units(constraints: Constraints, linear: LinearConstraints) -> None:
    placed = linear.fixed >= 0
    loads = replace(linear, demands=linear.demands[placed]).loads(linear.fixed[placed])
    for resource, part in np.argwhere(~linear.may_give[:, None] & (loads > linear.high))[:1]:
        pinned = linear.row_labels(linear.fixed) == part
        names: tuple[str, ...] = (linear.name(resource), "fixed")
        if (pinned != (pinned_parts(constraints) == part)).any():
            names += ("together",)
        load, limit = _figures(
            linear, resource, np.flatnonzero(pinned), loads[resource, part], part
        )
        raise impossible(names, f"The rows fixed to part {part} put {load} into it, {limit}.")


def _check_caps_against_sizes(linear: LinearConstraints) -> None:
    """A part must have room for its fewest rows, even if they are the lightest of all."""
    if linear.size_resource is None:
        return
    fewest = linear.low[linear.size_resource].astype(np.int64)
    for resource, cap in linear.caps.items():
        lightest = offsets(np.sort(cap.amounts).astype(np.int64))[fewest]
        for part in np.flatnonzero(lightest > linear.high[resource])[:1]:
            rows = np.argsort(cap.amounts)[: fewest[part]]
            load, limit = _figures(linear, resource, rows, lightest[part], part)
            raise impossible(
                (linear.name(linear.size_resource), linear.name(resource)),
                f"Part {part} needs {fewest[part]:,} rows, and the lightest that many total "
                f"{load}, {limit}.",
            )


def _worth(linear: LinearConstraints, resource: int, amount: float) -> Fraction:
    """An amount in the user's own numbers."""
    cap = linear.caps.get(resource)
    return int(amount) * (cap.unit if cap else Fraction(1))


def _figures(
    linear: LinearConstraints, resource: int, rows: Array, amount: float, part: int
) -> tuple[str, str]:
    """What these rows demand, and a clause that gives the part's limit."""
    load = _worth(linear, resource, amount)
    most = _worth(linear, resource, linear.high[resource, part])
    if (cap := linear.caps.get(resource)) and cap.exact:
        load = exact_sum(cap.exact.values[rows]) * cap.exact_unit
        most = cap.exact.limits[part] * cap.exact_unit
    return _shown(load, most), f"where {linear.title(resource)} allows {_shown(most, load)}"


def _shown(value: Fraction, other: Fraction) -> str:
    """The value, with enough digits to tell it from the other."""
    text = f"{float(value):.12g}"
    if text != f"{float(other):.12g}":
        return text
    return str(value) if value.denominator == 1 else repr(float(value))
