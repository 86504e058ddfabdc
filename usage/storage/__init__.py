"""Readings in the database. Code that shows them to anybody goes through `usage.reading`."""
