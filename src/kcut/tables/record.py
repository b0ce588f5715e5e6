"""What is recorded of a call, so that it can be written up and repeated."""

import inspect
import secrets
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from kcut.support.errors import InputError
from kcut.support.messages import keyword

# Too many to try them all, and short enough for a spreadsheet's 15 digits.
_RANDOM_SEEDS = 10**15
_NOT_RECORDED = ("table", "seed", "threads", "progress")  # the first two are kept apart


def chosen_seed(seed: Any) -> Any:
    """The seed to use. One that is no text is checked by the run."""
    if not isinstance(seed, str):
        return seed
    if seed != "random":
        raise InputError(keyword("seed") + f' must be a whole number or "random", not {seed!r}.')
    return 1 + secrets.randbelow(_RANDOM_SEEDS - 1)


def given_options(function: Callable[..., object], values: Mapping[str, Any]) -> dict[str, object]:
    """The arguments that differ from their defaults, as values that JSON can hold."""
    options = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in _NOT_RECORDED and (value := _plain(values[name])) != parameter.default:
            options[name] = value
    return options


def _plain(value: Any) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(own) for key, own in value.items()}
    return [_plain(own) for own in value] if isinstance(value, Collection) else str(value)
