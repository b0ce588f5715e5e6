"""Branch and cut. It only looks for multipliers: every bound comes from `kcut.bounds.trees`."""
