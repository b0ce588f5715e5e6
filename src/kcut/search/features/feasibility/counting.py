"""Conflicts that counting alone proves, at any size. Every sum here is of whole numbers."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from kcut.problem.caps import WholeCap
from kcut.problem.constraints import Constraints
from kcut.problem.ledger import APART, CAP, KIND_NAMES, SIZE, STRATUM, Ledger
from kcut.search.features.feasibility.messages import impossible
from kcut.support.arrays import Array, offsets
from kcut.support.exact import exact_sum

_THRESHOLDS = 32  # sizes of unit, from the largest down, that the pigeonhole test tries


def check_counts(constraints: Constraints, ledger: Ledger) -> None:
    """Raise if counting shows a conflict. Strata can give way, so they are left out."""
    if len(ledger.kinds):
        counter = _Counter(constraints, ledger)
        counter.check_totals()
        counter.check_heaviest_units()
        counter.check_fixed_units()
        counter.check_caps_against_sizes()


def too_many_large_units(ledger: Ledger) -> bool:
    """Whether some largest units outnumber the places that the parts have for units so large."""
    bulky = ledger.kinds == CAP if ledger.unit_of is None else np.isin(ledger.kinds, (SIZE, CAP))
    for account in np.flatnonzero(bulky):
        amounts = np.sort(ledger.payments[:, [account]].data.astype(np.int64))
        limits, repeats = np.unique(ledger.high[account].astype(np.int64), return_counts=True)
        totals = offsets(amounts)
        counts = np.geomspace(1, max(len(amounts), 1), _THRESHOLDS).astype(np.int64)
        counts = np.unique(np.r_[counts, ledger.k * np.arange(1, _THRESHOLDS) + 1])
        for count in counts[counts <= len(amounts)]:
            first = len(amounts) - count
            places = totals.searchsorted(totals[first] + limits, "right") - 1 - first
            if places @ repeats < count:
                return True
    return False


class _Counter:
    def __init__(self, constraints: Constraints, ledger: Ledger) -> None:
        self._constraints = constraints
        self._ledger = ledger
        self._hard = ledger.kinds != STRATUM

    def check_totals(self) -> None:
        ledger = self._ledger
        totals = ledger.payments.sum(axis=0)
        room = ledger.high.sum(axis=1)
        over = self._hard & (totals > room)
        over[list(ledger.exact_caps)] = True  # to be added up in full
        for account in np.flatnonzero(over).tolist():
            total = self._worth(account, totals[account])
            most = self._worth(account, room[account])
            if (cap := self._cap(account)) and cap.exact:
                total = exact_sum(cap.exact.values) * cap.exact_unit
                most = cap.exact.limits.sum() * cap.exact_unit
            if total > most:
                raise impossible(
                    (KIND_NAMES[ledger.kinds[account]],),
                    f"{self._name(account)} totals {_shown(total, most)}, but {ledger.k} parts "
                    f"hold at most {_shown(most, total)}.",
                )

    def check_heaviest_units(self) -> None:
        ledger = self._ledger
        heaviest = ledger.payments.max(axis=0).toarray().ravel()
        for account in np.flatnonzero(self._hard & (heaviest > ledger.high.max(axis=1)))[:1]:
            unit = int(ledger.payments[:, [account]].argmax())
            rows = np.flatnonzero(ledger.row_labels(np.arange(ledger.units)) == unit)
            names: tuple[str, ...] = (KIND_NAMES[ledger.kinds[account]],)
            who = f"Row {rows[0]}"
            if len(rows) > 1:
                names += ("together",)
                who = f"The {len(rows)} rows kept with row {rows[0]}"
            part = int(ledger.high[account].argmax())
            load, most = self._figures(account, rows, heaviest[account], part)
            raise impossible(
                names,
                f"{who} would put {load} into one part, where {self._name(account)} allows {most}.",
            )

    def check_fixed_units(self) -> None:
        ledger = self._ledger
        placed = ledger.fixed >= 0
        loads = replace(ledger, payments=ledger.payments[placed]).loads(ledger.fixed[placed])
        for account, part in np.argwhere(self._hard[:, None] & (loads > ledger.high))[:1]:
            pinned = ledger.row_labels(ledger.fixed) == part
            names: tuple[str, ...] = (KIND_NAMES[ledger.kinds[account]], "fixed")
            if (pinned != (self._constraints.fixed == part)).any():
                names += ("together",)
            load, most = self._figures(account, np.flatnonzero(pinned), loads[account, part], part)
            raise impossible(
                names,
                f"The rows fixed to part {part} put {load} into it, where {self._name(account)} "
                f"allows {most}.",
            )

    def check_caps_against_sizes(self) -> None:
        """A part must have room for its fewest rows, even if they are the lightest of all."""
        ledger = self._ledger
        if SIZE not in ledger.kinds:
            return
        fewest = ledger.low[0].astype(np.int64)
        for account, cap in enumerate(ledger.caps, len(ledger.kinds) - len(ledger.caps)):
            lightest = offsets(np.sort(cap.amounts).astype(np.int64))[fewest]
            for part in np.flatnonzero(lightest > ledger.high[account])[:1]:
                rows = np.argsort(cap.amounts)[: fewest[part]]
                load, most = self._figures(account, rows, lightest[part], part)
                raise impossible(
                    ("sizes", "caps"),
                    f"Part {part} needs {fewest[part]:,} rows, and the lightest that many total "
                    f"{load}, where {self._name(account)} allows {most}.",
                )

    def _cap(self, account: int) -> WholeCap | None:
        index = account - (len(self._ledger.kinds) - len(self._ledger.caps))
        return self._ledger.caps[index] if index >= 0 else None

    def _worth(self, account: int, amount: float) -> Fraction:
        """An amount in the user's own numbers."""
        cap = self._cap(account)
        return int(amount) * (cap.unit if cap else Fraction(1))

    def _figures(self, account: int, rows: Array, amount: float, part: int) -> tuple[str, str]:
        """What these rows pay, and the part's limit, as they are to be shown."""
        load = self._worth(account, amount)
        most = self._worth(account, self._ledger.high[account, part])
        if (cap := self._cap(account)) and cap.exact:
            load = exact_sum(cap.exact.values[rows]) * cap.exact_unit
            most = cap.exact.limits[part] * cap.exact_unit
        return _shown(load, most), _shown(most, load)

    def _name(self, account: int) -> str:
        constraints = self._constraints
        kind = self._ledger.kinds[account]
        index = int(account - np.argmax(self._ledger.kinds == kind))
        if kind == APART and constraints.apart:
            return f"the set kept apart {constraints.apart.names[index]!r}"
        if kind == CAP and constraints.caps:
            return f"the capped {constraints.caps[index].name}"
        return "the part size"


def _shown(value: Fraction, other: Fraction) -> str:
    """The value, with enough digits to tell it from the other."""
    text = f"{float(value):.12g}"
    if text != f"{float(other):.12g}":
        return text
    return str(value) if value.denominator == 1 else repr(float(value))
