"""A low largest load for one column, in microseconds and with the same bits on every processor."""
