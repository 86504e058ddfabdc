"""Deleting many rows without holding up anybody else."""

from typing import Any

from django.db.models import QuerySet

BATCH = 900  # Under SQLite's limit on parameters.


def delete_in_batches(rows: QuerySet[Any]) -> int:
    """Delete the rows, a short transaction at a time, and count them."""
    deleted, keys = 0, rows.order_by("pk").values_list("pk", flat=True)
    batch = list(keys[:BATCH])
    while batch:
        deleted += rows.filter(pk__in=batch).delete()[1].get(rows.model._meta.label, 0)
        batch = list(keys.filter(pk__gt=batch[-1])[:BATCH])
    return deleted
