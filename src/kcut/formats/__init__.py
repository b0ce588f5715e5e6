"""Reading and writing files.

Every table is read by one pipeline, which `tables.read_table` runs:

    bytes (`source`) → a grid of cells (`readers`) → the table's extent (`extent`)
    → typed columns (`columns`)

Each step decides once, and records what it guessed as a note that names the flag to overrule it.
"""
