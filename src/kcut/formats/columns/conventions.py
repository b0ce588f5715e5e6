"""How a file writes its values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Conventions:
    """What the user said, or what the file as a whole shows."""

    decimal: str | None = None
    likely_decimal: str | None = "."  # for a column that does not settle it itself; None asks
    dates: str | None = None
    missing: tuple[str, ...] = ()

    def with_missing(self, codes: object) -> "Conventions":
        if codes is None:
            return self
        several = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
        added = (str(code).strip().lower() for code in several)
        return replace(self, missing=(*self.missing, *added))
