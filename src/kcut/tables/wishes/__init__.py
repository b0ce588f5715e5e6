"""The wishes of a table: how its columns are read, and what is said of a split that has them."""
