"""The public entry points: choose a method, run it and attach the bound."""
