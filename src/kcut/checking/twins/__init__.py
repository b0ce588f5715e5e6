"""Compiled twins of the checker's slowest steps. tests/checker/test_twins.py compares each pair."""
