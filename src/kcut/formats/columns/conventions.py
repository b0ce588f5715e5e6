"""How a file writes its values."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Conventions:
    """What the user said, or what the file as a whole shows."""

    decimal: str | None = None
    likely_decimal: str | None = "."  # for a column that does not settle it itself; None asks
    dates: str | None = None
    missing: tuple[str, ...] = ()  # codes for a gap; "pain=99" is for one column
    scale_matters: bool = True  # it does not for matching, which standardises each column

    def with_missing(self, codes: tuple[str, ...]) -> "Conventions":
        added = (code.strip().lower() for code in codes)
        return replace(self, missing=(*self.missing, *added))

    def missing_in(self, column: str) -> tuple[str, ...]:
        prefix = f"{column.strip().lower()}="
        return tuple(code.removeprefix(prefix) for code in self.missing)
