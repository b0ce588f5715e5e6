"""First labels for features that meet the constraints, and the constraints that they meet."""

from collections.abc import Callable
from typing import NamedTuple

from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.search.batches.placing import labels_for
from kcut.search.feasibility.find import Suggestion, make_feasible
from kcut.search.features.construction.constrained_greedy import constrained_greedy
from kcut.search.features.construction.differencing import affordable, largest_differencing
from kcut.search.features.construction.greedy import greedy_labels
from kcut.search.features.task import Task
from kcut.support.arrays import Array
from kcut.support.run import Run


class Found(NamedTuple):
    """One label per unit."""

    labels: Array
    linear: LinearConstraints  # those asked for, unless some had to give way
    beats_greedy: bool = False


def kept_start(
    constraints: Constraints, linear: LinearConstraints, start: Array, run: Run
) -> Found:
    """These labels, changed only if they break a constraint."""
    if not linear.admits(start):
        linear, start = make_feasible(constraints, linear, start, run)
    return Found(start, linear)


def first_labels(
    task: Task, constraints: Constraints, initial: Array | None, enough: Callable[[Array], bool],
    run: Run, last_resort: Suggestion | None = None, exhaustive: bool = False,
) -> Found:  # fmt: skip
    """The best of the constructions and `initial`. No more are tried once labels are `enough`."""
    if task.free and not task.varied:
        labels, finished = greedy_labels(task.features, task.k, run)
        candidates = [labels] if initial is None else [initial, labels]
        if task.plain_numbers and affordable(task.features.n, task.k) and not enough(labels):
            differenced = largest_differencing(task.features.column(0), task.k, run.flag)
            if differenced is not None:
                candidates.append(differenced)
        return Found(task.best(candidates), task.linear, beats_greedy=finished)

    built = constrained_greedy(task, run)
    if _has_loads_of_set_sizes(task, constraints):
        weighed = labels_for(task.features.column(0), task.spec, exchanging=False)
        built = task.best([built, weighed]) if task.linear.admits(built) else weighed
    if initial is not None and task.linear.admits(initial):
        candidates = [initial, built] if task.linear.admits(built) else [initial]
        return Found(task.best(candidates), task.linear)
    linear, labels = make_feasible(constraints, task.linear, built, run, last_resort, exhaustive)
    if initial is not None and linear.admits(initial):
        labels = task.best([initial, labels])
    return Found(labels, linear)


def _has_loads_of_set_sizes(task: Task, constraints: Constraints) -> bool:
    """The constrained greedy keeps the sizes in step, so it cannot let one large load wait."""
    plain = not (task.varied or constraints.placements) and task.spec.shares is None
    return plain and task.features.r == 1 and bool(task.features.column(0).min() >= 0)
