"""Steps towards the largest cut."""
