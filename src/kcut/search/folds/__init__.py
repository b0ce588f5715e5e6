"""Folds as their users judge them: by sizes first, then empty cells, and then counts."""
