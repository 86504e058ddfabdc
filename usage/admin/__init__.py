from usage.admin import customers, flags, points, readings, series, sources, unassigned

__all__ = ["customers", "flags", "points", "readings", "series", "sources", "unassigned"]
