from usage.admin import bills, customers, flags, points, readings, series, sources, unassigned
from usage.admin.audit_log import entries

__all__ = [
    "bills",
    "customers",
    "entries",
    "flags",
    "points",
    "readings",
    "series",
    "sources",
    "unassigned",
]
