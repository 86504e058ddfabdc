"""Planned energy in files. It is in Wh, and positive where the party takes it."""
