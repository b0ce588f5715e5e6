"""Searching a graph whose parts have sizes or other constraints."""
