"""Steps towards the least largest load, and towards the fewest parts."""
