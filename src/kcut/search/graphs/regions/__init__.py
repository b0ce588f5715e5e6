"""Least cuts under limits on the parts' weights, by multilevel Fiduccia–Mattheyses search."""
