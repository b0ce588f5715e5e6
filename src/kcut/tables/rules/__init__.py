"""The rules of a split, from the columns that state them to the engine's constraints."""
