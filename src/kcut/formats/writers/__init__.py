"""Writing a table back, with every cell as it was read."""
