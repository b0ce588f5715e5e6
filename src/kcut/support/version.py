"""kcut's version, for the modules that record it."""

VERSION = "0.3.0"
