"""A low largest load within a few moves of some labels."""
