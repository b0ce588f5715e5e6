"""What each step is reckoned to cost, in nanoseconds on one core of a recent server.

Without a time limit, effort is counted in this *work* and never by the clock. That is why a seed
gives the same labels under any load. The figures need only be right within a small factor, and
``python -m benchmarks.cost_model`` holds them against the clock. A change to one changes the
labels that a seed gives.
"""

import math
from typing import Any

SECOND = 1e9

# The schedule on features

WIDEST_TABLE = 300  # more columns than this barely add to a swap table's cost


def default_feature_work(units: int, entries: int, k: int) -> float:
    """The default effort: about half a second, and then linear in the input."""
    small = 2.2e8 * min(1.0, units / 100)
    medium = 4e8 * min(1.0, units / 2_000)
    return small + medium + 30 * entries + 2e4 * min(units, 20 * k)


def move_upkeep(movable: int, k: int, columns: int, many_resources: bool) -> float:
    """The Python around one move: choosing its parts and sampling their units."""
    per_unit = 41.5 if many_resources else 1.5
    return 2.5e5 + per_unit * movable / k + 3 * columns + 10 * k


def applying_change(upkeep: float, parts: int) -> float:
    """A move's upkeep when its change is made too, which rewrites each part's list of members."""
    return upkeep * (1 + parts / 16)


def checking_goal(entries: int) -> float:
    """Adding up the part sums afresh."""
    return 3 * entries


# The greedy under constraints

RANGE_CELL = 30  # stating one resource's range in one part, and checking it
PLACING_ROW = 12  # for each part that is weighed, on top of one for each entry of the row

# Swap tables

SCAN_PAIR = 25.0  # starting on two parts
SCAN_VECTOR = 10  # one vector of units of the second part ...
SCAN_VECTOR_UNIT = 0.75  # ... against one unit of the first
SCAN_LANE = 20  # looking for one promising unit's partner ...
SCAN_LANE_UNIT = 0.25  # ... among the units of the first part
SCAN_CANDIDATE = 10  # asking whether the constraints allow one swap
SWAP_PLACE = 2.5  # updating the tables for one place after a swap
SWAP_STEP = 60  # the rest of one step
TABU_BLOCK = 0.5  # comparing the best swap of one pair of parts


def swap_table(places: int, parts: int, columns: int, sparse: bool) -> float:
    """Building the table of distances."""
    per_pair = 0.6 + 0.02 * columns + (8 if sparse else 0)
    return places**2 * per_pair + 15_000 * parts + (1.5e6 if sparse else 0.0)


def affordable_swap_table(work: float, columns: int) -> float:
    """The places whose table takes a small share of `work` to build."""
    return math.sqrt(work / (4 + 0.03 * columns))


def nearest_neighbours(places: int) -> float:
    return 2 * places**2


# The other moves on features


def annealing_visit(filled: float, demands: float) -> float:
    """Trying one unit in every part, given its non-zero entries and its demands."""
    return 22 + 1.5 * filled + 12 * demands


def annealing_set_up(filled: float, dense_columns: int) -> float:
    """Packing one unit for the kernel."""
    return 60 + 25 * filled + 2.5 * dense_columns


def annealing_tables(columns: int) -> float:
    return 30 * columns + 3e5


def subset_merging(leaves: int, keep: int, width: int) -> float:
    """Each merge scores all pairs from two lists, and then selects and copies the best."""
    return leaves * keep * (keep * (width + 4) * 0.016 + 40 * math.log(keep) + 10 * width)


def assignment(units: int, columns: int) -> float:
    """Building and solving a square assignment problem."""
    return units**2 * (60 + 0.1 * units + 0.4 * min(columns, 500))


def lottery_step(columns: int) -> float:
    """Proposing one swap."""
    return 30 + 0.2 * columns


def comparing_groups(rows: int, variables: int, k: int) -> float:
    """The gaps of one split, for a summary. The Python around a column counts as 4,000 rows."""
    return 50 * ((rows + 4_000) * variables + 20 * k)


def random_split(steps: int, entries: int) -> float:
    """Two walks of so many steps with no columns, the Python around them, and the imbalance."""
    return 2e5 + 2 * steps * lottery_step(0) + checking_goal(entries)


# Wishes


def wish_step(columns: int, rounds: int) -> float:
    """Proposing one exchange, and weighing what it does to the imbalance."""
    return 170 + 30 * (rounds - 1) + (40 + 0.6 * columns if columns else 0)


def wish_shift(model: Any, rounds: int) -> float:
    """Moving one unit and mostly moving it back."""
    entries = len(model.rules.items) + len(model.wishes.items) + len(model.earlier.items)
    return float(45 + 12 * entries / len(model.rows) + 2 * model.lacks.shape[1] + 12 * (rounds - 1))


# Loads

POOL_STEP = 150  # drawing a pool from two parts, and putting it back
POOL_MASK = 0.4  # weighing one mask in one column
POOL_CHECK = 50  # holding one mask against the constraints
POOL_CACHED_UNITS = 100_000  # with more, each unit of a pool ...
POOL_MISS = 350  # ... is fetched from memory
REPAIR_STEP = 1e4  # parting two rows that are to be kept apart
FIT_NODE = 3  # first fit: one node of the tree, in one column


def default_load_work(units: int, columns: int) -> float:
    """The default effort: about half a second, and then linear in the input."""
    small = 2.2e8 * min(1.0, units / 100)
    medium = 4e8 * min(1.0, units / 2_000)
    return small + medium + 1e3 * units + 30 * units * columns


def queueing_units(units: int, columns: int) -> float:
    """Starting a search of loads from some labels."""
    return 2e5 + units * (100 + 5 * columns)


MOVE_BRANCH_PART = 5  # looking at one part, in the search within a few moves
KNAPSACK_CELL = 0.25  # of the table that prices patterns
PRICING_ROUND = 1.2e5  # the Python around that


def knapsack_look(caps: int) -> float:
    """Seeing whether one kind still fits, in the tree that prices patterns."""
    return 2 + caps


def simplex(cells: int, entries: int) -> float:
    """Pivots that change so many cells of the inverse, and price so many entries of patterns."""
    return 0.25 * cells + 4 * entries


_ROOT_PER_CUBED_KIND = 30


def pattern_root(kinds: int) -> float:
    """Generating patterns until the first programme is solved."""
    return _ROOT_PER_CUBED_KIND * kinds**3


def kinds_within(work: float) -> int:
    """The most kinds whose first programme takes no more than this."""
    return int(math.cbrt(max(work, 0) / _ROOT_PER_CUBED_KIND))


def pattern_set_up(pooled_cells: int) -> float:
    return 8e5 + 4 * pooled_cells


def evening_round(cells: int) -> float:
    """Finding which parts are furthest off."""
    return 1e5 + 30 * cells


def overflow_set_up(cells: int) -> float:
    """Setting the ceilings of this many loads."""
    return 1e5 + 20 * cells


def judging_loads(entries: int, columns: int) -> float:
    """Finding the largest load in exact arithmetic."""
    return 3e4 * columns + 5 * entries


# Folds

CHAIN_WEIGHING = 20  # weighing one move ...
CHAIN_ENTRY = 4  # ... and each entry of its unit
CHAIN_LISTING_GAP = 16  # times its own work passes between two listings of the columns


def default_fold_work(units: int, entries: int) -> float:
    """The annealer's default effort: about a third of a second, and then linear in the input."""
    return 3e8 * min(1.0, units / 20) + 100 * entries


def fold_effort(rows: int) -> float:
    """The share of that effort for a small table, whose models are fitted in a moment too.

    It is a fiftieth of a second up to 1,000 rows, and the whole from 4,000.
    """
    return min(max(rows / 4_000, 1 / 4) ** 2, 1.0)


def cycle_set_up(units: int, entries: int) -> float:
    return 6e5 + 100 * units + 40 * entries


def first_cycle(units: int, entries: int) -> float:
    """Long enough to try each unit several times."""
    return 1e6 + 2e4 * min(units, 1_000) + 200 * entries


# Exhaustive searches

BRANCH_NODE = 9  # on features: one node, on top of one for each column
BRANCH_OPENING = 4  # starting a part, for each unit and column
BRANCH_SLICE = 5_000  # returning to Python
DOLL_NODE = 12  # on graphs: one node, on top of updating the pulls ...
DOLL_PULLS = 6  # ... of which this many take a nanosecond
FILLING_NODE = 10  # of constraints alone: one choice of how many of a kind
FILLING_OPENING = 2  # starting a part, for each kind, demand and resource
COVER_LEVEL = 80  # on listed subsets: starting a part ...
COVER_FILTER = 1  # ... asking whether one subset is still of use ...
COVER_COUNT = 12  # ... and counting its numbers
COVER_SLICE = 3e4  # returning to Python, and judging a cover


def subset_lists(subsets: int) -> float:
    """Making and sorting the lists that the halves' sums are drawn from."""
    return 5e5 + 100 * subsets


def subset_slab(sums: int, listed: int) -> float:
    """Meeting this many sums of the two halves, and keeping the subsets that they make."""
    return 8e4 + 10 * sums + 10 * listed


def exact_imbalance(entries: int) -> float:
    """Comparing one candidate in Python integers."""
    return 1e5 + 100 * entries


def exact_cut(nodes: int) -> float:
    """Comparing one candidate in Python integers."""
    return 3e4 + 20 * nodes * nodes


def doll_set_up(nodes: int) -> float:
    return 3e5 + 2e4 * nodes


def filling_set_up(units: int) -> float:
    return 1e6 + 3e3 * units


def balancing_set_up(units: int) -> float:
    return 100 * units


# Graphs. An entry is one end of an edge.


def default_graph_work(nodes: int, edges: int) -> float:
    """The default effort: under half a second, and then linear in the graph."""
    return 3.5e8 * min(1.0, nodes / 200) + 400 * edges + 8_000 * nodes


def cache_spill(nodes: int) -> float:
    """How much slower a visit to a neighbour is than in a graph that fits in the cache."""
    return min(max(nodes / 25_000, 1.0), 20.0)


CHAIN_VISIT = 1.5  # a node, in a sweep by chains of flips ...
CHAIN_START = 25  # ... beginning a chain there ...
CHAIN_LINK = 1  # ... and each link that it reads or updates


def chain_sweep(nodes: int, entries: int) -> float:
    """At a temperature where about one node in ten begins a chain."""
    return CHAIN_VISIT * nodes + 0.1 * (CHAIN_START * nodes + 3 * CHAIN_LINK * entries)


def partitioning(nodes: int, entries: int, k: int) -> float:
    """One multilevel partition by Fiduccia–Mattheyses searches."""
    return 2e6 * k + 200 * nodes + 100 * entries


def flip_sweep(nodes: int, entries: int) -> float:
    """One sweep of annealing by flips."""
    return 30 + 6 * nodes + 0.2 * cache_spill(nodes) * entries


ADJUSTED_LOAD = 4.0  # updating the penalty on one resource in one part


def penalised_move(nodes: int, k: int, demands: float) -> tuple[float, float]:
    """In simulated annealing: weighing one node's moves, and telling one neighbour of a move."""
    spill = min(cache_spill(nodes), 3.0)  # nodes are visited in order, and their neighbours are not
    pricing = min(demands, 1.0)  # a node with no demand is weighed in a third of the time
    visit = spill * (7 + 15 * pricing + (0.3 + 0.5 * demands) * k)
    return visit, max(1.5 * pricing * spill, 0.75 * cache_spill(nodes))


SWAP_TRY = 2.0  # weighing one swap of two nodes ...
SWAP_CHECK = 12.0  # ... and asking whether the constraints allow it


def coarsening(nodes: int, entries: int) -> float:
    """Matching the nodes, building the smaller graph, and setting up an anneal of it."""
    return 6e5 + 120 * nodes + 25 * entries


def population_sweep(nodes: int, entries: int, k: int) -> float:
    """One sweep of all the replicas, which outgrow the cache sooner than one partition does."""
    spill = math.pow(min(max(nodes / 12_000, 1), 12), 0.8)
    per_entry = 0.55 if k == 2 else 0.8
    return 30 + spill * (2.5 * nodes + per_entry * entries)


def annealing_round(nodes: int, entries: int) -> float:
    """Setting up an anneal, and descending from its end."""
    return (12 + 8 * cache_spill(nodes)) * entries


CONTRACTED_LEVEL = 5e6  # the Python that builds, reduces and anneals one graph of clusters


def recombination(nodes: int, entries: int) -> float:
    return 20 * cache_spill(nodes) * entries


def low_rank_test(nodes: int) -> float:
    return 20 * nodes**2


# Bounds from the relaxation

RELAXATION_EDGE = 50  # reading one edge into the solver
POWER_METHOD_EDGE = 150  # all the steps of the sparse eigenvalue bound, for one edge


def certifying(nodes: int) -> float:
    """Setting up the dense weights, and one Cholesky factorisation."""
    return 3e6 + nodes * nodes * (35 + 0.012 * nodes)


def relaxation_set_up(nodes: int) -> float:
    return 10.0 * nodes**2


def relaxation_step(nodes: int, pairs: int, rank: int, dense: bool) -> float:
    """One value and gradient of the low-rank solver."""
    cells = 14 * nodes + 0.5 * pairs + (0.05 * nodes**2 if dense else 0.0)
    return 1e5 + cells * rank


def listing_pairs(nodes: int, rank: int) -> float:
    return nodes**2 * (4 + 0.03 * rank)


# Seconds that are held back from a time limit, to build the result


def feature_wrap_up_seconds(rows: int, entries: int) -> float:
    return 2e-9 * entries + 2e-8 * rows


def graph_wrap_up_seconds(nodes: int, edges: int) -> float:
    return 2e-3 + 4e-8 * edges + 4e-7 * nodes


# Branch and cut

VECTOR_CALL = 6e4  # the Python around one minimisation


def node_set_up(clusters: int) -> float:
    return 8e5 + 20 * min(clusters, 2_000) ** 2


def vector_step(nodes: int, weights: int, cut_places: int, width: int) -> float:
    """One step of L-BFGS, with its value and gradient."""
    return width * (0.06 * weights + 0.25 * cut_places + 5 * nodes) + 3 * cut_places


def separation(nodes: int, tries: int) -> float:
    """Finding broken triangles, and a local search for longer cuts."""
    return 4e5 + 15 * nodes**2 + (0.3 * nodes**3 + 25 * tries * nodes if tries else 0)


def leaf_check(nodes: int, cut_places: int) -> float:
    """The least eigenvalue of a leaf's matrix, and its factorisation."""
    return 1.5e6 + 100 * cut_places + 120 * nodes**2 + 0.2 * nodes**3


def feature_form(rows: int, columns: int) -> float:
    """Restating the rows as integers, their inner products, and capping the eigenvalues."""
    return 400 * rows * columns + 0.04 * rows * rows * columns + 0.4 * rows**3


def long_cut_round(rows: int, cuts: Any) -> Any:
    """About thirty steps of the interior-point method, for a number of cuts or for many."""
    size = 1.0 * rows + cuts
    return 30 * (4e5 + 0.9 * rows**3 + size**2 * (8 + 0.13 * rows + 0.008 * size))


def least_root(nodes: int) -> float:
    """The least work in which the root of a dense relaxation gives a useful bound."""
    return node_set_up(nodes) + 150 * vector_step(nodes, nodes**2, 0, 24) + leaf_check(nodes, 0)


def sparse_leaf_check(nodes: int, entries: int) -> float:
    """Eliminating the sparse rows, and factorising a core of about a quarter of the nodes."""
    return 1e7 + 6_000 * entries + 2e4 * nodes + certifying(min(nodes // 4, 5_000))


def least_sparse_root(nodes: int, entries: int) -> float:
    return 200 * vector_step(nodes, 4 * entries, 0, 24) + 2 * sparse_leaf_check(nodes, entries)


REDUCED_EDGE = 4e3  # exact reductions, which run in Python
CYCLE_SCAN = 16  # one edge, in the search for broken cycles


def cycle_sweeps(edges: int, entries: int, sweeps: int) -> float:
    """One round on the cycles' prices, with its set-up and its rounding to labels."""
    return 1e6 + 400 * edges + entries * (40 + 8 * sweeps)


def usual_cycle_round(edges: int) -> float:
    return cycle_sweeps(edges, 8 * edges, 12)


def cycle_check(edges: int, cut_places: int) -> float:
    return 1.5e6 + 200 * edges + 100 * cut_places


# The checker's enumeration

LISTED_SUBSET = 0.22  # adding up three parts of its cost
HALF_SUBSET = 150  # sorting a subset of half of the units, and looking up its partners
LISTING_BATCH = 6e4
CANDIDATE = 200  # a subset that is kept: its constraints, and sorting it
COVER_STEP = 2
EXACT_COMPARISON = 5e5


def listing_batch(outer: int, cells: int, subsets: int) -> float:
    """Scanning these subsets, whose first blocks are these few."""
    return LISTING_BATCH + 250 * outer + 0.8 * cells + LISTED_SUBSET * subsets


def pricing(subsets: int, units: int) -> float:
    """Some twenty Newton steps on the units' prices, over a pool of subsets."""
    return 1e6 + 60 * subsets * units
