"""A table of customers, their agreements, points and meters."""
