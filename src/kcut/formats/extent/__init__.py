"""The third step of reading: where the table lies in a grid of cells."""
