"""The errors for constraints that were not met."""

from kcut.support.errors import InfeasibleError


def impossible(names: tuple[str, ...], detail: str) -> InfeasibleError:
    """For a conflict that was proven in whole numbers."""
    verb = "conflict" if len(names) > 1 else "cannot be met"
    detail = detail[0].upper() + detail[1:]
    return InfeasibleError(f"Impossible: {_listed(names)} {verb}. {detail}{_remedy(names)}", names)


def none_found(names: tuple[str, ...]) -> InfeasibleError:
    return InfeasibleError(
        f"None found in time: no split that meets {_listed(names)} turned up, though one may "
        f"exist. Give a longer time_limit or loosen them.{_remedy(names)}",
        names,
        proven=False,
    )


def _listed(names: tuple[str, ...]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _remedy(names: tuple[str, ...]) -> str:
    if "sizes" in names or "stratify" in names:
        return " Setting slack lets sizes and strata be off by that many rows."
    return ""
