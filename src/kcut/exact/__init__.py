"""Proofs by search: that no partition is better, or that none meets the constraints."""
