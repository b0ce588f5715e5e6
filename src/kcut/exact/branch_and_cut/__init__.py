"""Branch and cut. Its search only suggests multipliers: every bound comes from `lagrangian`."""
