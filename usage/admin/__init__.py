from usage.admin import customers, flags, points, readings, series, sources

__all__ = ["customers", "flags", "points", "readings", "series", "sources"]
