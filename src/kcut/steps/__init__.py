"""For each kind of problem: its incumbent, the steps that work on it, and their plan."""
