"""Steps towards the least imbalance."""
