"""Positions, quotes and schedules as WS-Calendar Streams."""
