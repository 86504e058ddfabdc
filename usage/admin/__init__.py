from usage.admin import bills, customers, flags, points, readings, series, sources, unassigned

__all__ = ["bills", "customers", "flags", "points", "readings", "series", "sources", "unassigned"]
