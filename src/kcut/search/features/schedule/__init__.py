"""Which searches to run on features, in what order, and for how long."""
