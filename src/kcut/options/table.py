"""The table of options. An option that means different things to some verbs has a line for each."""

from collections.abc import Iterable
from functools import partial

from kcut.options.kinds import (
    AMOUNTS,
    CHOICE,
    CODES,
    COLUMN,
    COLUMN_LIST,
    COLUMNS,
    GROUP_NAMES,
    GUESS,
    MATCH,
    NUMBER,
    NUMBERS,
    SEED,
    SEPARATOR,
    SIZES,
    SWITCH,
    TEXT,
    TYPES,
    WHOLE,
)
from kcut.options.option import Control, Option

_GRAPHS = "solve bound verify exactness embed"
_FILES = f"split test qubo {_GRAPHS}"
_SEARCHES = "split solve qubo bound"
_GUESSED = "Work it out"
_reading = partial(Control, "reading")
_groups = partial(Control, "groups")
_use = partial(Control, "column")

# fmt: off

# Keywords of the verb's function in Python, which has the same default.
KEYWORDS = (
    Option("k", WHOLE, "split", "The number of groups.", flags="-k",
           page=_groups("Number of groups", initial="2")),
    Option("k", WHOLE, "solve", "The number of parts. With --cap and no -k, the fewest.",
           flags="-k"),
    Option("k", WHOLE, "bound exactness", "The number of parts.", flags="-k", required=True),
    Option("group_size", WHOLE, "split", "The most rows in a group. It can stand in for -k.",
           page=_groups("Most rows in a group", "No limit")),
    Option("names", GROUP_NAMES, "split", "The groups' names. They can stand in for -k.",
           metavar="A,B", page=_groups("Names", "Such as control,treatment")),
    Option("sizes", SIZES, "split solve bound", "'equal', or rows per part, such as 40,30,30."),
    Option("shares", NUMBERS, "split", "Each group's share of the rows, such as 80,10,10. Here "
           "shares set sizes; in kcut solve they set sums.",
           page=_groups("Shares of the rows", "Equal, or such as 80,20")),
    Option("shares", NUMBERS, "solve", "Each part's share of the sums, such as 80,10,10. Here "
           "shares set sums and leave sizes free; in kcut split they set sizes."),
    Option("rest", TEXT, "split", "The name of a last group, which is not matched, for the rows "
           "that --sizes leaves over.", metavar="NAME"),
    Option("slack", WHOLE, "split solve", "Rows by which each size and stratum may be off.", 0),

    Option("objective", CHOICE, "split", "balance: groups as alike as can be. dispersion: first, "
           "the closest two rows in a group as far apart as can be. alike: like rows together, as "
           "in matched pairs.", "balance",
           page=_groups("Put first", choices={
               "": "Groups that are alike", "dispersion": "Similar rows in different groups",
               "alike": "Similar rows in the same group"})),
    Option("objective", CHOICE, "solve bound", "imbalance: all sums as alike as can be. largest: "
           "the most loaded part as light as can be.", "imbalance"),
    Option("maximise", SWITCH, "qubo", "Seek the greatest value, or the least as by default.",
           flags="--maximise/--minimise"),
    Option("ones", WHOLE, "qubo", "Exactly this many variables are 1.", metavar="M"),
    Option("solutions", WHOLE, "qubo", "How many distinct vectors to find. -o gives each a column.",
           1, "N"),
    Option("columns", COLUMNS, "split", "Match only these columns.", metavar="A,B"),
    Option("ignore", COLUMNS, "split", "Do not match these columns.", metavar="A,B",
           page=_use("Leave out")),
    Option("weights", AMOUNTS, "split", "How much columns count.", metavar="A=2,B=0.5"),
    Option("match", MATCH, "split", "What is matched: distribution, energy or moments. COLUMN=mean "
           "puts that column's mean first.", "distribution",
           page=_groups("Make alike", choices={
               "": "Whole distributions", "moments": "Only means and spreads",
               "energy": "The joint distribution"})),
    Option("moments", WHOLE, "split",
           "Match only moments: 1 for means, 2 also variances, up to 8."),

    Option("stratify", COLUMNS, "split solve", "Spread each combination of these columns evenly.",
           metavar="A,B", page=_use("Spread evenly", "Each value is shared out over the groups as "
                                    "evenly as it can be.")),
    Option("together", COLUMNS, "split solve", "Keep rows with the same value in one part.",
           metavar="A", page=_use("Keep together", "Rows with the same value share a group.")),
    Option("apart", COLUMNS, "split solve", "Put rows with the same value in different parts.",
           metavar="A", page=_use("Keep apart", "Rows with the same value get different groups.")),
    Option("fixed", COLUMN, "split solve", "A column with a part for some rows.", metavar="A",
           page=_use("Has a set group", "A filled cell names that row's group.")),
    Option("allowed", COLUMN, "split solve", "A column that lists the parts a row may join: 0;2.",
           metavar="A", page=_use(
               "Lists allowed groups", "A filled cell lists the groups that the row may join.")),
    Option("partners", COLUMNS, "split", "A column that names rows to share a group with.",
           metavar="A",
           page=_use("Names partners", "A cell names other rows to share a group with.")),
    Option("avoid", COLUMNS, "split", "A column that names rows to keep away from.", metavar="A",
           page=_use("Names rows to avoid", "A cell names other rows to keep away from.")),
    Option("previous", COLUMNS, "split", "Columns of earlier groups: the fewest pairs meet again.",
           metavar="A,B", page=_use("Earlier groups", "As few pairs as possible meet again.")),
    Option("clusters", COLUMN, "split",
           "Keep each cluster whole, with as many of them in each group.", metavar="A"),
    Option("id", COLUMN_LIST, "split", "The column that names the rows, or several: First,Last.",
           metavar="A", page=_use("Names the row", "It holds the row's name, or a part of it.")),
    Option("caps", AMOUNTS, "split solve", "The most that a part may total in a column.",
           metavar="A=LIMIT", flags="--cap"),

    Option("one_of", COLUMNS, "split", "A wish: each row is with one of those that it names.",
           metavar="A", page=_use(
               "Names friends", "A row wishes to be with at least one of those that it names.")),
    Option("never_alone", COLUMNS, "split", "A wish: a value in a group is there at least twice.",
           metavar="A,B", page=_use(
               "Nobody alone", "No row should be the only one in its group with its value.")),
    Option("cover", COLUMNS, "split", "A wish: every group has every value or choice.",
           metavar="A,B", page=_use("In every group", "Every group should have every value.")),
    Option("common", COLUMNS, "split", "A wish: a group's rows have a value or choice in common.",
           metavar="A,B", page=_use(
               "One in common", "All the rows of a group should have a value in common.")),
    Option("stay", COLUMN, "split", "A column of present groups: the fewest rows move.",
           metavar="A", page=_use(
               "Present group", "As few rows as possible move. A newcomer's cell is empty.")),
    Option("max_moves", WHOLE, "split", "With --stay, the most rows that may move.", metavar="N",
           page=_groups("Most rows that may move", "As few as possible")),
    Option("prefer", COLUMNS, "split", "A column that ranks groups, or several, first choice "
           "first.", metavar="A,B", page=_use(
               "Ranks groups", "It names groups that the row would like, the first choice first.")),
    Option("rounds", WHOLE, "split", "Make N splits at once, where the fewest pairs meet again.",
           metavar="N", page=_groups("Rounds", "1")),

    Option("draws", WHOLE, "split", "Make N good splits, and pick one at random.", metavar="N"),
    Option("best", NUMBER, "split", "Draw only from this best share of all splits, such as 0.1.",
           metavar="SHARE"),
    Option("chance", NUMBER, "split", "Minimisation: the rows that --fixed leaves free join in "
           "order, each its best group with this chance, such as 0.8.", metavar="P",
           page=_groups("Chance of the best group, for rows that arrive in order", "Such as 0.8")),
    Option("outcome", TEXT, "test", "The column of outcomes.", metavar="COLUMN", required=True),
    Option("id", COLUMN, "test", "The column of ids, if it has another name.", metavar="COLUMN"),
    Option("adjust", COLUMNS, "test", "Covariates to adjust for. The test stays exact.",
           metavar="A,B"),
    Option("level", NUMBER, "test", "The intervals' confidence.", 0.95),
    Option("in_order", SWITCH, "test", "Take the rows as they stand, and do not look them up.",
           False),
    Option("group_column", TEXT, "split", "The name of the new column.", "group"),

    Option("method", CHOICE, "solve", "auto, greedy, search, exact, sdp or fixed-point.", "auto"),
    Option("method", CHOICE, "qubo", "auto, search or exact.", "auto"),
    Option("method", CHOICE, "bound", "auto, features, eigenvalue or sdp.", "auto"),
    Option("method", CHOICE, "embed", "min-rank, laplacian or incidence.", "min-rank"),
    Option("initial", TEXT, "solve", "A label file to resume from."),
    Option("max_moves", WHOLE, "solve", "With --initial, the most rows that may move.",
           metavar="N"),
    Option("gap", NUMBER, "solve", "Stop once the answer is proven within this share of the best, "
           "such as 0.01.", metavar="SHARE"),
    Option("oversize", CHOICE, "solve", "error, or alone: a row that is over a cap by itself gets "
           "a part of its own.", "error"),
    Option("node_weights", COLUMNS, "solve", "Columns of --nodes with the nodes' weights.",
           metavar="A,B"),
    Option("tolerance", NUMBER, "solve", "How far a graph's part may weigh over the mean, such as "
           "0.03.", metavar="SHARE"),
    Option("connected", SWITCH, "solve", "Make each part of a graph connected.", False),
    Option("initial", TEXT, "qubo", "A vector's file to resume from."),
    Option("labels", TEXT, "exactness", "A label file to try first."),
    Option("time_limit", NUMBER, f"{_SEARCHES} exactness",
           "Seconds to use. Without it, results are reproducible."),
    Option("seed", SEED, "split", "Seeds the search. 'random' takes a seed that nobody can "
           "foresee, and shows it.", 0, "N|random", page=_groups("Seed, for other groups", "0")),
    Option("seed", WHOLE, "solve qubo bound exactness", "Seeds the search.", 0),
    Option("threads", WHOLE, _SEARCHES, "By default, every core."),
)

# What only the command line has: which files to write, and what to make of the one that it reads.
COMMAND_LINE = (
    Option("output", TEXT, "split solve",
           "Write the rows with their groups: .csv, .tsv, .xlsx, .parquet, .npy or -.",
           flags="-o --output"),
    Option("output", TEXT, "qubo", "Write the vector: .csv, .tsv, .xlsx, .parquet, .npy or -.",
           flags="-o --output"),
    Option("output", TEXT, "embed", "A table with node names, or .npy, .npz or .mtx.",
           flags="-o --output", required=True),
    Option("report", TEXT, "split", "Write a balance report as one HTML file."),
    Option("save_draws", TEXT, "split", "Write the draws, which kcut test needs: .npz.",
           metavar="FILE"),
    Option("draws", TEXT, "test", "The file that --save-draws wrote.", metavar="FILE",
           required=True),
    Option("certificate", TEXT, _SEARCHES, "Write the proof as JSON."),
    Option("features", TEXT, "split",
           "Write the encoded columns, which kcut verify needs: .npy or .npz."),
    Option("lists", TEXT, "solve", "Write each part's members to a file of its own.",
           metavar="NAME-{part}.txt"),
    Option("list_column", TEXT, "solve",
           "The column for --lists. By default, the first that is not summed."),
    Option("export", TEXT, "verify", "Write the plain files that python -m kcut_check takes.",
           metavar="FOLDER"),
    Option("json", SWITCH, _FILES, "Print one JSON object.", False),

    Option("group_column", TEXT, "solve", "The name of the new column.", "group"),
    Option("group_column", TEXT, "test",
           "The column of groups, if it has another name than in the split.", "group"),
    Option("group_column", TEXT, "verify", "The column of LABELS that holds them."),
    Option("names", GROUP_NAMES, "verify", "The groups' names in order, if LABELS has names.",
           metavar="A,B"),
    Option("columns", COLUMNS, "solve bound verify exactness", "Use only these columns.",
           metavar="A,B"),
    Option("ignore", COLUMNS, "solve bound verify exactness", "Do not balance these columns.",
           metavar="A,B"),
    Option("count", COLUMN, "solve bound verify", "A column of quantities: each row stands for so "
           "many pieces.", metavar="COLUMN"),
    Option("items", TEXT, "solve bound verify", "The tests that exist now, as pytest collects "
           "them. New ones get a typical duration.", metavar="FILE"),
    Option("graph", SWITCH, "solve bound verify exactness",
           "FILE is a graph, an edge list or a weight matrix.", False),
    Option("format", TEXT, _GRAPHS, "A graph's format, if unclear: edges, matrix, gset, dimacs, "
           "metis, matrix-market, graphml, gexf, gml or pajek."),
    Option("format", TEXT, "qubo", "The format, if unclear: qbsolv, or-library, mqlib or matrix."),
    Option("nodes", TEXT, "solve bound verify",
           "A row for each node, with columns for constraints.", metavar="TABLE"),
    Option("id", TEXT, "solve bound verify", "The column of --nodes that names the nodes.",
           metavar="A"),
    Option("off_diagonal", TEXT, "qubo verify",
           "once or twice: how often a QUBO's listed term (i, j) counts."),
    Option("problem", WHOLE, "qubo verify", "Which of an OR-Library file's problems, from 1."),
    Option("stream", SWITCH, "solve verify",
           "Read Parquet or .npy in blocks. By default, when large.",
           flags="--stream/--no-stream"),
    Option("scheduler", TEXT, "solve", "A Dask scheduler's address. Its workers must see FILE."),
)

# The fields of `kcut.files.Options`.
READING = (
    Option("sheet", TEXT, _FILES, "A workbook's sheet. By default, the first with a table.",
           page=_reading("Sheet", "The first with a table")),
    Option("header", SWITCH, _FILES, "Whether a row names the columns.",
           flags="--header/--no-header"),
    Option("header_row", WHOLE, _FILES, "The row that names them, counted from 1.", metavar="N",
           page=_reading("Header row", _GUESSED)),
    Option("skip_rows", TEXT, _FILES, "Rows that are no data.", metavar="2,3,40-",
           page=_reading("Rows to skip", "Such as 2,3,40-")),
    Option("keep_rows", TEXT, _FILES, "Rows that are data, whatever they look like.", metavar="26",
           page=_reading("Rows to keep", "Such as 26")),
    Option("missing", CODES, _FILES, "Further codes for a gap.", metavar="-999,absent",
           page=_reading("Codes for a gap", "Such as -999,absent")),
    Option("types", TYPES, _FILES, "number, category, code, date, duration or choices.",
           metavar="A=TYPE", flags="--type"),
    Option("dates", GUESS, _FILES, "day-first or month-first, for dates such as 03/04/2026.",
           page=_reading("Date order", choices={
               "": _GUESSED, "day-first": "Day first", "month-first": "Month first"})),
    Option("decimal", GUESS, _FILES, "The decimal mark: . or ,",
           page=_reading("Decimal mark", choices={"": _GUESSED, ".": "Point", ",": "Comma"})),
    Option("separator", SEPARATOR, _FILES, "The character between cells, or 'tab' or 'space'.",
           page=_reading("Separator", choices={
               "": _GUESSED, ",": "Comma", ";": "Semicolon", "tab": "Tab", "space": "Space",
               "|": "Bar"})),
    Option("encoding", TEXT, _FILES, "A text file's encoding, such as cp1250.",
           page=_reading("Encoding", "Such as cp1250")),
    Option("source", TEXT, _GRAPHS, "An edge list's first end, by name or number.", metavar="A"),
    Option("target", TEXT, _GRAPHS, "Its second end.", metavar="B"),
    Option("weight", TEXT, _GRAPHS, "The edges' weight, or 'none'.", metavar="W"),
    Option("repeats", CHOICE, _GRAPHS, "add or once, for an edge that is listed again."),
    Option("negate", SWITCH, _GRAPHS,
           "Change the weights' signs, so that the least weight is cut."),
)

# fmt: on

ALL = (*KEYWORDS, *COMMAND_LINE, *READING)


def of_verb(verb: str, options: Iterable[Option] = ALL) -> dict[str, Option]:
    """Those of these options that a command takes, by name."""
    return {option.name: option for option in options if verb in option.verbs.split()}
