"""Zip, gzip and tar: several files, or a packed one, as one import."""
