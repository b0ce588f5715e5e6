"""The keys of a certificate, and its checksum."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from .findings import require

Test = Callable[[Any], bool]
Certificate = dict[str, Any]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def of_type(kind: type) -> Test:
    return lambda value: type(value) is kind


def one_of(*words: str) -> Test:
    return lambda value: value in words


def either(*tests: Test) -> Test:
    return lambda value: any(test(value) for test in tests)


def optional(test: Test) -> Test:
    return lambda value: value is None or test(value)


def list_of(test: Test, length: int | None = None) -> Test:
    return lambda own: type(own) is list and length in (None, len(own)) and all(map(test, own))


def record(needed: dict[str, Test], **others: Test) -> Test:
    """An object with the needed keys, and any of the others."""
    tests = needed | others
    return lambda value: (
        type(value) is dict
        and needed.keys() <= value.keys() <= tests.keys()
        and all(tests[key](item) for key, item in value.items())
    )


is_whole = of_type(int)
is_text = of_type(str)
is_numbers = list_of(is_number)
LEAF_KEYS = "cuts", "multipliers", "size_multipliers", "diagonal", "vectors", "vector_multipliers"
_is_leaf = record({}, **dict.fromkeys(LEAF_KEYS, is_text))
_is_cap = either(
    record({"limit": is_number, "column": is_whole}),
    record({"limit": is_number, "values": is_numbers}),
)
_FORMAT_1: dict[str, Test] = {
    "kind": one_of("features", "graph", "qubo"),
    "digest": is_text,
    "n": is_whole,
    "k": is_whole,
    "method": one_of("features", "positive-weights", "eigenvalue", "sdp"),
    "upper_bound": is_number,
    "imbalance_bound": optional(is_number),
    "relaxation": optional(is_number),
    "sizes": optional(either(one_of("equal"), is_numbers)),
    "shares": optional(is_numbers),
    "slack": is_whole,
    "constraints": list_of(is_text),
    "exhausted": of_type(bool),
    "witness": optional(
        record(dict.fromkeys(("diagonal", "heads", "tails", "multipliers"), is_numbers))
    ),
    "checksum": is_text,
}
_FORMAT_2: dict[str, Test] = {
    "objective": one_of("imbalance", "largest"),
    "largest_bound": optional(is_number),
    "parts_bound": optional(is_whole),
    "parts_exhausted": of_type(bool),
    "caps": optional(list_of(_is_cap)),
    "tree": optional(
        record({"trees": list_of(list_of(either(_is_leaf, list_of(is_whole, 2))))}, removed=is_text)
    ),
    "enumeration": optional(
        record({"rules": of_type(dict)}, labels=list_of(is_whole), prices=is_numbers)
    ),
    "qubo": optional(record({"maximise": of_type(bool), "bound": is_number})),
}
_FORMAT_4 = _FORMAT_2 | {
    "prices": optional(list_of(list_of(is_whole, 2))),
    "qubo": optional(record({"maximise": of_type(bool), "bound": is_number}, ones=is_whole)),
    "rules": optional(
        record({}, tolerance=is_number, node_weights=list_of(is_numbers), connected=of_type(bool))
    ),
}
_DEFAULTS = dict.fromkeys(_FORMAT_4) | {"objective": "imbalance", "parts_exhausted": False}
FORMATS = {
    1: _FORMAT_1,
    2: _FORMAT_1 | _FORMAT_2,
    3: _FORMAT_1 | _FORMAT_2,
    4: _FORMAT_1 | _FORMAT_4,
}


def checked(content: dict[str, Any]) -> Certificate:
    """The contents of a file of a known format, with every key of the latest."""
    tests = FORMATS[content["format_version"]]
    stated = {key: value for key, value in content.items() if key != "format_version"}
    for key in sorted(stated.keys() | _FORMAT_1.keys()):
        fits = key in stated and key in tests and tests[key](stated[key])
        require(fits, f"the certificate's {key!r} is missing, malformed or unknown.")
    require(
        stated["checksum"] == checksum(stated),
        "the certificate was altered; its checksum does not match its contents.",
    )
    return _DEFAULTS | stated


def checksum(stated: Certificate) -> str:
    def canonical(value: Any) -> Any:
        if type(value) is dict:
            return {key: canonical(item) for key, item in value.items()}
        if type(value) is list:
            return list(map(canonical, value))
        return float(value) + 0.0 if is_number(value) else value

    used = {
        key: value
        for key, value in stated.items()
        if key != "checksum" and (key in _FORMAT_1 or value != _DEFAULTS.get(key))
    }
    text = json.dumps(canonical(used), sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
