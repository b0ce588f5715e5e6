"""`kcut.solve`."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from kcut.api.graph_rules import GraphRules
from kcut.api.result import Result, result_of
from kcut.objectives.choice import Aim
from kcut.objectives.stack import solve_stack
from kcut.options.mentions import say
from kcut.problem.constraints import Constraints
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, ProblemData, as_labels, as_problem, parts_of
from kcut.problem.oversize import with_oversize_alone
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.errors import InputError, one_of, whole_number
from kcut.support.run import ProgressOption, Run
from kcut.support.types import (
    ROUNDINGS,
    AllowedParts,
    Caps,
    FixedParts,
    Method,
    Numbers,
    Objective,
    Oversize,
    RowSets,
    RowValues,
    Sizes,
)


def solve(
    problem: ProblemData,
    k: int | None = None,
    *,
    objective: Objective = "imbalance",
    method: Method = "auto",
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    initial: ArrayLike | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressOption = None,
    stratify: RowValues | None = None,
    together: RowSets | None = None,
    apart: RowSets | None = None,
    fixed: FixedParts | None = None,
    caps: Caps | None = None,
    slack: int = 0,
    allowed: AllowedParts | None = None,
    gap: float | None = None,
    max_moves: int | None = None,
    oversize: Oversize = "error",
    node_weights: ArrayLike | None = None,
    tolerance: float | None = None,
    connected: bool = False,
) -> Result:
    """Split rows into at most k parts with sums as alike as possible, or cut a graph.

    Parameters
    ----------
    problem : array_like, sparse matrix, data frame, Graph or NetworkX graph
        Features have one row per item and are taken as they are. A square array is features.
    k : int, optional
        The number of parts. With `caps` and no k, it is the fewest that keep them.
    objective : {"imbalance", "largest"}
        What to make least: the part sums' squared deviation, or the greatest ratio of a part's
        sum to its share of the total, in any column. The second is for loads, such as durations.
    method : {"auto", "greedy", "search", "exact", "sdp", "fixed-point"}
        ``"auto"`` searches, and proves the result by branch and bound where that is cheap.
    sizes : "equal" or list of int, optional
        Rows per part. Equal sizes differ by at most one.
    shares : list of float, optional
        Each part's share of the total sum, such as ``[80, 10, 10]``. Features only.
    initial : array_like of int, optional
        Labels to resume from. If they meet the constraints, the result is no worse.
    time_limit : float, optional
        Seconds for the whole call. Without it, effort is counted in work, so the same input and
        seed give the same labels under any load and on any number of threads.
    seed : int
    threads : int, optional
        By default, every core available.
    progress : callable or True, optional
        Called with a `Progress`. If it raises `KeyboardInterrupt`, the best so far is returned.
        True draws a bar if standard error is a terminal.
    stratify : array_like, optional
        A stratum per row. For a graph, here and below, a row is a node by its position in `nodes`.
        Each is spread over the parts as evenly as it can be.
    together, apart : array_like or list of lists, optional
        An id per row (None, NaN or -1 for none), or lists of row numbers. Rows of one set share
        a part, or all take different parts.
    fixed : array_like or dict, optional
        A part per row (None, NaN or -1 if free), or ``{row: part}``.
    caps : dict or list, optional
        ``{column: limit}`` or ``[(values, limit), ...]``: the most that a part may total. A limit
        is one number, or one per part.
    slack : int
        How many rows each size, and each stratum's count in a part, may be off.
    allowed : list, array or dict, optional
        The parts that each row may join: a list of them per row (None for any), a boolean array of
        rows × parts, or ``{row: parts}``.
    gap : float, optional
        Stop once the answer is proven within this share of the best, such as 0.01. It is a share
        of the imbalance, the largest load or a graph's cut, or with no k of the number of parts.
    max_moves : int, optional
        With `initial`, the most rows that may change their part. Features only.
    oversize : {"error", "alone"}
        With ``"alone"``, a row that is over a cap by itself gets a part of its own.
    node_weights : array_like, optional
        For a graph, a number or a row of them for each node. By default, `Graph.node_weights`.
    tolerance : float, optional
        For a graph, how far a part's weight in any column, or else its size, may be over the
        mean. As in METIS, 0.03 is 3%, which is the default if `node_weights` are given.
    connected : bool
        For a graph, whether each part must be connected.

    Returns
    -------
    Result
        Ctrl-C also returns one: the best so far.

    Raises
    ------
    InputError
        For bad input; `InfeasibleError` if the constraints were not met.

    Examples
    --------
    >>> import kcut
    >>> result = kcut.solve([3, 3, 2, 2, 2], 2)
    >>> result.sums.ravel().tolist(), result.optimal
    ([6.0, 6.0], True)
    >>> kcut.solve([10] * 5, 3, shares=[8, 1, 1], objective="largest").sizes.tolist()
    [5, 0, 0]
    >>> kcut.solve([5, 4, 3, 3, 3], caps={0: 9}).sums.ravel().tolist()
    [9.0, 9.0]
    """
    run = Run(time_limit, seed, threads, progress, gap)
    placements = {
        "stratify": stratify,
        "together": together,
        "apart": apart,
        "fixed": fixed,
        "allowed": allowed,
        "caps": caps,
    }

    def work() -> Result:
        one_of(method, "method", get_args(Method))
        one_of(objective, "objective", get_args(Objective))
        one_of(oversize, "oversize", get_args(Oversize))
        instance = as_problem(problem)
        if k is None:
            _check_fewest(sizes, shares, initial, placements)
        parts = 1 if k is None else parts_of(instance, k)
        spec = PartSpec.parse(instance.n, parts, sizes, shares, slack)
        start = None if initial is None else as_labels(initial, instance.n, spec.k, "initial")
        most = None if max_moves is None else whole_number(max_moves, "max_moves", least=0)
        aim = Aim(objective, k is None, shares, most, oversize)
        rules = GraphRules(node_weights, tolerance, connected)
        return solve_within(run, instance, spec, method, start, placements, aim, rules)

    return run.supervise(work)


def _check_fewest(
    sizes: object, shares: object, initial: object, placements: Mapping[str, Any]
) -> None:
    """With no k, nothing may name a part."""
    caps = placements["caps"]
    if caps is None:
        raise InputError("Give k, the number of parts, or caps to find the fewest parts.")
    by_part = {
        "shares": shares,
        "initial": initial,
        "fixed": placements["fixed"],
        "allowed": placements["allowed"],
        "a list of sizes": None if isinstance(sizes, str) else sizes,
    }
    _refuse(by_part, "no k, since the parts are not known yet")
    pairs = caps.items() if isinstance(caps, Mapping) else caps
    for pair in pairs if isinstance(caps, Mapping | list | tuple) else ():
        limit = pair[1] if isinstance(pair, tuple | list) and len(pair) > 1 else 0
        if isinstance(limit, list | tuple) or np.ndim(limit) > 0:
            raise InputError("A limit for each part needs k. Without k, give one limit for a cap.")


def solve_within(
    run: Run, problem: Problem, spec: PartSpec, method: Method = "auto",
    initial: Array | None = None, placements: Mapping[str, object] | None = None,
    aim: Aim | None = None, rules: GraphRules | None = None,
) -> Result:  # fmt: skip
    """`solve`, inside a run that the caller supervises."""
    aim = aim or Aim()
    goals, objective = aim.stack(problem, method)
    placements = placements or {}
    if isinstance(problem, Graph):
        _refuse({"shares": spec.shares}, "a graph, which has no sums; use sizes")
        _refuse({"max_moves": aim.max_moves}, "a graph")
    if method in ROUNDINGS:
        asked = {"sizes": spec.sizes, "shares": spec.shares, **placements}
        _refuse(asked, f"method {method!r}; use 'auto'")
    if method in ("greedy", *ROUNDINGS):
        _refuse({"initial": initial}, f"method {method!r}; use 'auto'")
    if method == "exact":
        _refuse({"max_moves": aim.max_moves}, "method 'exact'; use 'auto'")
    if aim.max_moves is not None:
        if initial is None:
            raise InputError(say("--max-moves needs --initial, the labels to count moves from."))
        goals, objective = aim.within_moves(problem, method, initial, spec.k)
    constraints = Constraints.parse(problem, spec, placements)
    notes: tuple[str, ...] = ()
    if aim.oversize == "alone":
        constraints, notes = with_oversize_alone(constraints)
    constraints, assumed = (rules or GraphRules()).added_to(constraints, problem, method)
    notes += tuple(assumed)
    answer = solve_stack(goals, objective, constraints, initial, run)
    return result_of(answer._replace(notes=notes + answer.notes), run)


def _refuse(arguments: Mapping[str, object], reason: str) -> None:
    if names := [name for name, value in arguments.items() if value is not None]:
        raise InputError(f"{' and '.join(names)} cannot be used with {reason}.")
