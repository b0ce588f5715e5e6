"""Small runs of each kind of job, which between them call nearly every kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np

import kcut


def _rows(n: int, r: int) -> Any:
    return np.random.default_rng(0).random((n, r))


def _graph(n: int, degree: int, signed: bool = False) -> "kcut.Graph":
    rng = np.random.default_rng(0)
    ends = rng.integers(n, size=(n * degree // 2, 2))
    weights = rng.standard_normal(len(ends)) ** 3 if signed else np.ones(len(ends))
    return kcut.Graph.from_edges(np.c_[ends, weights], range(n))


def _checked(problem: Any, k: int | None, **asked: Any) -> None:
    result = kcut.solve(problem, k, **asked)
    kcut.verify(problem, result.labels, result.certificate)


def _numbers() -> None:
    for n, k in (5, 2), (9, 3), (30, 4), (300, 40), (3_000, 8):
        numbers = np.ceil(1e9 * _rows(n, 1))
        _checked(numbers, k)
        _checked(numbers, k, objective="largest")


def _loads() -> None:
    for n, r in (10, 2), (200, 1), (200, 3):
        amounts = np.ceil(1e3 * _rows(n, r))
        _checked(amounts, 4, objective="largest", shares=[1, 1, 2, 3])
        _checked(amounts, None, caps=dict.fromkeys(range(r), 2_500))


def _hot_loops() -> None:
    for loads in _rows(1, 40)[0], np.arange(40):
        kcut.balance(loads, 4)
        kcut.balance(loads.tolist(), 4, initial=np.arange(40) % 4, max_moves=2)
        kcut.pack(loads, 50)
    kcut.solve([50, 31, 20, 17] * 20, caps={0: 99})


def _features() -> None:
    import scipy

    for n, r in (24, 4), (180, 13), (3_000, 3), (300, 200):
        _checked(_rows(n, r), 3)
        _checked(_rows(n, r), 3, sizes="equal")
    _checked(scipy.sparse.csr_array(_rows(500, 300).round() * (_rows(500, 300) > 0.9)), 3)
    kcut.greedy(_rows(3_000, 40), 100)


def _tables() -> None:
    for n in 24, 300, 3_000:
        columns = _rows(4, n)
        table = {"a": columns[0], "b": columns[1], "c": columns[2] < 0.3, "d": np.arange(n) // 2}
        kcut.split(table, 3, columns=["a", "b", "c"]).summary()
        kcut.split(table, 3, stratify="c", together="d")
        kcut.split(table, 3, stratify="c", apart="d", match="energy")
    kcut.split({"a": _rows(1, 40)[0]}, 2, draws=5)


def _wishes() -> None:
    for n in 8, 40:
        table = {
            "name": [f"row {row}" for row in range(n)],
            "a": _rows(1, n)[0],
            "friend": [f"row {row ^ 1}" for row in range(n)],
            "before": np.arange(n) % 2,
        }
        kcut.split(table, 2, id="name", one_of="friend", stay="before")
    kcut.split({"a": _rows(1, 40)[0]}, 3, objective="alike")


def _folds() -> None:
    try:
        from kcut.model_selection import BalancedGroupKFold, BalancedKFold
    except ImportError:  # the extra is not installed
        return
    labels = _rows(4_000, 30) < 0.2
    list(BalancedKFold().split(labels, labels))
    list(BalancedGroupKFold().split(labels, labels[:, 0], np.arange(4_000) ** 2 // 400_000))


def _graphs() -> None:
    for k in 2, 3, 8:
        _checked(_graph(500, 8), k)
        _checked(_graph(18, 8), k)
    _checked(_graph(100, 5, signed=True), 2)
    _checked(_graph(500, 8).negated(), 3, sizes="equal", apart=[[0, 1]])
    _checked(_graph(500, 8).negated(), 3, tolerance=0.1)
    kcut.qubo(_rows(60, 60) - 0.5)


def small_table_end() -> None:
    """The proof and the last move of a small `split`, without the stages before them."""
    from kcut.exact import features as exact
    from kcut.problem.features import Features
    from kcut.problem.part_spec import PartSpec
    from kcut.search.features.moves.anneal_swaps import AnnealSwaps
    from kcut.search.features.moves.base import LEAST_WORK
    from kcut.search.features.partition import Partition
    from kcut.search.features.task import Task
    from kcut.support import cost_model
    from kcut.support.run import Run

    n = 20
    task = Task.of(Features(_rows(n, n)), PartSpec.parse(n, 2, "equal"))
    labels = np.arange(n) % 2
    run = Run()
    instance = exact.Instance(task.features, task.spec, task.linear, 0.0)
    exact.exhaust(instance, labels, cost_model.SECOND / 100, lambda labels: False, run)
    AnnealSwaps().propose(Partition(task, labels), np.arange(2), LEAST_WORK, run.rng, run.flag)


def table_bound() -> None:
    """The last stage of a larger `split` alone, which takes the longest to compile."""
    from kcut.bounds.forms import FeatureForm
    from kcut.problem.constraints import Constraints
    from kcut.problem.features import Features
    from kcut.problem.part_spec import PartSpec
    from kcut.steps.features.provers import planted
    from kcut.support import cost_model
    from kcut.support.run import Run

    n = 40
    form = FeatureForm(Features(_rows(n, n)), 3)
    constraints = Constraints(PartSpec.parse(n, 3, "equal"))
    planted(form, constraints, np.arange(n) % 3, cost_model.SECOND, False, Run())


JOBS: dict[str, Callable[[], None]] = {
    "numbers": _numbers,
    "loads": _loads,
    "hot loops": _hot_loops,
    "features": _features,
    "tables": _tables,
    "wishes": _wishes,
    "folds": _folds,
    "graphs": _graphs,
}
