"""The exit statuses that say how a command ended, other than 0, 1 (refuted) and 2 (bad input)."""

INTERNAL_ERROR = 70  # EX_SOFTWARE. Python's own status for a crash is 1, which means "refuted".
SIGNALLED = 128  # a shell reports this plus the signal's number
INTERRUPTED = 130
CLOSED_PIPE = 141
