from usage.admin import customers, points, readings, series

__all__ = ["customers", "points", "readings", "series"]
