"""`kcut.split`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from kcut.formats.writers.tables import group_columns
from kcut.objectives.lottery import Request
from kcut.problem.part_spec import PartSpec
from kcut.support import errors
from kcut.support.files import PathLike
from kcut.support.run import ProgressOption, Run
from kcut.support.types import (
    ColumnNames,
    Columns,
    ColumnType,
    DataFrame,
    Floats,
    GroupNames,
    Limit,
    Match,
    MissingCodes,
    Numbers,
    Sizes,
)
from kcut.tables.amounts import clipping_warnings
from kcut.tables.arrivals import Arrivals, parse_chance
from kcut.tables.choice import choose_columns, column_weights, shown_variables
from kcut.tables.encoding.matching import Matching
from kcut.tables.encoding.means import check_means, mean_columns
from kcut.tables.frames import as_sheet, with_groups
from kcut.tables.gaps import RANDOM_SECONDS
from kcut.tables.grouping import ALIKE, REST, make_groups
from kcut.tables.outcome import Split
from kcut.tables.record import chosen_seed, given_options
from kcut.tables.row_keys import RowFinder, RowNamer
from kcut.tables.rules.columns import Rules
from kcut.tables.rules.exclusions import check_together
from kcut.tables.rules.group_names import parse_names
from kcut.tables.rules.plan import Plan
from kcut.tables.rules.sizes import Sizing
from kcut.tables.table import Table
from kcut.tables.wishes.reading import read_wishes

if TYPE_CHECKING:  # Python's own `TypeVar` takes a default from 3.13
    import polars as pl
    import typing_extensions

    Frame = typing_extensions.TypeVar("Frame", bound=DataFrame, default=pl.DataFrame)
else:
    Frame = TypeVar("Frame", bound=DataFrame)

_SUMMARY_SHARE = 0.1  # of a time limit, held back for the random splits beside the summary


def split(
    table: Frame | Columns | PathLike | Table | Floats,
    k: int | None = None,
    *,
    columns: ColumnNames | None = None,
    ignore: ColumnNames | None = None,
    weights: Mapping[str, float] | Mapping[int, float] | None = None,
    moments: int | None = None,
    sizes: Sizes | None = None,
    shares: Numbers | None = None,
    stratify: ColumnNames | None = None,
    together: ColumnNames | None = None,
    apart: ColumnNames | None = None,
    fixed: ColumnNames | None = None,
    time_limit: float | None = None,
    seed: int | Literal["random"] = 0,
    caps: Mapping[str, Limit] | Mapping[int, Limit] | None = None,
    slack: int = 0,
    group_column: str = "group",
    threads: int | None = None,
    progress: ProgressOption = None,
    types: Mapping[str, ColumnType] | Mapping[int, ColumnType] | None = None,
    missing: MissingCodes | None = None,
    match: Match | Mapping[str, Literal["mean"]] = "distribution",
    group_size: int | None = None,
    names: GroupNames | None = None,
    allowed: ColumnNames | None = None,
    partners: ColumnNames | None = None,
    avoid: ColumnNames | None = None,
    id: ColumnNames | None = None,
    previous: ColumnNames | None = None,
    clusters: ColumnNames | None = None,
    draws: int | None = None,
    best: float | None = None,
    objective: Literal["balance", "dispersion", "alike"] = "balance",
    one_of: ColumnNames | None = None,
    never_alone: ColumnNames | None = None,
    cover: ColumnNames | None = None,
    common: ColumnNames | None = None,
    stay: ColumnNames | None = None,
    max_moves: int | None = None,
    prefer: ColumnNames | None = None,
    rounds: int | None = None,
    chance: float | None = None,
    rest: str | None = None,
    count_from: int = 0,
) -> Split[Frame]:
    """Split a table's rows into groups that match on its columns.

    Parameters
    ----------
    table : pandas, Polars or Arrow table, dict of columns, or path
    k : int, optional
        The number of groups, unless `sizes`, `shares`, `names` or `group_size` says it.
    columns, ignore : name or list of names, optional
        The columns to match, or those not to. Identifiers and free text are left out by default.
    weights : dict, optional
        How much a column's imbalance counts. The default is 1.
    match : {"distribution", "energy", "moments"} or dict
        Each column's distribution and mean, and the relations between columns; the energy distance
        on the standardised columns; or their first `moments`. ``{"revenue": "mean"}`` puts that
        column's plain mean first, and then matches as by default.
    objective : {"balance", "dispersion", "alike"}
        With ``"dispersion"``, the two closest rows in any group are first made as far apart as can
        be, on the standardised columns. The balance comes second. ``"alike"`` puts like rows
        together, with the least sum of squares within the groups on those columns.
    moments : int, optional
        1 matches means, 2 also variances, and so on up to 8. It implies ``match="moments"``.
    sizes, shares : list, optional
        Rows per group, or their proportions. The default is equal sizes.
    stratify, together, apart : name or list of names, optional
        Spread each combination of values evenly; keep rows with one value in one group; or put
        them all in different groups.
    fixed, allowed : name, optional
        A column with a row's group, or with the groups that it may join, such as ``"a; b"``. Groups
        go by name, or by number from 0 or from 1. An empty cell leaves its row free.
    partners, avoid : name or list of names, optional
        Columns whose cells name other rows, to share a group with or not to.
    id : name or list of names, optional
        The column that names the rows, or several such as ``["First", "Last"]``. It serves those
        cells, all that is printed, and a lottery's saved draws. By default, it is the one that
        holds those names, or else the likeliest.
    one_of : name or list of names, optional
        Columns whose cells name other rows. A row wishes to share a group with at least one. This
        and the next three are wishes: as few as can be go unmet, and `Split.unmet` lists those.
    never_alone : name or list of names, optional
        A value that is in a group is there at least twice.
    cover, common : name or list of names, optional
        Columns of categories or of choices. Every group has every value; or all the rows of a
        group have a value in common. A row with an empty cell suits any group.
    stay : name, optional
        A column of present groups, which is empty for a newcomer. After the wishes, as few rows as
        can be move.
    max_moves : int, optional
        With `stay`, at most this many rows move, even if wishes then go unmet. Moves that are to
        spare go to the ranks and the balance.
    prefer : name or list of names, optional
        A column that ranks groups by name, or several with the first choice first. After the
        moves, the sum of ranks is made least. With at most m ranks, an unlisted group costs 2m + 1.
    rounds : int, optional
        Make this many splits at once, in which as few pairs as can be meet again. Each keeps the
        rules and the wishes, and gets a column such as ``group_1``.
    previous : name or list of names, optional
        Columns of earlier groups. As few pairs as can be found meet again.
    clusters : name, optional
        Rows with one value stay together, and `k` or `shares` divides the clusters, not the rows.
    group_size : int, optional
        The most rows in a group. Without `k`, there are as few groups as hold them.
    names : list, optional
        What is written in the group column. `labels` still count from 0.
    count_from : {0, 1}
        The number of the first group, in the group column and in all that is printed, if the groups
        have no names. With 1, numbers in a column such as `fixed` count from 1 unless it has a 0.
    draws : int, optional
        Make this many distinct good splits, and pick one at random. Save them with
        `kcut.files.write_draws` to test an outcome later.
    best : float, optional
        With `draws`, draw only from this best share of all the splits, such as 0.1.
    rest : str, optional
        The name of a last group, for the rows that `sizes` leaves over. The sets are matched only
        with one another, and any row may be left over unless `fixed` holds it.
    chance : float, optional
        Minimisation, for a trial whose patients arrive one at a time. The rows that `fixed` leaves
        free join in order, and each gets its best group with this chance, such as 0.8.
    seed : int or "random"
        Another seed gives another split, unless a note says otherwise. ``"random"`` takes one that
        nobody can foresee, and `Split.seed` gives it.
    time_limit, threads, progress
        As in `solve`.
    caps : dict, optional
        The most that a group may total in a column.
    slack : int
        How many rows each size, and each stratum's count in a group, may be off.
    group_column : str
        The name of the new column. It must not be taken.
    types : dict, optional
        A column's type, where its values mislead: ``"number"``, ``"category"``, ``"date"``,
        ``"duration"``, ``"choices"``, or ``"code"`` for a category in which case matters.
    missing : list or dict, optional
        Further codes for a gap, such as ``[-999]``, or ``{"pain": 99}`` for one column.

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
    options = given_options(split, locals())
    run = Run(time_limit, chosen_seed(seed), threads, progress)
    named = {
        "stratify": stratify,
        "together": together,
        "partners": partners,
        "clusters": clusters,
        "apart": apart,
        "avoid": avoid,
        "fixed": fixed,
        "allowed": allowed,
        "previous": previous,
        "id": id,
        "one_of": one_of,
        "never_alone": never_alone,
        "cover": cover,
        "common": common,
        "stay": stay,
        "prefer": prefer,
    }

    def work() -> Split[Frame]:
        sheet = as_sheet(table).declared(types, missing)
        added = group_columns(group_column, rounds)
        for name in added:
            sheet.check_free(name)
        kind, order = Matching.parse(match, moments)
        errors.one_of(objective, "objective", ("balance", "dispersion", "alike"))
        check_together(options)
        request = Request.parse(draws, best)
        titles = parse_names(names)
        clustered = bool(sheet.columns(clusters, "clusters"))
        bias = parse_chance(chance)
        n = sheet.frame.height
        first = errors.whole_number(count_from, "count_from", least=0, most=1)
        sizing = Sizing(
            n, k, sizes, shares, slack, group_size, titles, clustered, bool(bias), first
        )
        if rest is not None:
            sizing = sizing.with_rest(rest)
        aim = objective if rest is None else REST

        def rules_for(spec: PartSpec) -> Rules:
            return Rules(sheet, spec.k, caps, named, sizing.names, spec.shares is None, first)

        plan = Plan.of(sizing, rules_for, run)
        read = read_wishes(sheet, plan.rules, plan.spec.k, max_moves, len(added))
        scales = column_weights(sheet, weights)
        notes: list[str] = []
        means = mean_columns(sheet, match)
        variables, left_out = choose_columns(
            sheet, columns, ignore, scales, means, plan.rules, kind, notes
        )
        check_means(means, variables, left_out)
        if aim == ALIKE:  # distances are between the standard scores
            kind, order = "moments", 1
        matching = Matching(kind, order, variables, read.weights | scales, means)
        used = {variable.name: matching.describe(variable, aim == ALIKE) for variable in variables}
        row_name = RowNamer(sheet, plan.rules.row_names, list(left_out))
        finder = RowFinder(sheet, plan.rules, row_name, list(used)) if request else None
        arrivals = Arrivals.of(bias, matching, plan.rules, n, plan.spec.k) if bias else None
        summary_seconds = min(RANDOM_SECONDS, _SUMMARY_SHARE * run.limit)
        with run.at_most(run.left - summary_seconds):
            grouping = make_groups(
                plan, read, matching, aim, request or arrivals, row_name, run, notes
            )
        labels = grouping.result.labels
        if finder is not None:
            notes += finder.notes(labels, grouping.units, row_name)
        clipped = {} if aim == REST or arrivals else matching.clipped(plan.spec)
        grouped: Any = table
        for name, own in zip(added, grouping.schedule, strict=True):
            grouped = with_groups(grouped, sheet, name, own, plan.rules.names)
        return Split(
            labels=labels,
            table=grouped,
            result=grouping.result,
            features=grouping.features,
            used=used,
            left_out=left_out,
            constraints=grouping.kept,
            notes=tuple(
                dict.fromkeys([*sheet.notes, *sheet.column_notes, *plan.rules.notes, *notes])
            ),
            names=plan.rules.names,
            draws=grouping.draws,
            lottery=grouping.lottery,
            _variables=shown_variables(sheet, variables, plan.rules),
            _seed=run.seed,
            _units=grouping.units,
            _row_name=row_name,
            _options=options,
            _keys=finder.keys if finder else None,
            _summary_seconds=summary_seconds,
            _schedule=grouping.schedule,
            _account=grouping.account,
            _arrivals=arrivals,
            _means=tuple(means),
            _warnings=tuple(clipping_warnings(variables, clipped, labels, plan.spec.k)),
            _aim=aim,
        )

    return run.supervise(work)
