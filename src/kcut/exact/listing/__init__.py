"""Proofs under any constraints: list the subsets that could be parts, and try their covers."""
