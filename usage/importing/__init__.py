"""Meter files into the database.

A file is first read to its end into a spool on disk, so that one that is refused never touches
the database. It is then stored in one transaction, a batch of points at a time.
"""
