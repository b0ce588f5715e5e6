"""Many distinct good partitions, to pick one from at random."""
