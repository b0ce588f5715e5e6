"""Conflict-driven clause learning for 0/1 programmes. It works in whole numbers, so it proves."""
