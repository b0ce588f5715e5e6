"""kcut's version, for the modules that record it."""

VERSION = "0.1.0"
