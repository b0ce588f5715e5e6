"""The certificate and its file format (docs/specification.md)."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeGuard, get_args

from kcut.support.errors import InputError
from kcut.support.files import PathLike, read_json
from kcut.support.outputs import write_json
from kcut.support.types import Objective, ProofMethod

if TYPE_CHECKING:
    from kcut.problem.constraints import Constraints
    from kcut.support.arrays import Array

FORMAT_VERSION = 4
_DEEPEST_RULE = 3  # lists within lists: the caps, one cap, and its values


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
        Whether the bound on the objective rests on an exhausted search.
    enumeration : dict or None
        What `verify` needs to repeat that search: the constraints, as ``rules``, the best
        ``labels``, and perhaps ``prices`` that shorten it.
    tree : dict or None
        A proof by branch and cut: the nodes ``removed``, and the ``trees`` with their multipliers.
    objective : str
        ``"imbalance"``, which for a graph is the cut, or ``"largest"``.
    largest_bound : float or None
        Under ``"largest"``, no allowed partition has a smaller largest load.
    parts_bound : int or None
        If the fewest parts were asked for, no fewer meet the constraints.
    parts_exhausted : bool
        Whether that rests on a search or on constraints that are not stored.
    caps : list of dict or None
        With `parts_bound`, each cap's ``limit``, and its ``column`` or else its ``values``.
    prices : list of list or None
        With `parts_bound`, pairs of a row and a price, from the programme over patterns.
    qubo : dict or None
        For a QUBO, whether to ``maximise``, the ``bound`` on its value, and any count of ``ones``.
        The other figures are for the graph that equals it.
    rules : dict or None
        For a graph's parts, any ``tolerance``, its ``node_weights``, and whether ``connected``.
    kind, digest, n, k, sizes, shares, slack, constraints
        The instance, and what was asked of its parts.

    Examples
    --------
    >>> import kcut
    >>> kcut.bound([1, 1, 1, 1, 1], 3).upper_bound
    8.0
    """

    kind: Literal["features", "graph", "qubo"]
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
    objective: Objective = "imbalance"
    largest_bound: float | None = None
    parts_bound: int | None = None
    parts_exhausted: bool = False
    caps: list[dict[str, Any]] | None = field(default=None, repr=False)
    tree: dict[str, Any] | None = field(default=None, repr=False)
    enumeration: dict[str, Any] | None = field(default=None, repr=False)
    qubo: dict[str, Any] | None = None
    prices: list[list[int]] | None = field(default=None, repr=False)
    rules: dict[str, Any] | None = field(default=None, repr=False)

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
        content = _stated(self)
        version = 1 if content.keys() == _FIELD_TESTS.keys() else 2
        if _is_tree(self.tree) and any(
            "vectors" in own for tree in self.tree["trees"] for own in tree
        ):
            version = 3
        if self.prices is not None or self.rules is not None or "ones" in (self.qubo or ()):
            version = 4
        return {"format_version": version, **content}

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
        tests = dict(_FIELD_TESTS)
        if content["format_version"] > 1:
            tests |= {name: test for name, test in _LATER_FIELD_TESTS.items() if name in content}
        for name, fits in tests.items():
            if name not in content or not fits(content[name]):
                raise InputError(
                    f"{path} is not a kcut certificate: {name!r} is missing or malformed."
                )
        return cls(**{name: content[name] for name in tests})


def _stated(certificate: Certificate) -> dict[str, Any]:
    """The fields of format 1, and those later ones that are in use."""
    return {
        item.name: getattr(certificate, item.name)
        for item in fields(certificate)
        if item.name in _FIELD_TESTS or getattr(certificate, item.name) != item.default
    }


class Head(NamedTuple):
    """A certificate with the bounds on the cut and the imbalance, which every other claim joins.

    If it rests on an exhausted search, that was under these `constraints` and `prices`.
    """

    certificate: Certificate
    constraints: "Constraints | None" = None
    prices: "Array | None" = None


class LargestClaim(NamedTuple):
    """No allowed partition has a smaller largest load."""

    largest_bound: float
    exhausted: bool = False
    objective: Objective = "largest"


class PartsClaim(NamedTuple):
    """No fewer parts meet the constraints."""

    parts_bound: int
    parts_exhausted: bool
    caps: list[dict[str, Any]]
    prices: list[list[int]] | None


class QuboClaim(NamedTuple):
    """The graph stands for a QUBO of n variables, whose value has a bound."""

    n: int
    qubo: dict[str, Any]
    kind: Literal["qubo"] = "qubo"


class RulesClaim(NamedTuple):
    """A graph's labels keep a tolerance, or are connected."""

    rules: dict[str, Any]


Claim = LargestClaim | PartsClaim | QuboClaim | RulesClaim


def claiming(head: Certificate, claims: Sequence[Claim]) -> Certificate:
    """The sealed certificate with these claims, whose fields are the keys of its file."""
    stated: dict[str, Any] = {key: own for claim in claims for key, own in claim._asdict().items()}
    return sealed(replace(head, **stated)) if claims else head


def sealed(certificate: Certificate) -> Certificate:
    return replace(certificate, checksum=checksum(certificate))


def checksum(certificate: Certificate) -> str:
    """A hash of the other fields. Numbers count by value, so 8 and 8.0 are alike."""

    def canonical(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: canonical(item) for key, item in value.items()}
        if isinstance(value, list):
            return [canonical(item) for item in value]
        return float(value) + 0.0 if _is_number(value) else value

    content = {name: value for name, value in _stated(certificate).items() if name != "checksum"}
    text = json.dumps(canonical(content), sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value)


def _is_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_number, value))


def _is_cap(value: Any) -> bool:
    if not isinstance(value, dict) or not _is_number(value.get("limit")):
        return False
    if value.keys() == {"limit", "column"}:
        return type(value["column"]) is int
    return value.keys() == {"limit", "values"} and _is_numbers(value["values"])


def _is_integers(value: Any) -> bool:
    return isinstance(value, list) and all(type(item) is int for item in value)


def _is_prices(value: Any) -> bool:
    return isinstance(value, list) and all(_is_integers(own) and len(own) == 2 for own in value)


def _is_tree_entry(value: Any) -> bool:
    if isinstance(value, dict):
        return all(isinstance(text, str) for text in value.values())
    return _is_integers(value) and len(value) == 2


def _is_tree(value: Any) -> TypeGuard[dict[str, Any]]:
    if not isinstance(value, dict) or value.keys() - {"removed"} != {"trees"}:
        return False
    trees = value["trees"]
    return (
        isinstance(value.get("removed", ""), str)
        and isinstance(trees, list)
        and all(isinstance(tree, list) and all(map(_is_tree_entry, tree)) for tree in trees)
    )


def _is_enumeration(value: Any) -> bool:
    if not isinstance(value, dict) or value.keys() - {"labels", "prices"} != {"rules"}:
        return False
    rules = value["rules"]
    return (
        _is_integers(value.get("labels", []))
        and _is_numbers(value.get("prices", []))
        and isinstance(rules, dict)
        and all(_is_plain_list(rule, _DEEPEST_RULE) for rule in rules.values())
    )


def _is_qubo(value: Any) -> bool:
    if not isinstance(value, dict) or value.keys() - {"ones"} != {"maximise", "bound"}:
        return False
    counted = type(value.get("ones", 0)) is int
    return counted and isinstance(value["maximise"], bool) and _is_number(value["bound"])


def _is_plain_list(value: Any, depth: int) -> bool:
    return isinstance(value, list) and all(
        item is None or _is_number(item) or (depth > 1 and _is_plain_list(item, depth - 1))
        for item in value
    )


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

# Format 2 adds these, but for `prices`, `rules` and a QUBO's `ones`, which are of format 4.
# Format 3 adds `vectors` to a tree's leaves. Each may be left out.
_LATER_FIELD_TESTS: dict[str, Callable[[object], bool]] = {
    "objective": lambda value: value in get_args(Objective),
    "largest_bound": lambda value: value is None or _is_number(value),
    "parts_bound": lambda value: value is None or type(value) is int,
    "parts_exhausted": lambda value: isinstance(value, bool),
    "caps": lambda value: value is None or (isinstance(value, list) and all(map(_is_cap, value))),
    "tree": lambda value: value is None or _is_tree(value),
    "enumeration": lambda value: value is None or _is_enumeration(value),
    "qubo": lambda value: value is None or _is_qubo(value),
    "prices": lambda value: value is None or _is_prices(value),
    "rules": lambda value: value is None or isinstance(value, dict),
}
