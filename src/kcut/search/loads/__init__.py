"""Searches on loads: the least largest load, and the fewest parts under caps."""
