"""Each damage is refuted, and if any clause of any check is broken, some damage gets through."""

import ast
import copy
import importlib
import inspect
from pathlib import Path
from types import CodeType

import pytest

import kcut_check
from checker.damages import DAMAGES

PATHS = sorted(Path(kcut_check.__file__).parent.glob("*.py"))
CHECKS = "require", "require_unbeaten"


@pytest.mark.parametrize("damage", DAMAGES, ids=lambda damage: damage.words)
def test_damage_is_refuted_for_its_own_reason(damage):
    assert damage.refuted()


def clauses(condition, function):
    """The condition, and each of its parts that `and` or `&` joins, through any local name."""
    if isinstance(condition, ast.Name):
        for node in ast.walk(function):
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == condition.id:
                return clauses(node.value, function)
    if isinstance(condition, ast.BoolOp):
        joined = [own for own in condition.values if isinstance(condition.op, ast.And)]
        inner = joined or [own for own in condition.values if isinstance(own, ast.BoolOp)]
        found = [own for value in inner for own in clauses(value, function)]
        return found if joined else [condition, *found]
    if isinstance(condition, ast.Call) and ast.unparse(condition).endswith(".all()"):
        joined = clauses(condition.func.value, function)
        return joined if len(joined) > 1 else [condition]
    if isinstance(condition, ast.BinOp) and isinstance(condition.op, ast.BitAnd):
        return clauses(condition.left, function) + clauses(condition.right, function)
    return [condition]


def checks_in(path):
    """(the function's name, the function, a clause) for each clause."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    for top in module.body:
        inside = isinstance(top, ast.ClassDef)
        for function in top.body if inside else [top]:
            for call in ast.walk(function) if isinstance(function, ast.FunctionDef) else ():
                if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(CHECKS):
                    name = [top.name] * inside + [function.name]
                    yield from ((name, function, own) for own in clauses(call.args[0], function))


def always_true(function, clause):
    """The function's code, with the clause replaced by True."""

    def span(node):
        return [getattr(node, end, None) for end in clause._attributes], type(node)

    class Breaker(ast.NodeTransformer):
        def visit(self, node):
            return ast.Constant(True) if span(node) == span(clause) else self.generic_visit(node)

    broken = ast.Module([Breaker().visit(copy.deepcopy(function))], [])
    compiled = compile(ast.fix_missing_locations(broken), "broken", "exec")
    codes = (own for own in compiled.co_consts if isinstance(own, CodeType))
    return next(own for own in codes if own.co_name == function.name)  # annotations are code too


def noticed():
    try:
        return not all(damage.refuted() for damage in DAMAGES)
    except Exception:  # a crash fails the test above too
        return True


@pytest.mark.parametrize(
    "path", [own for own in PATHS if any(checks_in(own))], ids=lambda p: p.stem
)
def test_breaking_any_clause_fails_a_test(path, monkeypatch):
    unnoticed = []
    rebuilt = None
    for names, function, clause in checks_in(path):
        owner = importlib.import_module(f"kcut_check.{path.stem}")
        for name in names:
            owner = inspect.getattr_static(owner, name)
        with monkeypatch.context() as patches:
            if function is not rebuilt:  # compiling it again must itself break nothing
                patches.setattr(owner, "__code__", always_true(rebuilt := function, ast.Pass()))
                assert not noticed()
            patches.setattr(owner, "__code__", always_true(function, clause))
            if not noticed():
                unnoticed.append(f"line {clause.lineno}: {ast.unparse(clause)}")
    assert not unnoticed


def test_nothing_but_those_checks_refutes():
    raising = [own.stem for own in PATHS if "raise Refuted" in own.read_text(encoding="utf-8")]
    assert raising == ["findings"]
