"""Stored readings out to files, for the utility itself."""
