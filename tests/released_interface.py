"""The public interface as plain data, so that one release can be held against a later one."""

import dataclasses
import inspect
import re

import typer.main

import kcut
import kcut.distributed
import kcut.files
import kcut.model_selection
import kcut.sampler
import kcut.terminal
from kcut.cli.app import app

MODULES = {
    "kcut": kcut,
    "kcut.distributed": kcut.distributed,
    "kcut.files": kcut.files,
    "kcut.model_selection": kcut.model_selection,
    "kcut.sampler": kcut.sampler,
    "kcut.terminal": kcut.terminal,
}


def parameters(function):
    """Each parameter as [name, kind, default], where a default of None means that it is needed."""
    return [
        [item.name, item.kind.name, None if item.default is item.empty else shown(item.default)]
        for item in inspect.signature(function).parameters.values()
    ]


def shown(default):
    return re.sub(r" at 0x\w+", "", repr(default))


def members(cls):
    """A class's public fields and properties as None, and its methods' parameters."""
    found = {}
    if dataclasses.is_dataclass(cls):
        found = {item.name: None for item in dataclasses.fields(cls)}
    for owner in cls.__mro__:
        for name in vars(owner) if owner.__module__.startswith("kcut") else ():
            value = getattr(cls, name)
            found[name] = (
                parameters(value) if inspect.isroutine(value) and is_public(name) else None
            )
    return {name: value for name, value in found.items() if is_public(name)}


def is_public(name):
    return name == "__init__" or not name.startswith("_")


def python_interface():
    interface = {}
    for prefix, module in MODULES.items():
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value):
                interface |= {f"{prefix}.{name}.{key}": own for key, own in members(value).items()}
            else:
                interface[f"{prefix}.{name}"] = parameters(value)
    return interface


def command_line():
    """For each command, its arguments in order and then each spelling of each flag."""
    interface = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [item for item in command.params if item.param_type_name == "argument"]
        interface[name] = len(arguments)
        for item in command.params:
            for flag in [] if item in arguments else [*item.opts, *item.secondary_opts]:
                interface[f"{name} {flag}"] = {
                    "takes_a_value": not item.is_flag,
                    "repeats": item.multiple,
                    "required": item.required,
                    "default": item.default,
                }
    return interface
