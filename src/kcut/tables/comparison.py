"""A randomisation test's result as a table and in words, for the command line and the page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kcut.support.display import group_titles, listed, shortened

if TYPE_CHECKING:  # it loads NumPy, which `kcut --help` must not wait for
    from kcut.api.randomisation import RandomisationTest

_NAME_LETTERS = 24


def comparison(
    test: "RandomisationTest", names: Sequence[object] | None, covariates: Sequence[str] | None
) -> tuple[list[list[str]], list[tuple[str, str]]]:
    """What `kcut test` prints.

    Parameters
    ----------
    test : RandomisationTest
    names : list or None
        The groups' names, if they have any.
    covariates : list of str or None
        The columns that the test was adjusted for.

    Returns
    -------
    rows : list of list of str
        Each group's mean, its difference from the first, and the interval, under a row of titles.
    facts : list of (str, str)
        A title and a text for each line under that table.

    Examples
    --------
    >>> import kcut, kcut.terminal
    >>> draws = [[0, 0, 1, 1], [0, 1, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]]
    >>> test = kcut.randomisation_test([1, 2, 7, 9], draws[0], draws)
    >>> kcut.terminal.comparison(test, ["old", "new"], None)[0][2][:3]
    ['new', '8', '6.5']
    """
    titles = shortened(group_titles(names or range(len(test.means))), _NAME_LETTERS)
    mean_title = "adjusted mean" if covariates else "mean"
    rows = [
        ["", mean_title, f"less {titles[0]}", f"{100 * test.level:g}% interval"],
        [titles[0], f"{test.means[0]:.6g}", "", ""],
    ]
    intervals = [test.interval] if isinstance(test.interval, tuple) else test.interval.tolist()
    for title, mean, (low, high) in zip(titles[1:], test.means[1:], intervals, strict=True):
        difference = mean - test.means[0]
        rows.append([title, f"{mean:.6g}", f"{difference:.4g}", f"{low:.4g} to {high:.4g}"])
    share = f"{round(test.p_value * test.draws):,} of {test.draws:,} draws"
    facts = [("p-value", f"{test.p_value:.3g}: the groups differ at least this much in {share}")]
    if covariates:
        facts.append(("Adjusted", f"for {listed(covariates)}"))
    return rows, facts
