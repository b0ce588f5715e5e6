"""The one loop that runs a plan, and what its steps share."""
