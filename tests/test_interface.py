"""The promises about the public interface: it only grows, and it is typed and documented."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import released_interface

SAVED = Path(__file__).parent / "saved"
RELEASES = {
    commit: json.loads((SAVED / f"interface-{commit}.json").read_text())
    for commit in ("98b97b6", "6e5a14a")
}
# `moments` now chooses match="moments" when it is passed, so it cannot have a default of its own.
RELEASES["98b97b6"]["$ kcut split --moments"]["default"] = None
next(item for item in RELEASES["98b97b6"]["kcut.split"] if item[0] == "moments")[2] = "None"
MODULES = released_interface.MODULES.values()


@pytest.fixture(scope="module")
def current():
    flags = {f"$ kcut {key}": value for key, value in released_interface.command_line().items()}
    return json.loads(json.dumps(released_interface.python_interface() | flags))


@pytest.mark.parametrize(
    ("commit", "name"), [(commit, name) for commit, names in RELEASES.items() for name in names]
)
def test_what_was_released_is_still_there(current, commit, name):
    released = RELEASES[commit][name]
    if isinstance(released, dict):  # a flag, which may stop being required
        assert current[name] in (released, released | {"required": False})
    elif isinstance(released, list):
        assert_takes_the_same_calls(released, current[name])
    else:
        assert current[name] == released


def assert_takes_the_same_calls(released, current):
    def positional(parameters):
        return [name for name, kind, _ in parameters if "POSITIONAL" in kind]

    assert positional(current)[: len(positional(released))] == positional(released)
    now = {name: (kind, default) for name, kind, default in current}
    for name, kind, default in released:
        if name.startswith("_") and kind == "KEYWORD_ONLY":  # private, and nothing stands after it
            continue
        now_kind, now_default = now.pop(name)
        assert now_kind == kind
        assert default in (None, now_default)
    assert all(default is not None for _, default in now.values())


def test_that_check_notices_a_break():
    released = [["k", "POSITIONAL_OR_KEYWORD", None], ["seed", "KEYWORD_ONLY", "0"]]
    assert_takes_the_same_calls(released, [*released, ["new", "KEYWORD_ONLY", "None"]])
    for broken in (
        released[:1],
        [released[0], ["seed", "KEYWORD_ONLY", "1"]],
        [*released, ["new", "KEYWORD_ONLY", None]],
        [["new", "POSITIONAL_OR_KEYWORD", "1"], *released],
    ):
        with pytest.raises((AssertionError, KeyError)):
            assert_takes_the_same_calls(released, broken)


def public_objects():
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", value
            for member in released_interface.members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                generated = member == "set_split_request"  # by scikit-learn
                if inspect.isroutine(method) and member != "__init__" and not generated:
                    yield f"{module.__name__}.{name}.{member}", method


@pytest.mark.parametrize(("name", "value"), dict(public_objects()).items())
def test_nothing_public_is_untyped_or_undocumented(name, value):
    annotations = dict(getattr(value, "__annotations__", {}))
    if inspect.isclass(value) and not dataclasses.is_dataclass(value):
        annotations |= getattr(value.__init__, "__annotations__", {})
    public = {key: str(kind) for key, kind in annotations.items() if not key.startswith("_")}
    assert not [key for key, kind in public.items() if re.match(r"(typing.)?Any", kind)]
    text = inspect.getdoc(value)
    assert text
    if inspect.isroutine(value):
        parameters = set(inspect.signature(value).parameters) - {"self", "refused"}
        section = text.partition("Parameters\n---")[2]
        assert not [word for word in parameters if not re.search(rf"\b{word}\b", section)]
        assert "Returns\n---" in text or annotations["return"] is None
        assert "Examples\n---" in text


def test_a_type_checker_understands_a_program_and_its_slips(tmp_path):
    program = """
import numpy as np, polars as pl, kcut
from typing import assert_type
result = kcut.solve([[1, 2], [3, 4.5]], 2, sizes="equal", apart=[[0, 1]], caps={0: [3, 4]})
assert_type(result.optimal, bool)
result.labels.tolist()
assert_type(kcut.split(pl.DataFrame({"a": [1, 2]}), 2).table, pl.DataFrame)
assert_type(kcut.split("people.csv", 2, columns=["a"]).table, pl.DataFrame)
kcut.verify(np.eye(2), result.labels, result.certificate)
kcut.model_selection.BalancedKFold(3).split([[1], [2]], ["a", "b"])
kcut.slove([1], 2)  # slip
kcut.solve([1], 2, method="exactly")  # slip
kcut.solve([1], 2, sizes=object())  # slip
result.labels.to_list()  # slip
result.stop_reason == "timeout"  # slip
"""
    (tmp_path / "program.py").write_text(program)
    flags = ["--strict", "--ignore-missing-imports", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *flags, "program.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    flagged = {int(number) for number in re.findall(r"program.py:(\d+): error", output)}
    slips = {number for number, line in enumerate(program.split("\n"), 1) if "# slip" in line}
    assert flagged == slips, output
