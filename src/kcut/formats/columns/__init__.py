"""The last step of reading: what the cells of a column mean."""
