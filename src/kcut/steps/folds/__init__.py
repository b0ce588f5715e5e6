"""Steps towards even folds."""
