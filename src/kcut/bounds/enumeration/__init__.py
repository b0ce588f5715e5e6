"""The checker for small exhausted searches: list the subsets that could be parts, and try covers.

Floating point only leaves subsets out, and only with a margin. Whole partitions are compared in
exact numbers. A subset of the units is a bit mask.
"""
