"""The certificate and its file format (docs/certificates.md)."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

from kcut.support.errors import InputError
from kcut.support.files import PathLike, read_json, write_json
from kcut.support.types import ProofMethod

FORMAT_VERSION = 1


class Limits(NamedTuple):
    """No allowed partition has a larger cut or, for features, a smaller imbalance."""

    cut: float
    imbalance: float | None = None
    exhausted: bool = False  # whether that rests on a search


@dataclass(frozen=True)
class Certificate:
    """A proven bound for one instance, which `kcut.verify` rechecks.

    Attributes
    ----------
    upper_bound : float
        No allowed partition has a larger cut.
    imbalance_bound : float or None
        For features, no allowed partition has a smaller imbalance.
    relaxation : float or None
        After ``"sdp"`` or ``"eigenvalue"``, that relaxation's certified value, not rounded.
    method : str
        ``"features"``, ``"positive-weights"``, ``"eigenvalue"`` or ``"sdp"``.
    exhausted : bool
        Whether the bounds rest on an exhausted search, which `verify` cannot repeat.
    kind, digest, n, k, sizes, shares, slack, constraints
        The instance, and what was asked of its parts.

    Examples
    --------
    >>> import kcut
    >>> kcut.bound([1, 1, 1, 1, 1], 3).upper_bound
    8.0
    """

    kind: Literal["features", "graph"]
    digest: str
    n: int
    k: int
    method: ProofMethod
    upper_bound: float
    imbalance_bound: float | None = None
    relaxation: float | None = None
    sizes: Literal["equal"] | list[int] | None = None
    shares: list[float] | None = None
    slack: int = 0
    constraints: list[str] = field(default_factory=list)
    exhausted: bool = False
    witness: dict[str, list[float]] | None = field(default=None, repr=False)
    checksum: str = field(default="", repr=False)

    @property
    def _stated_relaxation(self) -> float:
        return math.inf if self.relaxation is None else self.relaxation

    def to_dict(self) -> dict[str, Any]:
        """The contents of the certificate's JSON file.

        Returns
        -------
        dict

        Examples
        --------
        >>> import kcut
        >>> kcut.bound([1, 1], 2).to_dict()["format_version"]
        1
        """
        content = {item.name: getattr(self, item.name) for item in fields(self)}
        return {"format_version": FORMAT_VERSION, **content}

    def save(self, path: PathLike) -> None:
        """Write the certificate as JSON, atomically.

        Parameters
        ----------
        path : path

        Examples
        --------
        See `load`.
        """
        write_json(path, self.to_dict())

    @classmethod
    def load(cls, path: PathLike) -> "Certificate":
        """Read a saved certificate. Only `kcut.verify` says whether it holds.

        Parameters
        ----------
        path : path

        Returns
        -------
        Certificate

        Examples
        --------
        >>> import kcut, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     kcut.bound([1, 1], 2).save(pathlib.Path(folder, "proof.json"))
        ...     kcut.Certificate.load(pathlib.Path(folder, "proof.json")).upper_bound
        1.0
        """
        content = read_json(path, "certificate", FORMAT_VERSION)
        for name, fits in _FIELD_TESTS.items():
            if name not in content or not fits(content[name]):
                raise InputError(
                    f"{path} is not a kcut certificate: {name!r} is missing or malformed."
                )
        return cls(**{name: content[name] for name in _FIELD_TESTS})


def sealed(certificate: Certificate) -> Certificate:
    return replace(certificate, checksum=checksum(certificate))


def checksum(certificate: Certificate) -> str:
    """A hash of the format-1 fields. Numbers count by value, so 8 and 8.0 are alike."""

    def canonical(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: canonical(item) for key, item in value.items()}
        if isinstance(value, list):
            return [canonical(item) for item in value]
        return float(value) + 0.0 if _is_number(value) else value

    content = {name: getattr(certificate, name) for name in _FIELD_TESTS if name != "checksum"}
    text = json.dumps(canonical(content), sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_number, value))


_FIELD_TESTS: dict[str, Callable[[object], bool]] = {
    "kind": lambda value: isinstance(value, str),
    "digest": lambda value: isinstance(value, str),
    "n": lambda value: type(value) is int,
    "k": lambda value: type(value) is int,
    "method": lambda value: isinstance(value, str),
    "upper_bound": _is_number,
    "imbalance_bound": lambda value: value is None or _is_number(value),
    "relaxation": lambda value: value is None or _is_number(value),
    "sizes": lambda value: value is None or isinstance(value, str) or _is_numbers(value),
    "shares": lambda value: value is None or _is_numbers(value),
    "slack": lambda value: type(value) is int,
    "constraints": lambda value: isinstance(value, list) and all(isinstance(v, str) for v in value),
    "exhausted": lambda value: isinstance(value, bool),
    "witness": lambda value: (
        value is None or (isinstance(value, dict) and all(map(_is_numbers, value.values())))
    ),
    "checksum": lambda value: isinstance(value, str),
}
