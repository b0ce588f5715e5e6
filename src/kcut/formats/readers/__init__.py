"""The second step of reading: bytes become a grid of cells, or a table with types of its own."""
