"""A bound on rows with 0/1 columns, which joins the columns' own bounds to the relaxation's.

A count that k does not divide cannot be shared out evenly, and that is a cut over all the rows that
it counts. Such cuts are long and nearly parallel, so they take an interior-point method.
"""
