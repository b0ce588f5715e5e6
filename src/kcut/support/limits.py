"""Every size limit, as documented in docs/limits.md."""

PARTS = 1_000_000
ROWS = 2**31 - 1
PART_SUM_CELLS = 50_000_000  # k × columns
CONSTRAINT_CELLS = 20_000_000  # k × (strata + apart groups + caps)
NODES = 50_000_000
EDGES = 500_000_000
SDP_NODES = 5_000
FIXED_POINT_NODES = 1_000
EXACTNESS_NODES = 1_000  # where no known structure applies
TRACE_NODES = 2_000
DENSE_NODES = 10_000  # anything that factorises an n × n matrix
EXACT_ITEMS = 200
LISTED_NUMBERS = 62  # plain numbers whose subsets are listed, as the bits of an int64
LOAD_CELLS = 50_000_000  # rows × columns, for the largest load
DECIDED_ITEMS = 20  # up to here, constraints are always met or proven impossible
RATIONAL_NODES = 60  # exactness decided in rational arithmetic
TEXT_BYTES = 2 * 2**30
TABLE_COLUMNS = 20_000
WORKBOOK_ROWS = 1_048_576
WORKBOOK_COLUMNS = 16_384
WORKBOOK_CELLS = 50_000_000  # read from one sheet, or from JSON
STREAM_BYTES = 256 * 2**20  # the command line streams larger Parquet and .npy files
DRAW_CELLS = 100_000_000  # rows × draws, rows × groups and rows × encoded columns, in a lottery
PAIRED_ROWS = 5_000  # a lottery lists the pairs that are always or never together up to here
MOMENTS = 8
THREADS = 1_024
