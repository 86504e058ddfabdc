"""Flags: raised when readings change, and closed when their cause is gone."""
