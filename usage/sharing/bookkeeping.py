"""Writes that a read can do without."""

from django.db import connection

from usage.sqlite.locks import is_busy, unless_busy

__all__ = ["is_busy", "unless_busy", "without_flush"]


def without_flush() -> str:
    """SQL for PostgreSQL's RETURNING, so that a statement on its own does not wait for the disk."""
    return "1" if connection.in_atomic_block else "set_config('synchronous_commit', 'off', true)"
