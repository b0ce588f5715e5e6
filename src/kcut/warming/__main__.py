"""The second process of `compiling_ahead`. Its argument is the table's number of rows."""

import gc
import sys

if __name__ == "__main__":
    gc.disable()  # it lives for a few seconds, of which collecting would take a tenth
    from kcut.steps.effort import CHEAP_UNITS
    from kcut.warming.jobs import small_table_end, table_bound

    if int(sys.argv[1]) <= CHEAP_UNITS:
        small_table_end()
    else:
        table_bound()
