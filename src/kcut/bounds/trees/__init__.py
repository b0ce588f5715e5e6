"""The checker for proofs by branch and cut. docs/certificates.md gives their format."""
