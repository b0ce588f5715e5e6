"""`kcut.split`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from kcut.api.randomised import solve_at_random
from kcut.formats.sheet import Sheet
from kcut.problem.constraints import Constraints
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec, count_parts
from kcut.support import limits
from kcut.support.arrays import apportion
from kcut.support.errors import InputError, finite_number, whole_number
from kcut.support.files import PathLike
from kcut.support.run import ProgressOption, Run
from kcut.support.types import (
    ColumnNames,
    Columns,
    ColumnType,
    DataFrame,
    Floats,
    Limit,
    MissingCodes,
    Numbers,
    Sizes,
)
from kcut.tables.encode import describe, encode
from kcut.tables.frames import as_sheet, with_groups
from kcut.tables.outcome import Split
from kcut.tables.rules import Rules
from kcut.tables.table import Table
from kcut.tables.variables import Variable, interpret

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import polars as pl
    import typing_extensions

    Frame = typing_extensions.TypeVar("Frame", bound=DataFrame, default=pl.DataFrame)
else:
    Frame = TypeVar("Frame", bound=DataFrame)


def split(
    table: Frame | Columns | PathLike | Table | Floats,
    k: int | None = None,
    *,
    columns: ColumnNames | None = None,
    ignore: ColumnNames | None = None,
    weights: Mapping[str, float] | Mapping[int, float] | None = None,
    moments: int = 2,
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    stratify: ColumnNames | None = None,
    together: ColumnNames | None = None,
    apart: ColumnNames | None = None,
    fixed: ColumnNames | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    caps: Mapping[str, Limit] | Mapping[int, Limit] | None = None,
    slack: int = 0,
    group_column: str = "group",
    threads: int | None = None,
    progress: ProgressOption = None,
    types: Mapping[str, ColumnType] | Mapping[int, ColumnType] | None = None,
    missing: MissingCodes | None = None,
) -> Split[Frame]:
    """Split a table's rows into groups that match on its columns.

    Parameters
    ----------
    table : pandas, Polars or Arrow table, dict of columns, or path
    k : int, optional
        The number of groups, unless `sizes` or `shares` says it.
    columns, ignore : name or list of names, optional
        The columns to match, or those not to. Identifiers and free text are left out by default.
    weights : dict, optional
        How much a column's imbalance counts. The default is 1.
    moments : int
        1 matches means, 2 also variances, and so on up to 8.
    sizes, shares : list, optional
        Rows per group, or their proportions. The default is equal sizes.
    stratify, together, apart : name or list of names, optional
        Spread each combination of values evenly; keep rows with one value in one group; or put
        them all in different groups.
    fixed : name, optional
        A column with a group for some rows, empty for the rest.
    time_limit, seed, threads, progress
        As in `solve`. Another seed gives another split.
    caps : dict, optional
        The most that a group may total in a column.
    slack : int
        How many rows each size, and each stratum's count in a group, may be off.
    group_column : str
        The name of the new column. It must not be taken.
    types : dict, optional
        A column's type, where its values mislead: ``"number"``, ``"category"``, ``"date"``,
        ``"duration"``, ``"choices"``, or ``"code"`` for a category in which case matters.
    missing : list, optional
        Further codes for a gap, such as ``[-999]``.

    Returns
    -------
    Split
        The groups, and how well they match.

    Examples
    --------
    >>> import kcut
    >>> people = {"age": [20, 30, 40, 50], "smokes": [True, False, True, False]}
    >>> kcut.split(people, 2).result.sizes.tolist()
    [2, 2]
    """
    run = Run(time_limit, seed, threads, progress)

    def work() -> Split[Frame]:
        sheet = as_sheet(table).declared(types, missing)
        sheet.check_free(group_column)
        order = whole_number(moments, "moments", most=limits.MOMENTS)
        spec = _part_spec(sheet.frame.height, k, sizes, shares, slack)
        named = {"stratify": stratify, "together": together, "apart": apart, "fixed": fixed}
        rules = Rules(sheet, spec.k, caps, named)
        scales = _weights(sheet, weights)
        notes = [*sheet.notes, *rules.notes]
        variables, left_out = _choose(sheet, columns, ignore, scales, rules, notes)
        features = Features(encode(variables, scales, order, spec.n))
        features.parts(spec.k)
        result = solve_at_random(features, Constraints.parse(features, spec, rules.placements), run)
        used = {
            item.name: describe(item, order)
            + (f"; weight {scales[item.name]:g}" if item.name in scales else "")
            for item in variables
        }
        return Split(
            labels=result.labels,
            table=with_groups(table, sheet, group_column, result.labels),
            result=result,
            features=features.data,
            used=used,
            left_out=left_out,
            constraints=tuple(rules.statements()),
            notes=tuple(dict.fromkeys(notes)),
            _variables=tuple(variables),
            _seed=run.seed,
        )

    return run.supervise(work)


def _part_spec(n: int, k: int | None, sizes: Any, shares: Any, slack: int) -> PartSpec:
    counted = sizes is not None and not isinstance(sizes, str)
    if n == 0:
        raise InputError("The table has no rows.")
    if sizes is not None and shares is not None:
        raise InputError("Give sizes or shares, not both: in a split, shares set the sizes.")
    if k is None and not counted and shares is None:
        raise InputError("Say how many groups to make, with k, sizes or shares.")
    if k is None:
        k = count_parts(sizes, "sizes") if counted else count_parts(shares, "shares")
    k = whole_number(k, "k", most=limits.PARTS)
    if k > n:
        raise InputError(f"k = {k:,} groups need at least that many rows, and the table has {n:,}.")
    spec = PartSpec.parse(n, k, "equal" if sizes is None else sizes, shares, slack)
    if spec.equal and spec.shares is None:
        return spec
    counts = apportion(n, spec.fractions) if spec.equal else spec.sizes
    assert counts is not None
    if counts.min() == 0:
        raise InputError(
            f"Group {counts.argmin()} would have no rows. Give it a larger size or share."
        )
    return PartSpec.parse(n, k, counts, counts, slack)


def _weights(sheet: Sheet, weights: Any) -> dict[str, float]:
    if weights is not None and not isinstance(weights, Mapping):
        raise InputError("weights must be a dict of {column: weight}.")
    return {
        sheet.column(name, "weights"): finite_number(weight, f"The weight of {name!r}")
        for name, weight in (weights or {}).items()
    }


def _choose(
    sheet: Sheet,
    columns: Any,
    ignore: Any,
    weights: dict[str, float],
    rules: Rules,
    notes: list[str],
) -> tuple[list[Variable], dict[str, str]]:
    chosen = sheet.columns(columns, "columns")
    ignored = sheet.columns(ignore, "ignore")
    variables = []
    left_out = {}
    for name in sheet.frame.columns:
        found: list[Variable] | str
        if name in ignored or weights.get(name) == 0:
            found = "ignored"
        elif chosen and name not in chosen:
            found = "not chosen"
        elif not chosen and (role := rules.role(name)):
            found = f"used for {role}"
        else:
            found = interpret(sheet, name, bool(chosen) or name in weights, notes)
        if isinstance(found, str):
            left_out[name] = found
        else:
            variables += found
    if not variables and not rules.placements:
        reasons = "; ".join(f"{name!r}: {reason}" for name, reason in list(left_out.items())[:12])
        raise InputError(
            f"No column is left to match ({reasons}). Name the ones to use with columns."
        )
    return variables, left_out
