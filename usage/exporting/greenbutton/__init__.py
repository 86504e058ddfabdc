"""Stored readings and bills as Green Button entries, for the export, downloads and feeds."""
