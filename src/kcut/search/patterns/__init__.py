"""Packing items that come in kinds. A *pattern* is what one part holds of each kind."""
