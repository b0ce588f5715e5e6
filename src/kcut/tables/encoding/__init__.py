"""Feature maps: variables as rows whose sums agree when the groups match (docs/tables.md)."""
