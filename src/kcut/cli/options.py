"""The flags that commands share, and the parsing of their values."""

import csv
import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from typer import Argument, Option

from kcut import InputError

File = Annotated[
    str,
    Argument(
        metavar="FILE", help="A table, a matrix or a list of numbers; - reads standard input."
    ),
]
Parts = Annotated[int, Option("-k", help="The number of parts.")]
Objective = Annotated[
    str,
    Option(
        "--objective",
        help="imbalance: all sums as alike as can be. largest: the most loaded part as light as "
        "can be.",
    ),
]
IsGraph = Annotated[
    bool, Option("--graph", help="FILE is a graph, an edge list or a weight matrix.")
]
GraphFormat = Annotated[
    str | None,
    Option(
        "--format",
        help="A graph's format, if unclear: edges, matrix, gset, dimacs, metis, matrix-market, "
        "graphml, gexf, gml or pajek.",
    ),
]
NodeTable = Annotated[
    str | None,
    Option("--nodes", metavar="TABLE", help="A row for each node, with columns for constraints."),
]
NodeId = Annotated[
    str | None, Option("--id", metavar="A", help="The column of --nodes that names the nodes.")
]
OffDiagonal = Annotated[
    str | None,
    Option("--off-diagonal", help="once or twice: how often a QUBO's listed term (i, j) counts."),
]
QuboNumber = Annotated[
    int | None, Option("--problem", help="Which of an OR-Library file's problems, from 1.")
]
Columns = Annotated[
    list[str] | None, Option("--columns", metavar="A,B", help="Use only these columns.")
]
Ignore = Annotated[
    list[str] | None, Option("--ignore", metavar="A,B", help="Do not balance these columns.")
]
Sizes = Annotated[
    str | None, Option("--sizes", help="'equal', or rows per part, such as 40,30,30.")
]
SharesOfRows = Annotated[
    str | None,
    Option(
        "--shares",
        help="Each group's share of the rows, such as 80,10,10. Here shares set sizes; in kcut "
        "solve they set sums.",
    ),
]
SharesOfSums = Annotated[
    str | None,
    Option(
        "--shares",
        help="Each part's share of the sums, such as 80,10,10. Here shares set sums and leave "
        "sizes free; in kcut split they set sizes.",
    ),
]
Slack = Annotated[int, Option("--slack", help="Rows by which each size and stratum may be off.")]
Stratify = Annotated[
    list[str] | None,
    Option("--stratify", metavar="A,B", help="Spread each combination of these columns evenly."),
]
Together = Annotated[
    list[str] | None,
    Option("--together", metavar="A", help="Keep rows with the same value in one part."),
]
Apart = Annotated[
    list[str] | None,
    Option("--apart", metavar="A", help="Put rows with the same value in different parts."),
]
Fixed = Annotated[
    str | None, Option("--fixed", metavar="A", help="A column with a part for some rows.")
]
Allowed = Annotated[
    str | None,
    Option("--allowed", metavar="A", help="A column that lists the parts a row may join: 0;2."),
]
Caps = Annotated[
    list[str] | None,
    Option("--cap", metavar="A=LIMIT", help="The most that a part may total in a column."),
]
Output = Annotated[
    str | None,
    Option(
        "-o",
        "--output",
        help="Write the rows with their groups: .csv, .tsv, .xlsx, .parquet, .npy or -.",
    ),
]
GroupColumn = Annotated[str, Option("--group-column", help="The name of the new column.")]
CertificatePath = Annotated[str | None, Option("--certificate", help="Write the proof as JSON.")]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", help="Seconds to use. Without it, results are reproducible."),
]
Seed = Annotated[int, Option("--seed", help="Seeds the search.")]
SeedOrRandom = Annotated[
    Any,
    Option(
        "--seed",
        metavar="N|random",
        parser=lambda text: text if text == "random" else int(text),
        help="Seeds the search. 'random' takes a seed that nobody can foresee, and shows it.",
    ),
]
Threads = Annotated[int | None, Option("--threads", help="By default, every core.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Stream = Annotated[
    bool | None,
    Option("--stream/--no-stream", help="Read Parquet or .npy in blocks. By default, when large."),
]


def names(given: list[str] | None, known: Sequence[str] = ()) -> list[str] | None:
    """Column names from repeated flags and comma lists. A known name may hold a comma."""
    folded = {name.casefold() for name in known}
    found = []
    for text in given or ():
        parts = (
            [text]
            if text.casefold() in folded
            else next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))
        )
        found += [part for part in parts if part]
    return found or None


def group_names(text: str | None) -> list[str] | list[int] | None:
    """Names between commas. If all are plain whole numbers, they are written as numbers."""
    if text is None:
        return None
    found = [name.strip() for name in names([text]) or ()]
    if all(re.fullmatch("0|[1-9][0-9]{0,8}", name) for name in found):
        return list(map(int, found))
    return found


def sizes(text: str | None) -> Literal["equal"] | list[float] | None:
    return "equal" if text == "equal" else numbers(text, "--sizes")


def numbers(text: str | None, flag: str) -> list[float] | None:
    if text is None:
        return None
    try:
        return [
            float(part.strip("% ")) for part in text.replace("/", ",").replace(":", ",").split(",")
        ]
    except ValueError:
        raise InputError(
            f"{flag} takes numbers between commas, such as 80,10,10, not {text!r}."
        ) from None


def settings(given: list[str] | None, flag: str) -> dict[str, float] | None:
    """``name=number`` pairs."""
    found: dict[str, float] = {}
    for text in given or ():
        for pair in [text] if text.count("=") == 1 else text.split(","):
            name, _, value = pair.rpartition("=")
            try:
                found[name] = float(value if name else "")
                if value.strip().isdecimal() and found[name] != int(value):
                    found[name] = int(value)  # a cap on large whole numbers is exact
            except ValueError:
                raise InputError(f"{flag} takes COLUMN=NUMBER, not {pair!r}.") from None
    return found or None
